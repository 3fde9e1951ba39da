#!/bin/sh
# Adds this bundle, where it now lies, to the current user's menu, and opens .ncviewer files with it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/scalable/apps"
cp "$here/ncviewer.svg" "$data/icons/hicolor/scalable/apps/"
cp "$here/ncviewer-project.xml" "$data/mime/packages/"
# A desktop entry's quoting: reserved characters get a backslash, backslashes are then doubled, and so is %.
program=$(printf '%s' "$here/ncviewer" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{
  grep -v '^Exec=' "$here/ncviewer.desktop"
  printf 'Exec="%s" %%f\n' "$program"
} >"$data/applications/ncviewer.desktop"
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
echo "ncviewer is now in your applications menu."

"""Builds a self-contained ncviewer in dist/ for the system that this runs on. Needs `.[bundle]` and the face models."""

import shutil
import subprocess
import sys
from pathlib import Path

import PyInstaller.__main__
from notices import third_party_notices
from PySide6.QtGui import QImageReader

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
ICON = ROOT / "resources" / "ncviewer.svg"


def main():
    work, dist = ROOT / "build" / "bundle", ROOT / "dist"
    work.mkdir(parents=True, exist_ok=True)
    if not QImageReader(str(ICON)).read().save(str(work / "ncviewer.png")):
        sys.exit(f"{ICON} could not be drawn.")
    PyInstaller.__main__.run([str(HERE / "ncviewer.spec"), "--noconfirm", f"--workpath={work}", f"--distpath={dist}"])

    bundle = dist / ("ncviewer.app/Contents/Resources" if sys.platform == "darwin" else "ncviewer")
    (bundle / "THIRD-PARTY-NOTICES.txt").write_text(third_party_notices(bundle), encoding="utf-8")
    for file in (ROOT / "LICENSE", ICON, *(HERE / sys.platform).glob("*")):
        shutil.copy(file, bundle)
    if sys.platform == "darwin":  # adding those files broke the signature
        subprocess.run(["codesign", "--force", "--sign", "-", dist / "ncviewer.app"], check=True)
    print(f"Built {bundle}")


if __name__ == "__main__":
    main()

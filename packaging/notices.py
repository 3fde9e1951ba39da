"""The bundle's third-party notices, gathered from the installed packages."""

import re
import sysconfig
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

PREAMBLE = """\
THIRD-PARTY NOTICES

ncviewer's own code is under the MIT licence: see LICENSE. This bundle also holds the software listed below.

The GPL applies to the bundle as a whole. PyAV's wheel carries FFmpeg built with x264 and x265, and pillow-heif's
carries x265; both encoders are under the GNU General Public License, version 2 or later. Whoever passes the bundle
on must do so under the GPL, version 3, and offer the matching source. It is published at ffmpeg.org,
videolan.org/developers/x264.html and bitbucket.org/multicoreware/x265_git, and the build recipes at
github.com/PyAV-Org/pyav-ffmpeg and github.com/bigcat88/pillow_heif. H.264 and HEVC may need patent licences.

Qt and PySide6 are used under the GNU Lesser General Public License, version 3. They are separate shared libraries,
which may be replaced. Their source is at download.qt.io.

The face models come from OpenCV Zoo (github.com/opencv/opencv_zoo): YuNet under the MIT licence, and SFace under
the Apache License 2.0. The icons are Material Design Icons, under the Apache License 2.0.
"""
LICENCE_FILE = re.compile(r"(?i)licen[cs]e|copying|notice")
COMMON_LICENCES = Path("/usr/share/common-licenses")  # where Debian keeps the texts that some wheels leave out


def third_party_notices(bundle):
    sections = [PREAMBLE, *(describe(each) for _, each in sorted(dependencies("ncviewer-lowrank").items()))]
    texts = [Path(sysconfig.get_path("stdlib")) / "LICENSE.txt"]
    texts += [COMMON_LICENCES / name for name in ("GPL-3", "LGPL-3", "LGPL-2.1", "Apache-2.0")]
    sections += [text.read_text(encoding="utf-8") for text in texts if text.exists()]
    libraries = {file.name for pattern in ("lib*.so*", "*.dll", "*.dylib") for file in bundle.rglob(pattern)}
    sections.append("Shared libraries in this bundle, each under its own licence:\n\n" + "\n".join(sorted(libraries)))
    return f"\n{'=' * 100}\n".join(sections) + "\n"


def dependencies(name, extras=()):
    """All that `name` needs at run time, by name."""
    found = {}
    for requirement in map(Requirement, metadata.requires(name) or ()):
        if not requirement.marker or any(requirement.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            distribution = metadata.distribution(requirement.name)
            found |= {distribution.name.lower(): distribution} | dependencies(requirement.name, requirement.extras)
    return found


def describe(distribution):
    about = distribution.metadata
    licence = about.get("License-Expression") or about.get("License") or "see below"
    files = [file for file in distribution.files or () if LICENCE_FILE.search(str(file)) and ".py" not in file.suffix]
    texts = [file.locate().read_text(encoding="utf-8", errors="replace") for file in files]
    return "\n\n".join([f"{distribution.name} {distribution.version}\nLicence: {licence}", *dict.fromkeys(texts)])

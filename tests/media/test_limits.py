import io
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from ncviewer.errors import InputError
from ncviewer.media import limits
from ncviewer.media.finding import find_pictures
from ncviewer.media.pictures.png import encode_png

SIDE = 60_000
UNDER_A_CAP = """
import resource, sys, av, cv2, psutil, tifffile
from ncviewer.errors import InputError
from ncviewer.media.footage import open_footage
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 400 * 2**20,) * 2)
for path in sys.argv[1:]:
    try:
        open_footage(path)
    except InputError as error:
        print(error)
"""


def write_claims(folder):
    """Small files whose headers claim a huge picture or array."""
    png = bytearray(encode_png(np.zeros((8, 8), np.uint8)))
    png[16:24] = struct.pack(">II", SIDE, SIDE)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    (folder / "a.png").write_bytes(png)
    for name, marker, offset, order in (("a.jpg", b"\xff\xc0", 5, ">"), ("a.gif", b"GIF", 6, "<")):
        Image.new("L", (8, 8)).save(folder / name)
        data = bytearray((folder / name).read_bytes())
        struct.pack_into(f"{order}HH", data, data.index(marker) + offset, SIDE, SIDE)
        (folder / name).write_bytes(data)
    tifffile.imwrite(folder / "a.tif", np.zeros((8, 8), np.uint8))
    with tifffile.TiffFile(folder / "a.tif", mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages[0].tags[tag].overwrite(SIDE)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (9000, 900, 900)})
    with zipfile.ZipFile(folder / "a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", header.getvalue())


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_huge_inputs_are_refused_under_a_memory_cap(tmp_path):
    write_claims(tmp_path)
    files = sorted(tmp_path.iterdir())
    result = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *files], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for file, message in zip(files, result.stdout.splitlines(), strict=True):
        assert message.startswith(str(file)) and "the limit" in message


def test_too_many_pictures_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PICTURES", 5)
    (tmp_path / "sub").mkdir()
    for number in range(6):
        (tmp_path / "sub" / f"{number}.jpg").touch()
    with pytest.raises(InputError, match="more than 5"):
        find_pictures(tmp_path, recursive=True)


def test_project_size():
    limits.check_project_size(Path("a"), limits.MAX_PROJECT_BYTES)
    with pytest.raises(InputError, match="limit for a project is 8 GiB"):
        limits.check_project_size(Path("a"), limits.MAX_PROJECT_BYTES + 1)

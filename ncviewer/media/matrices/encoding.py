"""Finds the encoding of a table of text."""

import codecs
import re
from pathlib import Path

from ncviewer.errors import InputError
from ncviewer.media.sources import Counting, read_start
from ncviewer.media.tables import unicode_encoding

_CHUNK = 4 * 2**20  # bytes
_EVIDENCE = 2**16  # bytes of labels, by which a code page is guessed
# What spreadsheets write in the languages that do not use Latin letters.
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
_FOREIGN_CELL = re.compile(rb"[^,;\t\r\n\x80-\xff]{0,80}[\x80-\xff][^,;\t\r\n]*")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def finding_encoding(path: Path, given: str | None) -> Counting[tuple[str, bool]]:
    """The encoding, and whether it is a guess."""
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"{given!r} is not a known text encoding. Examples are utf-8 and cp1250.") from None
        return "utf-8-sig" if codecs.lookup(given).name == "utf-8" else given, False
    start = read_start(path)
    if (encoding := unicode_encoding(start)) != "utf-8-sig":
        return encoding, False
    if _CONTROL.search(start):
        raise InputError(f"{path} is not a matrix. Those are read from .npy, .npz, .mat, CSV and TSV files.")
    decoder, size = codecs.getincrementaldecoder("utf-8")(), path.stat().st_size
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                return _code_page(chunk), True
            yield file.tell(), size
    return encoding, False


def _code_page(chunk: bytes) -> str:
    labels = b" ".join(_FOREIGN_CELL.findall(chunk))[:_EVIDENCE]
    runs = re.findall(rb"[\x80-\xff]+", labels)
    # Accents stand alone among plain letters, where other scripts fill whole words.
    if 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)):
        from charset_normalizer import from_bytes

        if (best := from_bytes(labels, cp_isolation=_CODE_PAGES).best()) is not None:
            return best.encoding
    is_from_old_mac = b"\r" in chunk and b"\n" not in chunk
    return "mac_roman" if is_from_old_mac else "cp1252"

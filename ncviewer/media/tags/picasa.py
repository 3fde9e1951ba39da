"""The faces in Picasa's .picasa.ini."""

import codecs
import configparser
import re
from dataclasses import dataclass

from ncviewer.media.tags.regions import Region, is_area

NAMES = ".picasa.ini", "picasa.ini"
_FACE = re.compile(r"rect64\(([0-9a-f]{1,16})\),([0-9a-f]+)")


@dataclass(frozen=True)
class PicasaFile:
    contacts: dict[str, str]  # names by id
    faces: dict[str, str]  # by the photo's name, in folded case

    @classmethod
    def parsed(cls, content: bytes) -> "PicasaFile":
        """Raises a ValueError that completes "which …"."""
        parser = configparser.ConfigParser(interpolation=None, strict=False, allow_no_value=True, delimiters="=")
        try:
            parser.read_string("\n".join(map(_decoded, content.splitlines())))
        except configparser.Error:
            raise ValueError("is damaged") from None
        sections = {name.casefold(): parser[name] for name in parser.sections()}
        contacts = {key: (value or "").split(";")[0].strip() for key, value in sections.get("contacts2", {}).items()}
        return cls(contacts, {name: each.get("faces") or "" for name, each in sections.items()})

    def regions(self, photo: str, contacts: dict[str, str]) -> list[Region]:
        found = []
        for rectangle, contact in _FACE.findall(self.faces.get(photo.casefold(), "").lower()):
            # Four sides of 16 bits each, with the leading zeros left out.
            left, top, right, bottom = ((int(rectangle, 16) >> shift & 0xFFFF) / 0xFFFF for shift in (48, 32, 16, 0))
            if contacts.get(contact) and is_area(area := (left, top, right - left, bottom - top)):
                found.append(Region(area, contacts[contact]))
        return found


def _decoded(line: bytes) -> str:
    """Picasa wrote UTF-8 or Windows's code page, by its version, and one file can have lines of both."""
    line = line.removeprefix(codecs.BOM_UTF8)
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")

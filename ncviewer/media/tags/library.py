"""A photo with what lies beside it: its sidecars, and Picasa's file."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ncviewer.errors import InputError
from ncviewer.media.pictures import Picture, read_metadata, read_picture
from ncviewer.media.pictures.orientation import inverse, turned_upright, upright_size
from ncviewer.media.signatures import PICTURES, RAW_SUFFIXES, content_of
from ncviewer.media.sources import Skipped, read_start
from ncviewer.media.tags import picasa
from ncviewer.media.tags.regions import Region, with_further
from ncviewer.media.tags.xmp import MOST_BYTES, Packet

T = TypeVar("T")


@dataclass(frozen=True)
class Sidecar:
    path: Path
    regions: list[Region]  # in the stored picture
    orientation: int | None
    is_for_raw: bool  # it belongs to the raw file of this shot, which may be stored another way up


@dataclass(frozen=True)
class PhotoFile:
    path: Path
    sidecars: tuple[Sidecar, ...] = ()
    picasa_regions: tuple[Region, ...] = ()
    turned_to: int | None = None  # a sidecar's orientation, where that is not the file's own
    troubles: tuple[Skipped, ...] = ()  # files beside it that could not be used

    def read(self, at_least: int | None = None) -> Picture:
        picture = read_picture(self.path, at_least=at_least)
        if self.turned_to is None:
            return picture
        pixels, size = picture.pixels, picture.full_size
        for orientation in (inverse(read_metadata(self.path).orientation), self.turned_to):
            pixels, size = turned_upright(pixels, orientation), upright_size(size, orientation)
        return replace(picture, pixels=pixels, alpha=None, full_size=size)

    def tags(self) -> "Tags":
        metadata, troubles, embedded = read_metadata(self.path), self.troubles, []
        if metadata.xmp and b"Region" in metadata.xmp:
            try:
                embedded = Packet(metadata.xmp).regions
            except ValueError as error:
                troubles += (Skipped(self.path.with_name(f"{self.path.name}'s XMP"), str(error)),)
        tags = Tags([], self.turned_to or metadata.orientation, troubles)
        sources = [(each.regions, tags.orientation_of(each)) for each in self.sidecars]
        for regions, orientation in (*sources, (embedded, tags.orientation), (self.picasa_regions, tags.orientation)):
            tags = replace(tags, regions=with_further(tags.regions, [each.turned(orientation) for each in regions]))
        return tags


@dataclass(frozen=True)
class Tags:
    regions: list[Region]  # in the upright picture. Where sources differ, a sidecar's name holds.
    orientation: int
    troubles: tuple[Skipped, ...]

    def orientation_of(self, sidecar: Sidecar) -> int:
        return (sidecar.is_for_raw and sidecar.orientation) or self.orientation


class Library:
    """Lists each folder once."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[str]]] = {}
        self._picasa: dict[Path, tuple[picasa.PicasaFile | None, list[Skipped]]] = {}

    def photo(self, path: Path) -> PhotoFile:
        sidecars, troubles = [], list(self._picasa_in(path.parent)[1])
        for place, is_for_raw in self._sidecars_of(path):
            if (packet := _parsed(place, Packet, troubles)) is not None:
                sidecars.append(Sidecar(place, packet.regions, packet.orientation, is_for_raw))
        turned_to = next((each.orientation for each in sidecars if each.orientation and not each.is_for_raw), None)
        if turned_to and turned_to == read_metadata(path).orientation:
            turned_to = None
        return PhotoFile(path, tuple(sidecars), self._picasa_regions(path), turned_to, tuple(troubles))

    def new_sidecar(self, path: Path) -> Path:
        """Lightroom reads only a raw file's, as photo.xmp. digiKam, darktable and Immich read photo.jpg.xmp."""
        is_lone_raw = path.suffix.lower() in RAW_SUFFIXES and not self._namesakes(path)
        return path.with_name(f"{path.stem if is_lone_raw else path.name}.xmp")

    def _sidecars_of(self, path: Path) -> list[tuple[Path, bool]]:
        others = self._namesakes(path)
        raws = [
            each for each in others if each.suffix.lower() in RAW_SUFFIXES and path.suffix.lower() not in RAW_SUFFIXES
        ]
        # photo.xmp beside both photo.jpg and photo.png could be of either.
        owners = [
            (path.name, False),
            *[(path.stem, bool(raws))] * (others == raws),
            *((each.name, True) for each in raws),
        ]
        return [
            (path.with_name(name), is_for_raw)
            for owner, is_for_raw in dict.fromkeys(owners)
            for name in self._listing(path.parent).get(owner, ())
            if name.lower().endswith(".xmp")
        ]

    def _namesakes(self, path: Path) -> list[Path]:
        names = self._listing(path.parent).get(path.stem, ())
        others = (path.with_name(each) for each in names if each != path.name and not each.lower().endswith(".xmp"))
        return [each for each in others if _is_picture(each)]

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        """Names by stem."""
        if folder not in self._listings:
            by_stem = self._listings[folder] = defaultdict(list)
            with contextlib.suppress(OSError):
                for name in sorted(os.listdir(folder)):  # noqa: PTH208 - paths are slow to make
                    by_stem[name.rpartition(".")[0] or name].append(name)
        return self._listings[folder]

    def _picasa_in(self, folder: Path) -> tuple[picasa.PicasaFile | None, list[Skipped]]:
        if folder not in self._picasa:
            names = (name for stem in (".picasa", "Picasa", "picasa") for name in self._listing(folder).get(stem, ()))
            name = next((each for each in names if each.lower() in picasa.NAMES), None)
            troubles: list[Skipped] = []
            self._picasa[folder] = (
                _parsed(folder / name, picasa.PicasaFile.parsed, troubles) if name else None,
                troubles,
            )
        return self._picasa[folder]

    def _picasa_regions(self, path: Path) -> tuple[Region, ...]:
        own = self._picasa_in(path.parent)[0]
        if own is None or not own.faces.get(path.name.casefold()):
            return ()
        # A contact may be listed only in a folder above.
        files = (self._picasa_in(folder)[0] for folder in reversed(path.parents))
        return tuple(
            own.regions(path.name, {key: name for each in files if each for key, name in each.contacts.items()})
        )


def read_packet(path: Path) -> Packet:
    return Packet(read_start(path, MOST_BYTES + 1))


def _parsed(path: Path, parse: Callable[[bytes], T], troubles: list[Skipped]) -> T | None:
    try:
        return parse(read_start(path, MOST_BYTES + 1))
    except InputError as error:
        troubles.append(Skipped.because(path, error))
    except ValueError as error:
        troubles.append(Skipped(path, str(error)))
    return None


def _is_picture(path: Path) -> bool:
    try:
        return content_of(path) in PICTURES
    except InputError:
        return False

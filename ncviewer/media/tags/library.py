"""A photo with what lies beside it: its sidecars, and Picasa's file."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TypeVar

from ncviewer.errors import InputError
from ncviewer.media.pictures import Picture, read_metadata, read_picture
from ncviewer.media.pictures.files import Metadata
from ncviewer.media.pictures.orientation import Area, inverse, turned_upright, upright_size
from ncviewer.media.signatures import PICTURES, RAW_SUFFIXES, content_of
from ncviewer.media.sources import Skipped, read_start
from ncviewer.media.tags import picasa
from ncviewer.media.tags.marks import Basis, Schema
from ncviewer.media.tags.matching import matches
from ncviewer.media.tags.regions import Region, with_further
from ncviewer.media.tags.xmp import EMPTY, MOST_BYTES, Packet

T = TypeVar("T")


@dataclass(frozen=True)
class Sidecar:
    path: Path
    regions: list[Region]  # the named faces, each once, in the stored picture
    orientation: int | None
    is_for_raw: bool  # it belongs to the raw file of this shot, which may be stored another way up
    raw: Path | None = None  # that file
    all_regions: Sequence[Region] = ()  # in every schema


@dataclass(frozen=True)
class Source:
    """A file's regions, measured in a stored picture."""

    path: Path
    regions: Sequence[Region]
    orientation: int  # which turns that picture upright


@dataclass(frozen=True)
class Tags:
    sources: list[Source]  # where they differ, the first holds
    orientation: int
    troubles: tuple[Skipped, ...]
    raw_orientations: dict[Path, int] = field(default_factory=dict)

    @property
    def regions(self) -> list[Region]:
        """One for each tagged face, in the upright picture."""
        found: list[Region] = []
        for is_copy, source, schema in product((False, True), self.sources, Schema):
            own = (each for each in source.regions if (_is_copy(each), each.schema) == (is_copy, schema))
            if tags := [each.turned(source.orientation) for each in own if each.is_tag]:
                found = with_further(found, tags)
        return found

    def names_of(self, faces: Sequence[Area]) -> dict[int, str]:
        """By each tagged face's place. `faces` are in the upright picture."""
        tags = [
            (region, match.face)
            for source in self.sources
            for region, match in zip(source.regions, matches(source.regions, source.orientation, faces), strict=True)
            if region.is_tag and match.face is not None
        ]
        names: dict[int, str] = {}
        for region, face in sorted(tags, key=lambda each: _is_copy(each[0])):
            names.setdefault(face, region.name)
        return names


@dataclass(frozen=True)
class PhotoFile:
    path: Path
    sidecars: tuple[Sidecar, ...] = ()
    picasa: Source | None = None
    turned_to: int | None = None  # a sidecar's orientation, where that is not the file's own
    troubles: tuple[Skipped, ...] = ()  # files beside it that could not be used
    raws: tuple[Path, ...] = ()  # of the same shot

    def read(self, at_least: int | None = None) -> Picture:
        picture = read_picture(self.path, at_least=at_least)
        if self.turned_to is None:
            return picture
        pixels, size = picture.pixels, picture.full_size
        for orientation in (inverse(read_metadata(self.path).orientation), self.turned_to):
            pixels, size = turned_upright(pixels, orientation), upright_size(size, orientation)
        return replace(picture, pixels=pixels, alpha=None, full_size=size)

    def tags(self) -> Tags:
        metadata = {self.path: read_metadata(self.path)}
        upright = self.turned_to or metadata[self.path].orientation
        for raw in self.raws:
            with contextlib.suppress(InputError):  # a camera that LibRaw does not know stores both the same way up
                metadata[raw] = read_metadata(raw)
        orientations = {raw: metadata[raw].orientation if raw in metadata else upright for raw in self.raws}
        orientations |= {
            each.raw: each.orientation for each in reversed(self.sidecars) if each.raw and each.orientation
        }
        sources = [
            Source(each.path, each.all_regions, orientations[each.raw] if each.raw else upright)
            for each in self.sidecars
        ]
        troubles = self.troubles
        for path, own in metadata.items():
            if any(b"Region" in (each or b"") for each in (own.xmp, own.extended_xmp)):
                try:
                    sources.append(Source(path, _regions_in(embedded_packet(own)), orientations.get(path, upright)))
                except ValueError as error:
                    troubles += (Skipped(path.with_name(f"{path.name}'s XMP"), str(error)),)
        if self.picasa:
            sources.append(replace(self.picasa, orientation=upright))
        return Tags(sources, upright, troubles, orientations)


class Library:
    """Lists each folder once."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[str]]] = {}
        self._picasa: dict[Path, tuple[picasa.PicasaFile | None, list[Skipped]]] = {}

    def photo(self, path: Path) -> PhotoFile:
        sidecars, troubles = [], list(self._picasa_in(path.parent)[1])
        raws = () if _is_raw(path) else tuple(filter(_is_raw, self._namesakes(path)))
        for place, owner in self._sidecars_of(path, raws):
            if (packet := _parsed(place, Packet, troubles)) is not None:
                raw = None if owner == path else owner
                sidecars.append(Sidecar(place, packet.regions, packet.orientation, bool(raw), raw, _regions_in(packet)))
        turned_to = next((each.orientation for each in sidecars if each.orientation and not each.is_for_raw), None)
        if turned_to and turned_to in ((own := read_metadata(path)).orientation, own.ignored_orientation):
            turned_to = None
        return PhotoFile(path, tuple(sidecars), self._picasa_source(path), turned_to, tuple(troubles), raws)

    def new_sidecar(self, path: Path) -> Path:
        """Lightroom reads only a raw file's, as photo.xmp. digiKam, darktable and Immich read photo.jpg.xmp."""
        others = self._namesakes(path)
        owns_stem = _is_raw(path) and len(others) <= 1 and not any(map(_is_raw, others))
        return path.with_name(f"{path.stem if owns_stem else path.name}.xmp")

    def _sidecars_of(self, path: Path, raws: tuple[Path, ...]) -> list[tuple[Path, Path]]:
        """Each with the file that it describes."""
        owners = {path.name: path}
        # photo.xmp beside both photo.jpg and photo.png could be of either.
        if tuple(self._namesakes(path)) == raws:
            owners.setdefault(path.stem, raws[0] if raws else path)
        owners |= {each.name: each for each in raws}
        return [
            (path.with_name(name), owner)
            for stem, owner in owners.items()
            for name in self._listing(path.parent).get(stem, ())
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

    def _picasa_source(self, path: Path) -> Source | None:
        own = self._picasa_in(path.parent)[0]
        if own is None or not own.faces.get(path.name.casefold()):
            return None
        # A contact may be listed only in a folder above.
        files = (self._picasa_in(folder)[0] for folder in reversed(path.parents))
        contacts = {key: name for each in files if each for key, name in each.contacts.items()}
        return Source(path.with_name(picasa.NAMES[0]), own.regions(path.name, contacts), 1)


def read_packet(path: Path) -> Packet:
    return Packet(read_start(path, MOST_BYTES + 1))


def embedded_packet(metadata: Metadata) -> Packet:
    """Raises a ValueError that completes "which …". Some cameras write a packet that is only padding."""
    if not metadata.xmp or b"RDF" not in metadata.xmp:
        return Packet(EMPTY)
    return Packet.embedded(metadata.xmp, metadata.extended_xmp)


def _regions_in(packet: Packet) -> list[Region]:
    return [each.region for each in packet.slots]


def _is_copy(region: Region) -> bool:
    """A copy of ours yields to its original, which may have been corrected since."""
    return region.basis is Basis.COPIED


def _is_raw(path: Path) -> bool:
    return path.suffix.lower() in RAW_SUFFIXES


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

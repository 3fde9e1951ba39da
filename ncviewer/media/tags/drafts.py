"""The files that hold one shot's tags, read afresh so that its sidecars can be changed in memory."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ncviewer.errors import InputError
from ncviewer.media.pictures import read_header, read_metadata
from ncviewer.media.pictures.orientation import Area, inverse, upright_area, upright_size
from ncviewer.media.tags.library import Library, PhotoFile, embedded_packet, read_packet
from ncviewer.media.tags.marks import Mark
from ncviewer.media.tags.matching import Match, matches
from ncviewer.media.tags.regions import Region
from ncviewer.media.tags.xmp import EMPTY, Packet, Slot

_SAME_SHAPE = 0.03  # of the ratio of the sides; a camera trims a few rows of its sensor, and a crop takes far more


class TagFile:
    """A file's regions, each with the face that it marks."""

    def __init__(self, path: Path, slots: list[Slot], orientation: int, faces: Sequence[Area]) -> None:
        self.path, self._orientation, self._faces = path, orientation, faces
        self._match(slots)

    def at(self, face: int | None) -> list[Slot]:
        """With None, those that mark no face that was found."""
        return [slot for slot, match in self.matches.items() if match.face == face]

    def _match(self, slots: list[Slot]) -> None:
        found = matches([each.region for each in slots], self._orientation, self._faces)
        self.matches = dict(zip(slots, found, strict=True))


@dataclass(frozen=True)
class _Owner:
    """The photo, or a raw file of the same shot."""

    path: Path
    orientation: int
    size: tuple[int, int]  # upright


class Draft(TagFile):
    """A sidecar as it will be written. A new one starts from all of its photo's XMP, which it would otherwise hide."""

    def __init__(self, path: Path, owner: _Owner, faces: Sequence[Area], is_new: bool) -> None:
        self._owner, self.is_new = owner, is_new
        if is_new and path.exists():
            raise InputError(f"{path.name} is in the way.")
        try:
            self._packet = _own_packet(owner.path) if is_new else read_packet(path)
        except ValueError as error:
            if is_new:
                raise InputError(f"{owner.path.name}'s XMP {error}, and a sidecar would hide it.") from None
            raise InputError(f"{path.name} {error}, so it is left as it is.") from None
        if is_new:
            self._packet.mark_as_copies()
        super().__init__(path, self._packet.slots, owner.orientation, faces)

    def take_embedded_regions(self) -> None:
        """If it has none of its own: the first that is added would hide them all, unnamed faces and pets too."""
        with contextlib.suppress(ValueError):  # the run has warned of it, and this sidecar hides it already
            if not self.is_new and not self.matches and self._packet.take_regions(_own_packet(self._owner.path)):
                self._packet.mark_as_copies()
                self._match(self._packet.slots)

    def name(self, place: Match, name: str, mark: Mark) -> None:
        """Fills in the boxes that wait there for a name, or else draws one."""
        present = [] if place.face is None else [each for each in self.at(place.face) if not each.region.name]
        for slot in present:
            if slot.box is None:
                self.withdraw(slot)
            else:
                self.set_name(slot, name, mark)
        if all(each.box is None for each in present):
            stored = upright_area(place.area, inverse(self._orientation))
            size = upright_size(self._owner.size, self._orientation)
            self.matches[self._packet.add(stored, size, name, mark)] = place

    def set_name(self, slot: Slot, name: str, mark: Mark) -> None:
        self._packet.set_name(slot, name, replace(mark, owns_region=_is_our_box(slot.region)))

    def withdraw(self, slot: Slot) -> None:
        self._packet.withdraw(slot)
        if slot.box is None:
            del self.matches[slot]

    def __bytes__(self) -> bytes:
        return bytes(self._packet)


@dataclass(frozen=True)
class ShotFiles:
    drafts: list[Draft]  # at least one for the photo, and one for each raw file that shows the same picture
    fixed: list[TagFile]  # the photos' own XMP and Picasa's file, which are never written
    cropped_from: list[Path]  # raw files of another shape, in which the photo's boxes would lie elsewhere


def open_shot(file: PhotoFile, library: Library, size: tuple[int, int], faces: Sequence[Area]) -> ShotFiles:
    """`size` and `faces` are those of the upright photo."""
    if broken := next((each for each in file.troubles if each.path.suffix.lower() == ".xmp"), None):
        raise InputError(f"{broken.path.name} {broken.reason}, so it is left as it is.")
    tags = file.tags()
    owners = [_Owner(file.path, tags.orientation, size)]
    owners += [_Owner(raw, turn, _raw_size(raw, turn) or size) for raw, turn in tags.raw_orientations.items()]
    drafts, cropped_from = [], []
    for owner in owners:
        paths = [each.path for each in file.sidecars if (each.raw or file.path) == owner.path]
        if abs(owner.size[0] * size[1] / (owner.size[1] * size[0]) - 1) > _SAME_SHAPE:
            cropped_from.append(owner.path)
        else:
            drafts += [Draft(each, owner, faces, not paths) for each in paths or [library.new_sidecar(owner.path)]]
    fixed = [
        TagFile(each.path, list(map(Slot, each.regions)), each.orientation, faces)
        for each in tags.sources
        if all(each.path != draft.path for draft in drafts)
    ]
    return ShotFiles(drafts, fixed, cropped_from)


def _is_our_box(region: Region) -> bool:
    return region.mark is not None and region.mark.owns_region


def _own_packet(path: Path) -> Packet:
    try:
        return embedded_packet(read_metadata(path))
    except InputError:  # a raw file from a camera that LibRaw does not know
        return Packet(EMPTY)


def _raw_size(path: Path, orientation: int) -> tuple[int, int] | None:
    """As `orientation` turns it."""
    try:
        return upright_size(upright_size(read_header(path).size, read_metadata(path).orientation), orientation)
    except InputError:
        return None

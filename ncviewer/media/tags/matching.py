"""Which of a photo's faces each region of one file marks."""

from collections.abc import Sequence
from dataclasses import dataclass

from ncviewer.media.pictures.orientation import Area
from ncviewer.media.tags.marks import Basis, Schema
from ncviewer.media.tags.regions import Region, paired


@dataclass(frozen=True)
class Match:
    area: Area  # the region's, in the upright picture
    face: int | None  # its place among the faces that were given


def matches(regions: Sequence[Region], orientation: int, faces: Sequence[Area]) -> list[Match]:
    """One for each region. `faces` are in the upright picture, and `orientation` turns the stored one upright."""
    # Some programs measure a region in the upright picture, against the standard. Our own never are.
    turns = dict.fromkeys((orientation, 1))
    readings = (_matches([_upright(each, orientation, turn) for each in regions], faces) for turn in turns)
    return max(readings, key=lambda reading: sum(each.face is not None for each in reading))


def _upright(region: Region, standard: int, foreign: int) -> Region:
    mark = region.mark or region.broken_mark
    return region.turned(standard if mark and mark.owns_region else foreign)


def _matches(regions: Sequence[Region], faces: Sequence[Area]) -> list[Match]:
    """A face may have several: one of each schema, and another program's beside our own."""
    kinds: dict[tuple[Schema, bool, bool], list[int]] = {}
    for place, region in enumerate(regions):
        is_ours = region.basis in (Basis.GUESSED, Basis.CONFIRMED)
        kinds.setdefault((region.schema, bool(region.name), is_ours), []).append(place)
    face_of = {
        places[one]: face
        for places in kinds.values()
        for one, face in paired([regions[each].area for each in places], faces).items()
    }
    return [Match(region.area, face_of.get(place)) for place, region in enumerate(regions)]

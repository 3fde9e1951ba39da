"""Names that came with the photos. They name people and guide a run, but the user's decisions come first."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.faces.scanning import Photo
from ncviewer.media.pictures.orientation import Area
from ncviewer.media.sources import Skipped
from ncviewer.media.tags.library import Tags
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions, Verdict
from ncviewer.workflows.progress import Progress, Work

CLASH = "tagged with another name than they have here."


@dataclass(frozen=True)
class Tagged:
    names: tuple[str, ...]  # one a face; empty for most
    troubles: tuple[Skipped, ...]
    unplaced: tuple[int, ...]  # the photo of each named region in which no face was found


def read_names(photos: Sequence[Photo], are_whole: bool) -> Work[Tagged]:
    """If the faces `are_whole` pictures, only one with a single name is named."""
    names, troubles, unplaced = [], dict[Path, Skipped](), []
    spellings: dict[str, str] = {}
    for number, photo in enumerate(photos):
        yield Progress("Reading names", number, len(photos))
        try:
            tags = photo.file.tags()
        except InputError:  # it has gone since it was read
            tags = Tags([], 1, ())
        areas = [area_of(box, photo.record.size) for box in photo.record.boxes]
        tagged = len(tags.regions)
        found = tags.names_of(areas) if tagged == 1 or not are_whole else {}
        own = (found.get(face, "") for face in range(len(photo.record.crops)))
        names += [spellings.setdefault(each.casefold(), each) for each in own]
        troubles |= {each.path: each for each in tags.troubles}
        unplaced += [number] * (tagged - len(found))
    return Tagged(tuple(names), tuple(troubles.values()), tuple(unplaced))


def area_of(box: np.ndarray, size: Sequence[int] | np.ndarray) -> Area:
    left, top, width, height = (box / np.tile(size, 2)).tolist()
    return left, top, width, height


def linked_by_names(names: Sequence[str], keys: np.ndarray, decisions: Decisions) -> tuple[np.ndarray, np.ndarray]:
    """Each face's must-link, or NOBODY; and the faces whose tag names somebody else than the user did."""
    people, verdicts = decisions.about(keys)
    tagged = np.flatnonzero(list(map(bool, names)))
    tags, given = list(filter(None, names)), people[tagged]
    known = {name.casefold(): each.id for each in decisions.identities for name in each.names}
    owners = {name: known[name.casefold()] for name in dict.fromkeys(tags) if name.casefold() in known}
    # Someone who was renamed here, or not yet named, takes the name that most of their tagged faces have.
    taken = {NOBODY, *owners.values()}
    for (name, person), _ in Counter(zip(tags, given.tolist(), strict=True)).most_common():
        if name not in owners and person not in taken:
            owners[name] = person
            taken.add(person)
    free = max([0, *(each.id for each in decisions.identities)]) + 1
    meant = np.array([owners.setdefault(name, free + len(owners)) for name in tags], people.dtype)
    links = people.copy()
    links[tagged] = np.where(verdicts[tagged] == Verdict.NONE, meant, given)
    return links, tagged[(given != meant) & (given != NOBODY)]


def clash_warning(count: int) -> str:
    return f"{count:,} of the faces are {CLASH} Your decisions here hold."

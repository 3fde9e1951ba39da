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


@dataclass(frozen=True)
class Tagged:
    names: tuple[str, ...]  # one a face; empty for most
    troubles: tuple[Skipped, ...]
    warnings: tuple[str, ...]


def read_names(folder: Path, photos: Sequence[Photo], are_whole: bool) -> Work[Tagged]:
    """If the faces `are_whole` pictures, only one with a single name is named."""
    names, troubles, unplaced = [], dict[Path, Skipped](), []
    spellings: dict[str, str] = {}
    for done, photo in enumerate(photos):
        yield Progress("Reading names", done, len(photos))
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
        unplaced += [photo.path.relative_to(folder)] * (tagged - len(found))
    lost = f"No face was found in {len(unplaced)} of the named regions, such as one in {next(iter(unplaced), '')}."
    return Tagged(tuple(names), tuple(troubles.values()), (lost,) if unplaced else ())


def area_of(box: np.ndarray, size: Sequence[int] | np.ndarray) -> Area:
    left, top, width, height = (box / np.tile(size, 2)).tolist()
    return left, top, width, height


def linked_by_names(names: Sequence[str], keys: np.ndarray, decisions: Decisions) -> tuple[np.ndarray, list[str]]:
    """Each face's must-link, or NOBODY; and warnings."""
    people, verdicts = decisions.about(keys)
    tagged = [face for face, name in enumerate(names) if name]
    known = {name.casefold(): each.id for each in decisions.identities for name in each.names}
    owners = {names[face]: known[names[face].casefold()] for face in tagged if names[face].casefold() in known}
    # Someone who was renamed here, or not yet named, takes the name that most of their tagged faces have.
    votes = Counter((names[face], int(people[face])) for face in tagged if people[face] != NOBODY)
    for (name, person), _ in votes.most_common():
        if name not in owners and person not in owners.values():
            owners[name] = person
    free, links, clashes = max([0, *(each.id for each in decisions.identities)]) + 1, people.copy(), 0
    for face in tagged:
        owner = owners.setdefault(names[face], free + len(owners))
        if verdicts[face] == Verdict.NONE:
            links[face] = owner
        clashes += people[face] not in (owner, NOBODY)
    clash = f"{clashes} of the faces are tagged with another name than they have here. Your decisions here hold."
    return links, [clash] if clashes else []

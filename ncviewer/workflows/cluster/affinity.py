"""The affinity matrix for display: any part of it, at any size, without ever holding the whole."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.grouping import affinity_between
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People

_SHOWN_SIDE = 1024  # pixels; about a pane's size
KEY_PLACES = 0.0, 0.5, 1.0  # along a colour key, where it is labelled
Stretch = tuple[str, int, int]  # a name, and the rows from one up to another that bear it


@dataclass(frozen=True)
class Block:
    """A person's rows and columns, from `start` up to `stop`."""

    person: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Arrangement:
    order: np.ndarray  # the face in each row: person by person, then the outliers
    blocks: tuple[Block, ...]


def arrange(people: People) -> Arrangement:
    shown = [person for person in people.people if person.count]
    edges = np.cumsum([0, *(person.count for person in shown)]).tolist()
    blocks = tuple(Block(person.id, edges[place], edges[place + 1]) for place, person in enumerate(shown))
    return Arrangement(
        np.concatenate([*(person.faces for person in shown), people.queue, people.dismissed, people.rejected]), blocks
    )


def stretches(people: People, arranged: Arrangement) -> list[Stretch]:
    """Those of each person, and of the outliers."""
    named = [(people.by_id[each.person].title, each.start, each.stop) for each in arranged.blocks]
    last = named[-1][2] if named else 0
    return [*named, ("Outliers", last, len(arranged.order))] if last < len(arranged.order) else named


def spaced(named: Sequence[Stretch], origin: float, scale: float, length: int, line: int) -> list[tuple[float, str]]:
    """The names that fit along an axis of `length` pixels, a `line` apart, with their places.

    Row 0 lies at `origin`, and a row is `scale` pixels. A name stands in the middle of what shows of its stretch, and
    that of a longer stretch comes first.
    """
    ends = np.clip(origin + scale * np.array([each[1:] for each in named]).reshape(-1, 2), 0, length)
    spans, places = ends[:, 1] - ends[:, 0], np.clip(ends.mean(axis=1), line / 2, length - line / 2).tolist()
    chosen: list[tuple[float, str]] = []
    for each in np.argsort(-spans.round(3), kind="stable")[: np.count_nonzero(spans > 0)].tolist():
        after = bisect(chosen, (places[each], ""))
        if all(abs(other - places[each]) >= line for other, _ in chosen[max(after - 1, 0) : after + 1]):
            chosen.insert(after, (places[each], named[each][0]))
    return chosen


def key_labels(strong: float) -> list[str]:
    """The affinities that `affinity_picture` shows at `KEY_PLACES`."""
    return [f"{strong * each**2:.2g}" + " or more" * (each == 1) for each in KEY_PLACES]


def affinity(result: Grouping, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """W between two lists of faces, from 0 to 1."""
    return np.minimum(affinity_between(result.points_of(rows), result.points_of(columns)), 1)


def affinity_picture(result: Grouping, rows: np.ndarray, columns: np.ndarray, most: int = _SHOWN_SIDE) -> np.ndarray:
    """W as uint8, on a root scale up to a typical strong link. A list longer than `most` is sampled at even steps."""

    def sampled(faces: np.ndarray) -> np.ndarray:
        return faces if len(faces) <= most else faces[((np.arange(most) + 0.5) * len(faces) / most).astype(int)]

    shown = np.minimum(affinity(result, sampled(rows), sampled(columns)) / result.strong_affinity, 1)
    return (255 * np.sqrt(shown) + 0.5).astype(np.uint8)

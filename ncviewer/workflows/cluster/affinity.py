"""The affinity matrix for display: any part of it, at any size, without ever holding the whole."""

from dataclasses import dataclass

import numpy as np

from engine.grouping import affinity_between
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People

_SHOWN_SIDE = 1024  # pixels; about a pane's size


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
        np.concatenate([*(person.faces for person in shown), people.queue[::-1], people.rejected]), blocks
    )


def affinity(result: Grouping, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """W between two lists of faces, from 0 to 1."""
    return np.minimum(affinity_between(result.points_of(rows), result.points_of(columns)), 1)


def affinity_picture(result: Grouping, rows: np.ndarray, columns: np.ndarray, most: int = _SHOWN_SIDE) -> np.ndarray:
    """W as uint8, on a root scale up to a typical strong link. A list longer than `most` is sampled at even steps."""

    def sampled(faces: np.ndarray) -> np.ndarray:
        return faces if len(faces) <= most else faces[((np.arange(most) + 0.5) * len(faces) / most).astype(int)]

    shown = np.minimum(affinity(result, sampled(rows), sampled(columns)) / result.strong_affinity, 1)
    return (255 * np.sqrt(shown) + 0.5).astype(np.uint8)

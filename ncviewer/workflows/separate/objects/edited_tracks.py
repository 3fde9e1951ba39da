"""A run's tracks with a review laid over them, in the footage's own frames and pixels."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.running import lazy
from engine.video import Tracks
from engine.video import boxes as box
from ncviewer.errors import InputError
from ncviewer.workflows.separate.objects.claims import claimed_numbers
from ncviewer.workflows.separate.objects.review import Claim, Review
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Separation

# Okabe and Ito's, and others that differ from them in lightness too.
_COLOURS = (
    *((230, 159, 0), (86, 180, 233), (0, 200, 140), (240, 228, 66), (204, 121, 167), (235, 94, 30)),
    *((150, 130, 255), (170, 230, 110), (255, 170, 190), (40, 130, 220), (120, 235, 225)),
)
_NONE = Tracks.none()


def colour_of(number: int) -> tuple[int, int, int]:
    return _COLOURS[(number - 1) % len(_COLOURS)]


@dataclass(frozen=True, eq=False)
class Path:
    """One object, with a row a frame. The parts of a joined one are added up."""

    frames: np.ndarray
    boxes: np.ndarray
    centres: np.ndarray
    areas: np.ndarray  # 0 while it is hidden
    alone: np.ndarray

    def within(self, frames: range) -> "Path":
        rows = slice(*np.searchsorted(self.frames, [frames[0], frames[-1] + 1]))
        return Path(self.frames[rows], self.boxes[rows], self.centres[rows], self.areas[rows], self.alone[rows])

    @property
    def clearest(self) -> int:
        """A row that shows it whole and by itself, if any does."""
        rows = np.flatnonzero(self.alone) if self.alone.any() else np.arange(len(self.alone))
        return int(rows[np.argsort(self.areas[rows], kind="stable")[4 * len(rows) // 5]])


class EditedTracks:
    def __init__(self, linked: Tracks, selection: Selection, claims: tuple[Claim, ...]) -> None:
        self.linked, self.claims = linked, claims
        self.scale = np.divide(selection.size, selection.working_size, dtype=np.float32)
        self.origin = np.array((selection.crop or (0, 0))[:2], np.float32)
        self.frames = selection.first_frame + selection.step * linked.positions
        self.numbers = claimed_numbers(self.frames, self.boxes(slice(None)), linked.numbers, claims)
        self.rejected = frozenset(each.number for each in claims if each.is_rejected)
        self.chosen = frozenset(each.number for each in claims if each.is_chosen)

    @lazy
    def spans(self) -> dict[int, tuple[int, int]]:
        """Each object's first and last frame, in the order of the numbers. The rejected ones are among them."""
        order, starts = self._by_number
        firsts, lasts = (self.frames[order[each]].tolist() for each in (starts[:-1], starts[1:] - 1))
        return dict(zip(self.numbers[order[starts[:-1]]].tolist(), zip(firsts, lasts, strict=True), strict=True))

    @property
    def accepted(self) -> list[int]:
        return [each for each in self.spans if each not in self.rejected]

    @lazy
    def are_accepted(self) -> np.ndarray:
        """For each row."""
        return ~np.isin(self.numbers, list(self.rejected))

    def reported(self, review: Review) -> list[int]:
        """Those that the objects' tables and pictures have."""
        return [each for each in self.accepted if each in self.chosen or not review.keeps_only]

    def are_reported(self, review: Review) -> np.ndarray:
        """For each row."""
        return np.isin(self.numbers, self.reported(review)) if review.keeps_only else self.are_accepted

    def edits_all(self, review: Review) -> bool:
        """Whether the review removes or blurs every object."""
        if review.keeps:
            return self.chosen.isdisjoint(self.spans)
        return bool(self.chosen) and all(each in self.chosen or each in self.rejected for each in self.spans)

    def boxes(self, rows: np.ndarray | slice) -> np.ndarray:
        return self.linked.boxes[rows] * np.tile(self.scale, 2) + np.tile(self.origin, 2)

    def rows_in(self, frame: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.frames, np.array([frame, frame + 1], self.frames.dtype)))

    def rows_of(self, number: int) -> np.ndarray:
        if number not in self._places:
            known = f"Its objects have numbers up to {max(self.spans)}" if self.spans else "No object was found in it"
            raise InputError(f"There is no object {number} in this clip. {known}; --tracks lists them.")
        (order, starts), place = self._by_number, self._places[number]
        return order[starts[place] : starts[place + 1]]

    def path(self, number: int) -> Path:
        rows = self.rows_of(number)
        frames, starts = np.unique(self.frames[rows], return_index=True)
        areas = self.linked.areas[rows] * self.scale.prod()
        weights = areas[:, None] + 1e-3
        centres = np.add.reduceat(weights * self.linked.centres[rows], starts) / np.add.reduceat(weights, starts)
        return Path(
            frames,
            box.united(self.boxes(rows), starts),
            centres * self.scale + self.origin,
            np.add.reduceat(areas, starts),
            np.logical_and.reduceat(self.linked.alone[rows], starts),
        )

    @lazy
    def _by_number(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.numbers, kind="stable")
        return order, np.append(np.flatnonzero(np.diff(self.numbers[order], prepend=0)), len(order))

    @lazy
    def _places(self) -> dict[int, int]:
        return {number: place for place, number in enumerate(self.spans)}


_cached = lru_cache(maxsize=3)(EditedTracks)


def edited_tracks(separation: Separation, review: Review) -> EditedTracks:
    """It is empty until the objects are linked."""
    return _cached(separation.tracks or _NONE, separation.selection, review.claims)

"""How far and how fast one object went, without the jitter of its measured place.

The way is a chain of waypoints, each a least step from the last. Adding up every frame's step would count the jitter.
"""

from dataclasses import dataclass

import numpy as np

from engine.tracking.zones import contains

RESTS_WITHIN, REST = 0.1, 1.0  # it rests if it stays within this share of its width for so many seconds
JITTERS, LEAST_STEP = 8, 0.4  # a step is at least so many times the jitter, which then adds 2%; and so many pixels
ROUGH = 0.3  # of its width: both of those, while it touches another
OUTLYING = 3  # times the upper quartile: a sharper turn is a real one


@dataclass(frozen=True)
class Movement:
    """Arrays have a row a frame."""

    steps: np.ndarray  # since the frame before
    rests: np.ndarray
    places: np.ndarray  # which hold still while it rests
    waypoints: np.ndarray  # the rows in which it had plainly moved on

    def within(self, polygon: np.ndarray) -> tuple[np.ndarray, int]:
        """True while it is inside; and how often it came in, which a wobble on the line does not count as."""
        is_inside = contains(polygon, self.places)
        entries = np.count_nonzero(np.diff(is_inside[self.waypoints].astype(int), prepend=0) > 0)
        return is_inside, max(int(entries), int(is_inside.any()))


def measure_movement(
    places: np.ndarray,
    seconds: np.ndarray,
    width: float,
    pixel: float,
    aspect: float = 1,
    touches: np.ndarray | bool = False,
) -> Movement:
    """`pixel` is the size of those in which the `places` were found, and `aspect` a pixel's width over its height.

    `touches` is true in the rows in which it touches another, so that its place is only an estimate.
    """
    rough = np.broadcast_to(ROUGH * width * touches, len(places))
    even = places.astype(float) * (aspect, 1)
    reach = max(RESTS_WITHIN * width, pixel)
    waypoints, rows = _waypoints(even, rough.clip(reach)), np.arange(len(places))
    ends, legs = np.append(waypoints[1:] - 1, rows[-1]), np.searchsorted(waypoints, rows, "right") - 1
    rests = (seconds[ends] - seconds[waypoints] >= REST)[legs]
    middles = np.column_stack([np.bincount(legs, each) for each in even.T]) / np.bincount(legs)[:, None]
    held = np.where(rests[:, None], middles[legs], even)
    points = _waypoints(held, rough.clip(np.clip(JITTERS * _jitter(even), LEAST_STEP * pixel, reach)))
    # Each step is spread over its frames, but for those of a rest.
    moves = ~(rests & np.append(True, np.diff(legs) == 0)) & (rows > 0)
    lengths, parts = np.append(np.hypot(*np.diff(held[points], axis=0).T), 0), np.searchsorted(points, rows) - 1
    steps = lengths[parts] * moves / np.maximum(np.bincount(parts[1:], moves[1:], len(points)), 1)[parts]
    return Movement(steps, rests, held / (aspect, 1), np.union1d(waypoints, rows[-1:]))


def _waypoints(places: np.ndarray, least: np.ndarray) -> np.ndarray:
    found, (x, y) = [0], places[0].tolist()
    for row, (across, down, step) in enumerate(np.column_stack([places, least]).tolist()):
        if (across - x) ** 2 + (down - y) ** 2 >= step**2:
            found.append(row)
            x, y = across, down
    return np.array(found)


def _jitter(places: np.ndarray) -> float:
    """The deviation of a place's error. An error is taken back in the next step, and a real step is not."""
    if len(places) < 4:
        return 0
    turns = np.diff(places, 2, axis=0)
    usual = OUTLYING * np.quantile(np.abs(turns), 0.75)
    turns = turns.clip(-usual, usual)
    chance = np.mean(turns**2) / 2 * (1 + 1 / np.sqrt(len(turns)))  # what a random walk gives, and its sampling error
    return float(np.sqrt(max(-np.mean(turns[1:] * turns[:-1]) - chance, 0)))

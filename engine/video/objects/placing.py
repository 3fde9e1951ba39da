"""Gives each object a box in each frame of its route, also where it shares a region or is hidden."""

from collections.abc import Generator, Sequence

import numpy as np

from engine.video.objects.boxes import centres, sides
from engine.video.objects.fragments import mend_fragments
from engine.video.objects.linking import Route, find_routes
from engine.video.objects.tracklets import chain
from engine.video.objects.tracks import AREA, BANDS, BOX, CENTROID, LOOK, MASS, OPACITY, Linked

MENDINGS = 2  # a fragment of a fragment shows as one only when the first are mended
FEWEST_FRAMES = 5  # an object that is not large is seen by itself in so many frames
TRAVELS = 3  # and it goes so many times its length;
STEADY = 0.5  # or it shows in this share of its span, as a flickering leaf does not, and is no speck:
FAINT, FAINTEST = 0.1, 2  # something small with less than this share of the clip's usual mass, or than this mass


def link_objects(
    rows: np.ndarray, positions: np.ndarray, large: float, longest_gap: int, cuts: Sequence[int]
) -> Generator[None, None, Linked]:
    """A region of the area `large` is an object however brief. One may be hidden for `longest_gap` frames."""
    for _ in range(MENDINGS):
        remain = mend_fragments(rows, positions, (yield from chain(rows, positions, cuts))[0])
        rows, positions = rows[remain], positions[remain]
    routes = yield from find_routes(rows, positions, longest_gap, cuts)
    kept, faint = [], max(FAINTEST, FAINT * np.median(rows[:, MASS])) if len(rows) else 0
    for route in routes:
        if _is_object(route, rows, large, faint):
            kept.append(route)
        else:
            for piece in route:
                piece.members -= 1
    kept.sort(key=lambda route: (route[0].ends[0].position, route[0].ends[0].centre[0]))

    taken, guesses, looks = [np.zeros(0, np.intp)], [np.zeros((0, 5), np.float32)], np.zeros((len(kept), 3 * BANDS))
    for number, route in enumerate(kept):
        taken.append(np.concatenate([piece.rows for piece in route]))
        guesses.append(_guessed(route, rows, positions[taken[-1]]))
        looks[number] = np.median(rows[_own_rows(route), LOOK], axis=0)
        yield
    numbers = np.repeat(np.arange(len(taken), dtype=np.int32), list(map(len, taken)))
    places, guessed = np.concatenate(taken), np.concatenate(guesses)
    figures, alone = _fitted(rows[:, :MASS], places, guessed)
    return _with_hidden(positions[places], numbers, figures, alone, looks)


def _is_object(route: Route, rows: np.ndarray, large: float, faint: float) -> bool:
    own, span = rows[_own_rows(route)], route[-1].ends[1].position - route[0].ends[0].position
    if own[:, AREA].max() >= large or len(own) < FEWEST_FRAMES:
        return bool(own[:, AREA].max() >= large)
    travels = np.ptp(own[:, CENTROID], axis=0).max() > TRAVELS * sides(own[:, BOX]).max()
    is_speck = np.median(own[:, MASS]) < faint and np.median(own[:, AREA]) < large / 3
    return bool(travels or (sum(len(each.rows) for each in route) > STEADY * span and not is_speck))


def _own_rows(route: Route) -> np.ndarray:
    least = min(piece.members for piece in route)
    return np.concatenate([piece.rows for piece in route if piece.members == least])


def _guessed(route: Route, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each of its rows: where it lies in the region, from 0 to 1 along each axis; and its sides and area."""
    least = min(piece.members for piece in route)
    known = [end for piece in route if piece.members == least for end in piece.ends]
    at = [end.position for end in known]
    values = np.array([(*end.centre, *end.sides, end.bulk) for end in known])
    guesses = np.column_stack([np.interp(times, at, each) for each in values.T]).astype(np.float32)
    starts = np.cumsum([0, *(len(piece.rows) for piece in route)])
    for place, piece in enumerate(route):
        own, shares = guesses[starts[place] : starts[place + 1]], []
        if piece.members > least:
            for way in (0, 1):
                # Where it passes from one region to the next, it lies in both.
                centre, half = own[-way, :2], own[-way, 2:4] / 2
                if 0 <= place - 1 + 2 * way < len(route):
                    beside = rows[route[place - 1 + 2 * way].rows[way - 1], BOX]
                    centre = np.clip(centre, beside[:2] + half, beside[2:] - half)
                    box = rows[piece.rows[-way], BOX]
                    shares.append((centre - centres(box)) / np.maximum(sides(box) - 2 * half, 1) + 0.5)
        own[:, :2] = np.linspace(shares[0].clip(0, 1), shares[-1].clip(0, 1), len(own)) if shares else 0.5
    return guesses


def _fitted(rows: np.ndarray, places: np.ndarray, guessed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The objects in a region lie within its box, and between them reach its every side."""
    figures, alone = rows[places], np.bincount(places, minlength=1)[places] == 1
    regions, guessed = figures[~alone], guessed[~alone]
    distinct, group = np.unique(places[~alone], return_inverse=True)
    low, high = np.ones((len(distinct), 2), np.float32), np.zeros((len(distinct), 2), np.float32)
    np.minimum.at(low, group, guessed[:, :2])
    np.maximum.at(high, group, guessed[:, :2])
    shares = (guessed[:, :2] - low[group] + 1e-3) / ((high - low)[group] + 2e-3)
    size = np.minimum(guessed[:, 2:4], sides(regions[:, BOX]))
    corner = regions[:, :2] + shares * (sides(regions[:, BOX]) - size)
    area = np.minimum(regions[:, AREA] * guessed[:, 4] / np.bincount(group, guessed[:, 4])[group], size.prod(axis=1))
    figures[~alone] = np.column_stack([corner, corner + size, area, *[corner + size / 2] * 2, regions[:, OPACITY]])
    return figures, alone


def _with_hidden(
    positions: np.ndarray, numbers: np.ndarray, figures: np.ndarray, alone: np.ndarray, looks: np.ndarray
) -> Linked:
    """The rows come object by object. A hidden one goes straight from where it was last seen to where it is next."""
    steps = np.append(np.where(np.diff(numbers) == 0, np.diff(positions), 1), 1)[: len(numbers)]
    before = np.repeat(np.arange(len(steps)), steps)
    since = (np.arange(len(before)) - (np.cumsum(steps) - steps)[before]).astype(np.int32)
    order = np.argsort(positions[before] + since, kind="stable")
    before, since = before[order], since[order]
    filled, hidden = figures[before], since > 0
    last = before[hidden]
    filled[hidden] += (since[hidden] / steps[last])[:, None] * (figures[last + 1] - figures[last])
    filled[hidden, AREA] = 0
    return Linked(positions[before] + since, numbers[before], filled, alone[before] & ~hidden, looks)

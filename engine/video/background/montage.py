"""Pieces the empty scene together from the frames, as a photomontage (Agarwala and others 2004).

Each cell of the picture is taken from one frame. Four things cost: a view that no other frame shows again, the
colours of what moves, a seam between cells from frames that differ, and an outline that the view has and its rival
lacks. Each frame in turn is offered, and a graph cut gives it the cells where it lowers the cost (Boykov, Veksler and
Zabih 2001).
"""

from collections.abc import Generator
from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.background.graph_cut import min_cut, neighbours
from engine.video.background.outlines import outline_balance
from engine.video.background.palette import movers_odds
from engine.video.background.rarity import CELL, LEAST_TOLERANCE, compare
from engine.video.pictures import Size, evenly, resized, size_of

# Costs are in the units of rarity, for one cell or one cell's side.
SEAM = 1.2  # for each e-fold by which two frames differ there
OUTLINE = 2  # for a cell's length of it
OUTLINED = 3  # for a cell within an outline, so that a large thing's rest does not outweigh its short rim
COLOUR = 0.25  # for each e-fold of the odds that its colours are those of something that moves
AT_REST = 0.8  # views of less rarity than this show something still
STILLER = 0.3  # below that, rarity counts only so much: it tells more of the light, and of how long a thing stayed
USUAL_CELLS = 1200  # the grid that those weights are for
FEWEST_FOR_MEDIAN = 12  # frames. Their median is offered too, for traffic so dense that no frame has a cell free.
MEDIAN_FRAMES = 24  # it is taken of about so many that see the place
FORBIDDEN = 100
WORTH_A_CUT = 1, -0.3  # a frame is tried if some cell of it costs less than this more: one that differs, or any
SWEEPS, ALWAYS_OFFERED = 3, 16  # after the first, only frames that won something are offered, and so many of the best
SETTLED = 0.001  # of the picture: a sweep that changes less is the last
LEAST_DIFFERENCE = 8  # levels: no threshold is lower
BLURRED_AWAY = 2 / 3  # of the camera's noise, by the 3×3 mean in which outlines are looked for
RESTLESS = (0.8, 1.6), (1, 2)  # rarities, and the factor on the unrest at each
OUTDONE = 0.2  # the rarity by which a view that comes back is told from one that only resembles others
MOST_UNREST = 20  # levels: views that agree no better than this are not of restless scenery, but of passers-by


@dataclass(frozen=True)
class Montage:
    picture: np.ndarray
    sources: np.ndarray  # rows×columns: the frame that each cell is taken from; one past the last is their median
    rarity: np.ndarray  # rows×columns: of the chosen views
    threshold: np.ndarray  # for each pixel, a difference in levels that its own unrest seldom reaches
    outdone: np.ndarray  # rows×columns: true where another view comes back more exactly than the chosen one

    def source_map(self, size: Size) -> np.ndarray:
        return _enlarged(self.sources, size)


def piece_together(frames: np.ndarray, visible: np.ndarray, empty: np.ndarray) -> Generator[None, None, Montage]:
    """`visible` says which pixels each frame really saw, and `empty` which frames a person vouches for."""
    count = len(frames)
    if count >= FEWEST_FOR_MEDIAN:
        frames, empty = np.concatenate([frames, _median(frames, visible)[None]]), np.append(empty, False)
        visible = np.concatenate([visible, visible.sum(axis=0, keepdims=True) >= FEWEST_FOR_MEDIAN])
    views = yield from compare(frames, visible, np.arange(len(frames)) < count)
    odds = movers_odds(frames, np.where(views.seen, views.rarity, views.rarity.max()), views.grid)
    costs = np.maximum(views.rarity, AT_REST + STILLER * (views.rarity - AT_REST)) + views.unpopularity + COLOUR * odds
    # Areas grow faster than outlines as the grid gets finer.
    costs *= min(np.sqrt(USUAL_CELLS / len(views.seen)), 1)
    costs += FORBIDDEN * (2 * ~views.seen + (~empty if empty.any() else 0))
    unrest = np.minimum(views.closest, MOST_UNREST) + 2 * LEAST_TOLERANCE
    # Too high a threshold breaks a region into scraps, whose rims are the scene's own edges and count against it.
    blurred_away = BLURRED_AWAY * (views.noise - LEAST_TOLERANCE)
    threshold = _threshold((unrest - blurred_away).reshape(views.grid), size_of(frames[0]))
    pairs, cells = neighbours(*views.grid), np.arange(len(costs))

    def seams(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return SEAM * np.mean([np.log1p(views.distances[side, one, other] / (2 * unrest[side])) for side in pairs], 0)

    order = np.argsort(costs.sum(axis=0))
    sources, picture = np.full(len(cells), order[0]), frames[order[0]].copy()
    for _ in range(SWEEPS):
        before, winners = picture, {order[0]}
        for number in order:
            unary_cost = costs[:, number] - costs[cells, sources]
            if (unary_cost < np.where(views.distances[cells, number, sources] > 2 * unrest, *WORTH_A_CUT)).any():
                rarer = np.maximum(views.rarity[:, number], views.rarity[cells, sources]).reshape(views.grid)
                at_rest = resized((cv2.blur(rarer, (5, 5)) < AT_REST).astype(np.float32), size_of(picture))
                along, within = outline_balance(frames[number], picture, threshold, at_rest)
                unary_cost += resized(OUTLINE * CELL * along + OUTLINED * within, views.grid[::-1]).ravel()
                first, second = sources[pairs[0]], sources[pairs[1]]
                chosen = min_cut(unary_cost, pairs, seams(first, second), seams(number, second), seams(first, number))
                sources[chosen] = number
                if chosen.any():
                    picture = _assembled(frames, sources.reshape(views.grid))
                    winners.add(number)
                yield
        if (cv2.absdiff(picture, before)[..., 1] > 2 * threshold).mean() < SETTLED:
            break
        order = np.array([each for place, each in enumerate(order) if each in winners or place < ALWAYS_OFFERED])
    rarity, best = views.rarity[cells, sources], np.where(views.seen, views.rarity, np.inf).argmin(axis=1)
    outdone = (rarity > views.rarity[cells, best] + OUTDONE) & (views.distances[cells, best, sources] > 2 * unrest)
    if count < FEWEST_FOR_MEDIAN:
        # Views of a plain scene cannot differ by its own unrest: if none agree, it was seen only once.
        unrest = np.minimum(unrest, views.noise + LEAST_TOLERANCE + views.contrast[cells, sources])
    else:
        # Among many frames, only restless scenery never comes back, and its best matches are the lucky ones.
        unrest = unrest * np.interp(rarity, *RESTLESS)
    threshold = _threshold(unrest.reshape(views.grid), size_of(frames[0]))
    return Montage(
        picture, sources.reshape(views.grid), rarity.reshape(views.grid), threshold, outdone.reshape(views.grid)
    )


def _median(frames: np.ndarray, visible: np.ndarray) -> np.ndarray:
    numbers = evenly(np.arange(len(frames)), round(MEDIAN_FRAMES / max(visible.mean(), 0.25)))
    ordered = np.moveaxis(np.where(visible[numbers, ..., None], frames[numbers], np.float32(np.inf)), 0, -1).copy()
    ordered.sort()
    middle = np.take_along_axis(ordered, visible[numbers].sum(axis=0)[..., None, None] // 2, axis=-1)[..., 0]
    return np.where(np.isfinite(middle), middle, frames[0])


def _threshold(unrest: np.ndarray, size: Size) -> np.ndarray:
    return resized(np.maximum(2 * cv2.medianBlur(unrest.astype(np.float32), 3), LEAST_DIFFERENCE), size)


def _enlarged(sources: np.ndarray, size: Size) -> np.ndarray:
    return cv2.resize(sources.astype(np.int32), size, interpolation=cv2.INTER_NEAREST_EXACT)


def _assembled(frames: np.ndarray, sources: np.ndarray) -> np.ndarray:
    height, width = frames.shape[1:3]
    numbers = _enlarged(sources, (width, height)).ravel()
    places = numbers.astype(np.intp) * len(numbers) + np.arange(len(numbers))
    return frames.reshape(-1, 3).take(places, axis=0).reshape(height, width, 3)

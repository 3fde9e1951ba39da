"""Finds what moves in a run of frames, with no picture of the scene to go by.

After Papazoglou and Ferrari (2013): motion says roughly where the subjects are, and is carried along the flow to the
frames in which they pause. Their colours are learnt from that. Each round then weighs that first guess, colour,
outline and the neighbouring frames' verdicts, and smooths the result within the picture's edges.
"""

from collections.abc import Generator, Sequence
from itertools import pairwise

import cv2
import numpy as np

from engine.running import collected
from engine.video.cues.colours import BINS, colour_bins, shares_of
from engine.video.cues.curves import Measure, as_measure, chance, summed_odds
from engine.video.cues.stored import MOST_ODDS
from engine.video.filters import FAR, colour_barrier, links, soft_step, spread_within_edges
from engine.video.motion.flow import MEMORY, Flow, both_ways, carried
from engine.video.motion.looks import colour_tables, enclosure
from engine.video.motion.own_motion import own_motion
from engine.video.pictures import box_around, disc, resized, size_of
from engine.video.regions import Regions

REACH = 7  # pixels over which evidence spreads
# Speed's share of the first guess, by how decided it is. Where it is not decided at all, nothing moves.
DECIDED, SPEED_SHARE = (0.06, 0.14, 0.33, 0.5), (1, 0, 0, 0.7)
ROUNDS = 3
# What each adds to the log odds of a pixel, at most. Colour's are log odds already.
GUESS, NEIGHBOURING_FRAMES, NEIGHBOURING_PIXELS, OUTLINE = 1.5, 2, 4, 1.5
COLOUR = -4, 3
CAUTION = 1.15  # dense motion spills over an object's edge
OWN_VERDICT = 0.15  # a frame's weight among its neighbours, from each side
BARRIER = 25  # levels of an outline
SURELY_SCENE, CLEARANCE = 0.2, 3  # an outline parts a pixel from those that are no likelier a subject than this nearby
POSSIBLE, ROOM = 0.3, 10  # only what lies within so many pixels of so much evidence is judged
SCRAP = 1 / 800  # of the picture: flow cannot tell a smaller thing from its own errors
COLOUR_FRAMES = 15  # to each side, as a standard deviation
NEARBY, DISTANT_VOTE = 3, 0.03  # the scene's colours count within so many pixels at a quarter size, and so much beyond
CHANCE = 2e-4  # the share of pixels that any colour is granted


class Subjects:
    """The steps for some consecutive small RGB frames, of which there are at least two."""

    def __init__(self, frames: Sequence[np.ndarray]) -> None:
        self._frames, self._numbers = frames, range(len(frames))
        self._onward: list[Flow | None] = []
        self._back: list[Flow | None] = []

    def measures(self) -> Generator[None, None, list[list[Measure]]]:
        """Each frame's, of which the first is its speed."""
        frames, greys = self._frames, [cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in self._frames]
        pairs = yield from collected(lambda pair: both_ways(*pair), pairwise(greys))
        self._onward, self._back = [*(each[0] for each in pairs), None], [None, *(each[1] for each in pairs)]
        self._links = yield from collected(lambda each: links(each, REACH), frames)
        self._bins = yield from collected(colour_bins, frames)
        rare, unlike_rim = colour_tables(self._bins)

        def see(number: int) -> np.ndarray:
            flows = (number + 1, self._onward[number]), (number - 1, self._back[number])
            moving = own_motion(greys[number], [(greys[other], flow) for other, flow in flows if flow])
            return cv2.merge([*moving, enclosure(frames[number])])

        def finished(number: int) -> list[Measure]:
            *totals, weight = cv2.split(sums[number])
            maps = dict(zip(("speed", "own_flow", "enclosure"), (each / weight for each in totals), strict=True))
            maps["lasting"] = weight * np.float32((1 - MEMORY) / 2)
            maps |= {"rare_colour": rare[self._bins[number]], "unlike_rim": unlike_rim[self._bins[number]]}
            return [Measure(name, as_measure(spread_within_edges(maps[name], *self._links[number]))) for name in maps]

        sums = yield from self._along_paths((yield from collected(see, self._numbers)), 0.5)
        return (yield from collected(finished, self._numbers))

    def odds(self, measures: Sequence[list[Measure]]) -> Generator[None, None, tuple[list[np.ndarray], float]]:
        """Each frame's log odds, once `measures` has run; and how far the first guess agrees with them."""
        speeds = np.array([each[0].values[::4, ::4] for each in measures], np.float32) / 255
        share = np.float32(np.interp(np.square(speeds).sum() / (speeds.sum() + 1e-6), DECIDED, SPEED_SHARE))
        guesses = [share / 255 * each[0].values + (1 - share) * chance(summed_odds(each) / 2) for each in measures]

        def judge(number: int) -> np.ndarray:
            found = np.full_like(guesses[number], -MOST_ODDS)
            verdict = np.divide(*cv2.split(verdicts[number]))
            around = box_around(np.maximum(guesses[number], verdict) > POSSIBLE, ROOM)
            if around is None:
                return found
            is_scene = cv2.dilate(chances[number][around], disc(CLEARANCE)) < SURELY_SCENE
            outline = soft_step(colour_barrier(self._frames[number][around], FAR * ~is_scene) / BARRIER)
            votes = (GUESS, guesses[number][around]), (NEIGHBOURING_FRAMES, verdict[around]), (OUTLINE, outline)
            own = colours[number].take(self._bins[number][around]) - CAUTION
            own += sum(weight * (2 * vote - 1) for weight, vote in votes)
            found[around], ties = own, [np.ascontiguousarray(each[around]) for each in self._links[number]]
            for _ in range(2):
                found[around] = own + NEIGHBOURING_PIXELS * (2 * spread_within_edges(chance(found[around]), *ties) - 1)
            return found

        odds = [2 * NEIGHBOURING_PIXELS * (each - 0.5) for each in guesses]
        for _ in range(ROUNDS):
            chances = yield from collected(chance, odds)
            counts = yield from collected(lambda each: _counts(*each), zip(self._bins, chances, strict=True))
            colours, verdicts = _colour_odds(np.array(counts)), (yield from self._along_paths(chances, OWN_VERDICT))
            odds = yield from collected(judge, self._numbers)
        odds = yield from collected(_without_scraps, odds)
        masks = np.array([each[::4, ::4] for each in odds]) > 0
        looks = np.array([chance(summed_odds(each)[::4, ::4] / 2) for each in measures])
        return odds, _overlap(masks, looks)

    def _along_paths(self, maps: list[np.ndarray], own: float) -> Generator[None, None, list[np.ndarray]]:
        """Weighted sums over the past and the future of each pixel, with the weights as one more channel."""
        sweeps = (maps, self._back), (maps[::-1], self._onward[::-1])
        past, future = yield from collected(lambda sweep: carried(*sweep, own), sweeps)
        return [cv2.add(one, other, one) for one, other in zip(past, reversed(future), strict=True)]


def _without_scraps(odds: np.ndarray) -> np.ndarray:
    regions = Regions(odds > 0)
    return np.where(regions.picture(regions.areas < SCRAP * odds.size), -odds, odds)


def _overlap(masks: np.ndarray, chances: np.ndarray) -> float:
    """Dice's coefficient."""
    return float((2 * chances[masks].sum() + 1) / (masks.sum() + np.square(chances).sum() + 1))


def _counts(bins: np.ndarray, chances: np.ndarray) -> list[np.ndarray]:
    """Histograms of the subjects' colours, and of the scene's around them."""
    bins, chances = bins[::2, ::2].ravel(), np.ascontiguousarray(chances[::2, ::2])
    near = resized(np.minimum(4 * cv2.GaussianBlur(chances[::2, ::2], (0, 0), NEARBY), 1), size_of(chances))
    return [np.bincount(bins, each.ravel(), BINS) for each in (chances, (1 - chances) * (near + DISTANT_VOTE))]


def _colour_odds(histograms: np.ndarray) -> np.ndarray:
    """frames×bins, from frames×2×bins."""
    steps = np.arange(len(histograms))
    over_time = np.exp(-(((steps[:, None] - steps) / COLOUR_FRAMES) ** 2) / 2, dtype=np.float32)
    shares = shares_of((over_time @ histograms.reshape(len(steps), -1).astype(np.float32)).reshape(histograms.shape))
    return np.clip(np.log((shares[:, 0] + CHANCE) / (shares[:, 1] + CHANCE)), *COLOUR)

"""Finds what moves before a camera that is carried, where no picture of the scene holds for long.

After Papazoglou and Ferrari (2013): motion says roughly where the subjects are, and is carried along the flow to the
frames in which they pause. Their colours are learnt from that. Each round then weighs motion, colour, outline and the
neighbouring frames' verdicts, and smooths the result within the picture's edges.
"""

from collections.abc import Generator, Sequence
from itertools import pairwise

import cv2
import numpy as np

from engine.running import collected
from engine.video.moving.filters import barrier_distance, links, spread_within_edges
from engine.video.moving.flow import Flow, both_ways, carried
from engine.video.moving.path import MOST_ODDS
from engine.video.moving.saliency import FAR, motion_saliency, seeded_rim, soft_step, weighted_colours
from engine.video.pictures import box_around, disc, resized, size_of

ROUNDS = 3
# What each cue adds to the log odds of a pixel, at most. Colour's are log odds already.
MOTION, NEIGHBOURING_FRAMES, NEIGHBOURING_PIXELS, OUTLINE = 1.5, 2, 4, 1.5
COLOUR = -4, 3
CAUTION = 0.7  # dense motion spills over an object's edge
FIRST_GUESS = 8  # log odds between no motion and certain motion
OWN_VERDICT = 0.15  # a frame's weight among its neighbours, from each side
BARRIER, LACKING = 25, 1.3  # levels of an outline; a pixel without one loses this share of `OUTLINE`
SURELY_SCENE, CLEARANCE = 0.2, 3  # a seed is no likelier a subject than this, within so many pixels
POSSIBLE, ROOM = 0.3, 10  # only what lies within so many pixels of so much evidence is judged
SHADES, HUE_GAIN = 16, 2.5  # bins of each channel, and the stretch of hue, which uses little of its range
NEXT_SHADE = 0.135  # of a bin's pixels count for each neighbour too
COLOUR_FRAMES = 15  # to each side, as a standard deviation
NEARBY, DISTANT_VOTE = 3, 0.03  # the scene's colours count within so many pixels at a quarter size, and so much beyond
CHANCE = 2e-4  # the share of pixels that any colour is granted


def subject_odds(frames: Sequence[np.ndarray]) -> Generator[None, None, list[np.ndarray]]:
    """Log odds for consecutive small RGB frames."""
    pairs = yield from collected(lambda pair: both_ways(*pair), pairwise(frames))
    onward: list[Flow | None] = [*(each[0] for each in pairs), None]
    back: list[Flow | None] = [None, *(each[1] for each in pairs)]
    numbers = range(len(frames))

    def along_paths(maps: list[np.ndarray], own: float) -> Generator[None, None, list[np.ndarray]]:
        sweeps = (maps, back), (maps[::-1], onward[::-1])
        past, future = yield from collected(lambda sweep: carried(*sweep, own), sweeps)
        return [np.divide(*cv2.split(one + other)) for one, other in zip(past, reversed(future), strict=True)]

    def see(number: int) -> np.ndarray:
        return motion_saliency(frames[number], [each for each in (onward[number], back[number]) if each])

    def guess(number: int) -> np.ndarray:
        return FIRST_GUESS * (spread_within_edges(moving[number], *ties[number]) - 0.5)

    def judge(number: int) -> np.ndarray:
        found = np.full_like(chances[number], -MOST_ODDS)
        around = box_around(np.maximum(moving[number], verdicts[number]) > POSSIBLE, ROOM)
        if around is None:
            return found
        is_scene = cv2.dilate(chances[number][around], disc(CLEARANCE)) < SURELY_SCENE
        barrier = barrier_distance(weighted_colours(frames[number][around]), seeded_rim(FAR * ~is_scene), 0.0)
        cues = colours[number].take(bins[number][around]) + OUTLINE * (2 * soft_step(barrier / BARRIER) - LACKING)
        cues += MOTION * (2 * moving[number][around] - 1) + NEIGHBOURING_FRAMES * (2 * verdicts[number][around] - 1)
        found[around] = cues = cues - CAUTION
        across, down = (np.ascontiguousarray(each[around]) for each in ties[number])
        for _ in range(2):
            found[around] = cues + NEIGHBOURING_PIXELS * (
                2 * spread_within_edges(_chance(found[around]), across, down) - 1
            )
        return found

    moving = yield from along_paths((yield from collected(see, numbers)), 0.5)
    ties, bins = zip(*(yield from collected(lambda each: (links(each), _colour_bins(each)), frames)), strict=True)
    odds = yield from collected(guess, numbers)
    for _ in range(ROUNDS):
        chances = yield from collected(_chance, odds)
        colours = _colour_odds(
            np.array((yield from collected(lambda each: _shares(*each), zip(bins, chances, strict=True))))
        )
        verdicts = yield from along_paths(chances, OWN_VERDICT)
        odds = yield from collected(judge, numbers)
    return odds


def _chance(odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + cv2.exp(-np.maximum(odds, -2 * MOST_ODDS)))


def _colour_bins(frame: np.ndarray) -> np.ndarray:
    stretch = np.column_stack([np.diag([1, HUE_GAIN, HUE_GAIN]), [0, *[128 * (1 - HUE_GAIN)] * 2]])
    shades = cv2.transform(cv2.cvtColor(frame, cv2.COLOR_RGB2YCrCb), stretch).astype(np.uint16) * SHADES >> 8
    return (shades[..., 0] * SHADES + shades[..., 1]) * SHADES + shades[..., 2]


def _shares(bins: np.ndarray, chances: np.ndarray) -> list[np.ndarray]:
    """Histograms of the subjects' colours, and of the scene's around them."""
    bins, chances = bins[::2, ::2].ravel(), np.ascontiguousarray(chances[::2, ::2])
    near = resized(np.minimum(4 * cv2.GaussianBlur(chances[::2, ::2], (0, 0), NEARBY), 1), size_of(chances))
    return [np.bincount(bins, each.ravel(), SHADES**3) for each in (chances, (1 - chances) * (near + DISTANT_VOTE))]


def _colour_odds(histograms: np.ndarray) -> np.ndarray:
    """frames×bins, from frames×2×bins."""
    steps = np.arange(len(histograms))
    over_time = np.exp(-(((steps[:, None] - steps) / COLOUR_FRAMES) ** 2) / 2, dtype=np.float32)
    over_shades = np.eye(SHADES, dtype=np.float32) + NEXT_SHADE * (np.eye(SHADES, k=1) + np.eye(SHADES, k=-1)).astype(
        "f"
    )
    shares = over_time @ histograms.reshape(len(steps), -1).astype(np.float32)
    for later in (1, SHADES, SHADES**2):
        shares = (
            shares.reshape(-1, SHADES) @ over_shades if later == 1 else over_shades @ shares.reshape(-1, SHADES, later)
        )
    shares = shares.reshape(histograms.shape)
    shares = shares / (shares.sum(axis=2, keepdims=True) + 1e-6) + CHANCE
    return np.clip(np.log(shares[:, 0] / shares[:, 1]), *COLOUR)

"""From each pixel's evidence to a mask of whole objects, by hysteresis: weak evidence counts next to strong."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.evidence import DIVIDE, Evidence, score_pixels
from engine.video.fitting import Expected
from engine.video.flutter import displaced
from engine.video.kernels import compiled, inlined
from engine.video.noise import sensitivity_gain
from engine.video.outlines import unexplained
from engine.video.pictures import SQUARE, Box, disc
from engine.video.regions import Regions
from engine.video.shadows import clear_sideways_shadows, clear_undersides
from engine.video.stages import ALL_STAGES, Stages

STRONG_PIXELS = 3  # a region needs this many to count
WARY = 0.3  # and so many more for each unit of grain, since a coder leaves noise with heavy tails
LEAST_OUTLINE = 0.1  # it also needs a step along its outline of this share of its difference from the background
SCENES_EDGE = 0.6  # of the scene's own step there, which other light could change by as much, as at a skyline
NEAR_THE_LENS = 0.25  # of the picture: so large a region has too little of its outline in view to be judged by it
RESEMBLES = 0.6  # the correlation with the scene from which such a region may be no object
WIDEST_GAP = 6  # pixels of faint evidence are bridged this far from each side
BRIDGE, HOLE = 170, 50  # the faint evidence, of 255, that such a gap needs, and that a hole needs on average
FAINT_PATCH, ABOVE_GRAIN = 50, 6  # the same for a patch that stands alone, and as a multiple of the frame's grain
FAINT_AREA, FAINT_OUTLINE, OUTLINED = 80, 0.4, 2 / 3  # its least pixels, its step as above, and the share of its rim
ALONE = 0.05  # a patch with more of its box masked is an object's shadow or glare
QUIET = 24  # levels: the highest tolerance at such a patch, since waves are sharply outlined too
# A speck has too few pixels to agree or to have an outline. But where frames were reduced, each pixel is a mean.
SPECK_VOTE = {False: 190, True: 150}  # its strong evidence, by whether it is a mean of more than four; plus the grain
SPECK_AREA, SPECK_REACH = 12, 4  # at most so many pixels with evidence so near, which keeps out the fringes of things

_unexplained = inlined(unexplained)


@dataclass(frozen=True)
class Verdict:
    """0 or 1 for each pixel."""

    mask: np.ndarray
    misfit: np.ndarray  # what differs from the background, and yet has no outline of its own


def find_mask(frame: np.ndarray, expected: Expected, sensitivity: float = 50, stages: Stages = ALL_STAGES) -> Verdict:
    """`frame` is 8-bit RGB at the working size."""
    frame, background, weights = expected.comparable(frame), expected.background, expected.weights
    evidence = score_pixels(frame, background, weights, sensitivity_gain(sensitivity), stages.shadows)
    misfit = np.zeros(frame.shape[:2], np.uint8)
    if not stages.coherence:
        return Verdict((evidence.weak > DIVIDE).view(np.uint8), misfit)
    mask = _agreed(evidence.weak)
    if cv2.hasNonZero(mask):
        mask, misfit, around = _objects(Regions(mask), frame, background, evidence)
        if around:
            mask[around] = _made_whole(mask[around], evidence.faint[around])
            if stages.shadows:
                clear_undersides(mask, evidence.shade)
    _add_faint_objects(mask, frame, expected, evidence)
    if expected.reduction > 1:
        least = SPECK_VOTE[expected.reduction > 2] + evidence.grain
        _add_specks(mask, evidence.weak, np.flatnonzero((evidence.strong > least) > mask))
    if expected.flutter is not None and stages.flutter:
        misfit &= expected.flutter == 0
        if cv2.hasNonZero(mask * expected.flutter):
            mask -= displaced(mask, frame, expected)
    if expected.ignored is not None:
        mask[expected.ignored] = misfit[expected.ignored] = 0
    return Verdict(mask, misfit)


def _objects(
    regions: Regions, frame: np.ndarray, background: np.ndarray, evidence: Evidence
) -> tuple[np.ndarray, np.ndarray, Box | None]:
    """The mask without grain, ghosts, patches of light and cast shadows; the misfit; and a box well around the mask."""
    pictures, count = (frame, background, evidence.contrast), len(regions.areas)
    own, scenes, contrast = _region_outlines(regions.runs, regions.mask, *pictures, count).T
    is_strong = regions.count_of(_agreed(evidence.strong)) >= STRONG_PIXELS + WARY * evidence.grain
    is_outlined = own >= LEAST_OUTLINE * contrast
    is_doubtful = ~is_outlined | (scenes > own)
    for label in np.flatnonzero(regions.areas > NEAR_THE_LENS * regions.mask.size).tolist():
        is_doubtful[label] = _shows_through(frame, background, regions.alone(label).view(bool))
        is_outlined[label] |= not is_doubtful[label]
    misfit = regions.picture(is_strong & is_doubtful) > evidence.shadowlike
    mask, boxes = regions.picture(is_strong & is_outlined), regions.boxes[is_strong & is_outlined]
    if not len(boxes):
        return mask, misfit.view(np.uint8), None
    clear_sideways_shadows(mask, frame, regions, evidence)
    left, top = np.maximum(boxes[:, :2].min(axis=0) - WIDEST_GAP - 1, 0)
    right, bottom = boxes[:, 2:].max(axis=0) + WIDEST_GAP + 1
    return mask, misfit.view(np.uint8), np.s_[top:bottom, left:right]


def _shows_through(frame: np.ndarray, background: np.ndarray, region: np.ndarray) -> bool:
    """Whether the frame still has the scene's pattern there: its fine one in other light, its broad one if knocked."""
    inside, pictures = region[::2, ::2], [each[::2, ::2, 1].astype(np.float32) for each in (frame, background)]
    for patterns in ([each - cv2.blur(each, (5, 5)) for each in pictures], pictures):
        seen, scene = (each[inside] - cv2.mean(each, inside.astype(np.uint8))[0] for each in patterns)
        if seen @ scene > RESEMBLES * np.linalg.norm(seen) * np.linalg.norm(scene):
            return True
    return False


@compiled
def _agreed(votes: np.ndarray) -> np.ndarray:
    """1 where the votes are above the dividing line once blurred by 1, 2, 1 each way. Edges are mirrored."""
    height, width = votes.shape
    agreed, sums = np.empty((height, width), np.uint8), np.empty(width + 2, np.uint16)
    for row in range(height):
        above, below = votes[min(abs(row - 1), height - 1)], votes[abs(height - 1 - abs(height - 2 - row)) % height]
        own, line = votes[row], agreed[row]
        for column in range(width):
            sums[column + 1] = above[column] + 2 * own[column] + below[column]
        sums[0], sums[width + 1] = sums[min(2, width)], sums[max(width - 1, 1)]
        for column in range(width):
            line[column] = np.uint16(sums[column] + 2 * sums[column + 1] + sums[column + 2]) >= 16 * DIVIDE + 8
    return agreed


@inlined
def _steps_at(row: int, column: int, frame: np.ndarray, background: np.ndarray) -> tuple[float, float]:
    """The frame's own step across a pixel, and the background's own."""
    seen = scene = shared = np.int64(0)
    above, below, left, right = np.uintp(row - 2), np.uintp(row + 2), np.uintp(column - 2), np.uintp(column + 2)
    for channel in range(3):
        across = np.int64(frame[row, right, channel]) - np.int64(frame[row, left, channel])
        down = np.int64(frame[below, column, channel]) - np.int64(frame[above, column, channel])
        scenes_across = np.int64(background[row, right, channel]) - np.int64(background[row, left, channel])
        scenes_down = np.int64(background[below, column, channel]) - np.int64(background[above, column, channel])
        seen, scene = seen + across**2 + down**2, scene + scenes_across**2 + scenes_down**2
        shared += across * scenes_across + down * scenes_down
    own = _unexplained(seen / 3, scene / 3, shared / 3) - SCENES_EDGE * np.sqrt(scene / 3)
    return max(own, 0), max(_unexplained(scene / 3, seen / 3, shared / 3) - SCENES_EDGE * np.sqrt(seen / 3), 0)


@compiled
def _region_outlines(
    runs: np.ndarray, mask: np.ndarray, frame: np.ndarray, background: np.ndarray, contrast: np.ndarray, count: int
) -> np.ndarray:
    """Summed along each region's rim: the frame's own step, the background's own, and the two's difference."""
    (height, width), sums = mask.shape, np.zeros((count, 3))
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        for column in range(max(start, 2), min(stop, width - 2) if 2 <= row < height - 2 else 0):
            is_inside = start < column < stop - 1
            for across in range(column - 1, column + 2):
                is_inside &= mask[row - 1, across] & mask[row + 1, across]
            if not is_inside:
                own, scenes = _steps_at(row, column, frame, background)
                sums[label, 0] += own
                sums[label, 1] += scenes
                sums[label, 2] += contrast[row, column]
    return sums


@compiled
def _is_outlined(rim: np.ndarray, frame: np.ndarray, expected: tuple[np.ndarray, ...], contrast: np.ndarray) -> bool:
    """Whether a faint patch with this `rim` of columns and rows is sharply outlined, in a quiet place."""
    (height, width), (background, weights) = contrast.shape, expected
    weight, sharp, judged = 0.0, 0, 0
    for point in range(len(rim)):
        column, row = rim[point]
        weight += weights[row, column, 0]
        if 2 <= row < height - 2 and 2 <= column < width - 2:
            sharp += _steps_at(row, column, frame, background)[0] > FAINT_OUTLINE * contrast[row, column]
            judged += contrast[row, column] > 0
    return weight * QUIET**2 > len(rim) and sharp > OUTLINED * judged


def _made_whole(mask: np.ndarray, faint: np.ndarray) -> np.ndarray:
    """Adds the parts that are close to the background's colour, but not the gaps that are the background."""
    hull: np.ndarray = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(WIDEST_GAP // 2), iterations=2)
    gaps = Regions(hull, of_gaps=True)
    hull |= gaps.picture(gaps.are_enclosed)
    mask = mask | hull & (cv2.erode(faint, SQUARE) > BRIDGE)
    gaps = Regions(mask, of_gaps=True)
    return mask | gaps.picture(gaps.are_enclosed & (gaps.count_of(faint) > HOLE * gaps.areas))


def _add_faint_objects(mask: np.ndarray, frame: np.ndarray, expected: Expected, evidence: Evidence) -> None:
    """Large, sharply outlined patches that stand alone. No pixel of them is strong, but together they are."""
    faint = (evidence.faint > max(FAINT_PATCH, ABOVE_GRAIN * evidence.grain)).view(np.uint8)
    if cv2.countNonZero(faint) < FAINT_AREA:
        return
    patches = Regions(cv2.morphologyEx(faint, cv2.MORPH_OPEN, SQUARE, iterations=2))
    rooms = np.prod(patches.boxes[:, 2:] - patches.boxes[:, :2], axis=1)
    for label in np.flatnonzero((rooms > FAINT_AREA) & (patches.count_of(mask) < ALONE * rooms)).tolist():
        box, corner = patches.box(label), patches.boxes[label, :2].tolist()
        if cv2.countNonZero(mask[box]) >= ALONE * rooms[label]:
            continue
        rim = cv2.findContours(patches.alone(label)[box], cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=corner)[0][0]
        pictures = frame, (expected.background, expected.weights), evidence.contrast
        if cv2.contourArea(rim) >= FAINT_AREA and _is_outlined(rim.reshape(-1, 2), *pictures):
            cv2.drawContours(mask, [rim], 0, 1, cv2.FILLED)


@compiled
def _add_specks(mask: np.ndarray, weak: np.ndarray, seeds: np.ndarray) -> None:
    """Takes in each of the flat indices `seeds` that stands alone, with its weak neighbours."""
    height, width = mask.shape
    for seed in seeds:
        row, column = divmod(seed, width)
        around = 0
        for down in range(max(row - SPECK_REACH, 0), min(row + SPECK_REACH + 1, height)):
            for across in range(max(column - SPECK_REACH, 0), min(column + SPECK_REACH + 1, width)):
                around += weak[down, across] > DIVIDE or mask[down, across] > 0
        for down in range(max(row - 1, 0), min(row + 2, height) if around <= SPECK_AREA else 0):
            for across in range(max(column - 1, 0), min(column + 2, width)):
                mask[down, across] |= weak[down, across] > DIVIDE

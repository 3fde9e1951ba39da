"""From each pixel's evidence to a mask of whole objects, by hysteresis: weak evidence counts next to strong."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.evidence import DIVIDE, Evidence, compiled, score_pixels
from engine.video.fitting import Expected
from engine.video.flutter import displaced
from engine.video.noise import sensitivity_gain
from engine.video.outlines import unexplained
from engine.video.pictures import SQUARE, box_around, disc
from engine.video.regions import Regions
from engine.video.shadows import clear_undersides, sideways_shadows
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

_unexplained = compiled(unexplained)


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
    mask = _agreed(evidence.weak).view(np.uint8)
    if mask.any():
        _keep_objects(mask, misfit, frame, background, evidence)
    if around := box_around(mask, WIDEST_GAP + 1):
        mask[around] = _made_whole(mask[around], evidence.faint[around])
        if stages.shadows:
            clear_undersides(mask, evidence.shade)
    _add_faint_objects(mask, frame, expected, evidence)
    if expected.reduction > 1:
        least = SPECK_VOTE[expected.reduction > 2] + evidence.grain
        _add_specks(mask, evidence.weak, np.flatnonzero((evidence.strong > least) > mask))
    if expected.flutter is not None and stages.flutter:
        misfit &= expected.flutter == 0
        if (mask * expected.flutter).any():
            mask -= displaced(mask, frame, expected)
    if expected.ignored is not None:
        mask[expected.ignored] = misfit[expected.ignored] = 0
    return Verdict(mask, misfit)


def _keep_objects(
    mask: np.ndarray, misfit: np.ndarray, frame: np.ndarray, background: np.ndarray, evidence: Evidence
) -> None:
    """Clears grain, ghosts, patches of light and cast shadows, and marks those that should not have been there."""
    regions = Regions(mask)
    rim = regions.rim
    own, scenes, contrast = regions.sums(_outlines(rim, frame, background, evidence.contrast), rim).T
    is_strong = regions.count_of(_agreed(evidence.strong)) >= STRONG_PIXELS + WARY * evidence.grain
    is_outlined = own >= LEAST_OUTLINE * contrast
    is_doubtful = ~is_outlined | (scenes > own)
    for label in np.flatnonzero(regions.areas > NEAR_THE_LENS * mask.size):
        is_doubtful[label] = _shows_through(frame, background, regions.labels.reshape(mask.shape) == label)
        is_outlined[label] |= not is_doubtful[label]
    misfit[:] = regions.picture(is_strong & is_doubtful) > evidence.shadowlike
    mask[:] = regions.picture(is_strong & is_outlined) > sideways_shadows(frame, regions, evidence)


def _shows_through(frame: np.ndarray, background: np.ndarray, region: np.ndarray) -> bool:
    """Whether the frame still has the scene's pattern there: its fine one in other light, its broad one if knocked."""
    inside, pictures = region[::2, ::2], [each[::2, ::2, 1].astype(np.float32) for each in (frame, background)]
    for patterns in ([each - cv2.blur(each, (5, 5)) for each in pictures], pictures):
        seen, scene = (each[inside] - cv2.mean(each, inside.astype(np.uint8))[0] for each in patterns)
        if seen @ scene > RESEMBLES * np.linalg.norm(seen) * np.linalg.norm(scene):
            return True
    return False


def _agreed(votes: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(votes, (3, 3), 0) > DIVIDE


@compiled
def _outlines(rim: np.ndarray, frame: np.ndarray, background: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """For each of the flat indices `rim`: the frame's own step, the background's own, and the two's difference."""
    height, width = contrast.shape
    found = np.zeros((len(rim), 3))
    for number in range(len(rim)):
        row, column = divmod(rim[number], width)
        if not (2 <= row < height - 2 and 2 <= column < width - 2):
            continue
        seen = scene = shared = 0.0
        for down, across in ((0, 2), (2, 0)):
            for channel in range(3):
                ahead, behind = (row + down, column + across, channel), (row - down, column - across, channel)
                step, scenes_step = float(frame[ahead]) - frame[behind], float(background[ahead]) - background[behind]
                seen, scene, shared = seen + step**2 / 3, scene + scenes_step**2 / 3, shared + step * scenes_step / 3
        found[number, 0] = max(_unexplained(seen, scene, shared) - SCENES_EDGE * np.sqrt(scene), 0)
        found[number, 1] = max(_unexplained(scene, seen, shared) - SCENES_EDGE * np.sqrt(seen), 0)
        found[number, 2] = contrast[row, column]
    return found


def _made_whole(mask: np.ndarray, faint: np.ndarray) -> np.ndarray:
    """Adds the parts that are close to the background's colour, but not the gaps that are the background."""
    hull: np.ndarray = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(WIDEST_GAP // 2), iterations=2)
    hull |= _holes(hull)
    mask = mask | hull & (cv2.erode(faint, SQUARE) > BRIDGE)
    holes = _holes(mask)
    inside = np.flatnonzero(holes.view(bool))
    if len(inside):
        owners: np.ndarray = cv2.connectedComponents(holes, connectivity=4)[1].ravel()[inside]
        mask.ravel()[inside] = (np.bincount(owners, faint.ravel()[inside]) > HOLE * np.bincount(owners))[owners]
    return mask


def _holes(mask: np.ndarray) -> np.ndarray:
    framed = cv2.copyMakeBorder(mask, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    cv2.floodFill(framed, None, (0, 0), 1)
    return 1 - framed[1:-1, 1:-1]


def _add_faint_objects(mask: np.ndarray, frame: np.ndarray, expected: Expected, evidence: Evidence) -> None:
    """Large, sharply outlined patches that stand alone. No pixel of them is strong, but together they are."""
    least = max(FAINT_PATCH, ABOVE_GRAIN * evidence.grain)
    patches = cv2.morphologyEx((evidence.faint > least).view(np.uint8), cv2.MORPH_OPEN, SQUARE, iterations=2)
    for contour in cv2.findContours(patches, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
        if cv2.contourArea(contour) < FAINT_AREA:
            continue
        left, top, width, height = cv2.boundingRect(contour)
        if cv2.countNonZero(mask[top : top + height, left : left + width]) >= ALONE * width * height:
            continue
        rim = contour[:, 0] @ np.array([1, mask.shape[1]])
        if expected.weights.ravel()[3 * rim].mean() > QUIET**-2:
            own, _, contrast = _outlines(rim, frame, expected.background, evidence.contrast).T
            if np.sum(own > FAINT_OUTLINE * contrast) > OUTLINED * np.count_nonzero(contrast):
                cv2.drawContours(mask, [contour], 0, 1, cv2.FILLED)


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

"""From each pixel's evidence to a mask of whole objects."""

import cv2
import numpy as np

from engine.video.evidence import Evidence, weigh
from engine.video.noise import sensitivity_gain
from engine.video.pictures import disc
from engine.video.stages import ALL_STAGES, Stages

CERTAIN_PIXELS = 4  # a region needs this many to count
LEAST_OUTLINE = 0.2  # the step along a region's outline, as a share of its difference from the background
FAINT_AREA, FAINT_OUTLINE = 80, 0.5  # what a faint patch needs instead
QUIET = 24  # and no higher a tolerance than this, since waves are sharply outlined too
WIDEST_GAP = 6  # pixels of faint evidence are bridged this far from each side

_SQUARE, _WIDE_SQUARE = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)


def find_mask(
    frame: np.ndarray, background: np.ndarray, weights: np.ndarray, sensitivity: float = 50, stages: Stages = ALL_STAGES
) -> np.ndarray:
    """0 or 1 for each pixel."""
    evidence = weigh(frame, background, weights, sensitivity_gain(sensitivity), stages.shadows)
    if not stages.coherence:
        return (evidence.likely > 128).view(np.uint8)
    mask = _agreed(evidence.likely).view(np.uint8)
    if mask.any():
        _keep_objects(mask, frame, background, evidence)
        left, top, width, height = cv2.boundingRect(mask)
        around = np.s_[
            max(top - WIDEST_GAP - 1, 0) : top + height + WIDEST_GAP + 1,
            max(left - WIDEST_GAP - 1, 0) : left + width + WIDEST_GAP + 1,
        ]
        mask[around] = _made_whole(mask[around], evidence.faint[around])
    _add_faint_objects(mask, frame, background, weights, evidence)
    return mask


def _keep_objects(mask: np.ndarray, frame: np.ndarray, background: np.ndarray, evidence: Evidence) -> None:
    """Clears specks, ghosts, patches of light and cast shadows."""
    count, numbered = cv2.connectedComponents(mask)
    labels: np.ndarray = numbered.ravel()
    inside, rim = np.flatnonzero(mask.view(bool)), np.flatnonzero(mask > cv2.erode(mask, _SQUARE))
    owners = labels[inside].astype(np.intp)

    def pixels(where: np.ndarray) -> np.ndarray:
        return np.bincount(owners[where.ravel()[inside]], minlength=count)

    kept = pixels(_agreed(evidence.certain)) >= CERTAIN_PIXELS
    kept &= np.bincount(labels[rim], _outline_surplus(rim, LEAST_OUTLINE, frame, background, evidence), count) >= 0
    # Shadows lie on the ground beside what casts them. What is above or below a solid part may be grey clothing.
    solid = cv2.boxFilter(mask & ~evidence.shadowlike, -1, (3, 3), normalize=False) >= 4
    casts = pixels(solid) > 0.2 * np.bincount(owners, minlength=count)
    upright = cv2.dilate(solid.view(np.uint8), np.ones((len(mask) // 12 * 2 + 1, 1), np.uint8)).ravel()[inside]
    mask.ravel()[inside] = kept[owners] & ((upright > 0) | ~casts[owners])


def _agreed(votes: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(votes, (3, 3), 0) > 128


def _outline_surplus(
    rim: np.ndarray, share: float, frame: np.ndarray, background: np.ndarray, evidence: Evidence
) -> np.ndarray:
    """At each of the flat indices `rim`, how far the frame's own step exceeds `share` of the difference there."""
    height, width = frame.shape[:2]
    rows, columns = np.divmod(rim, width)
    reach = np.array([[2], [2 * width]])

    def steps(picture: np.ndarray) -> np.ndarray:
        ahead, behind = (picture.reshape(-1, 3).take(rim + each, axis=0, mode="clip") for each in (reach, -reach))
        return ahead.astype(np.float32) - behind

    def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (first * second).sum(axis=0) @ np.full(3, 1 / 3, np.float32)

    seen, scene = steps(frame), steps(background)
    own = seen - np.clip(dot(seen, scene) / (dot(scene, scene) + 0.3), 0, 2)[:, None] * scene
    is_inside = (np.minimum(rows, columns) >= 2) & (rows < height - 2) & (columns < width - 2)
    return is_inside * (np.sqrt(dot(own, own)) - share * evidence.contrast.ravel()[rim])


def _add_faint_objects(
    mask: np.ndarray, frame: np.ndarray, background: np.ndarray, weights: np.ndarray, evidence: Evidence
) -> None:
    """Large, sharply outlined patches that stand alone. No pixel of them is certain, but together they are."""
    patches = cv2.morphologyEx((evidence.faint > 90).view(np.uint8), cv2.MORPH_OPEN, _WIDE_SQUARE)
    for contour in cv2.findContours(patches, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
        if cv2.contourArea(contour) < FAINT_AREA:
            continue
        left, top, width, height = cv2.boundingRect(contour)
        rim = contour[:, 0] @ np.array([1, mask.shape[1]])
        # A patch that holds an object already is that object with its shadow or its glare.
        if mask[top : top + height, left : left + width].mean() < 0.05 and weights.ravel()[3 * rim].mean() > QUIET**-2:
            surplus = _outline_surplus(rim, FAINT_OUTLINE, frame, background, evidence)
            if np.sum(surplus > 0) > 3 * np.sum(surplus < 0):
                cv2.drawContours(mask, [contour], 0, 1, cv2.FILLED)


def _made_whole(mask: np.ndarray, faint: np.ndarray) -> np.ndarray:
    """Adds the parts that are close to the background's colour, but not the gaps that are the background."""
    hull: np.ndarray = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(WIDEST_GAP // 2), iterations=2)
    hull |= _holes(hull)
    mask = mask | hull & (cv2.erode(faint, _SQUARE) > 170)
    holes = _holes(mask)
    inside = np.flatnonzero(holes.view(bool))
    if len(inside):
        owners: np.ndarray = cv2.connectedComponents(holes, connectivity=4)[1].ravel()[inside]
        mask.ravel()[inside] = (np.bincount(owners, faint.ravel()[inside]) > 50 * np.bincount(owners))[owners]
    return mask


def _holes(mask: np.ndarray) -> np.ndarray:
    framed = cv2.copyMakeBorder(mask, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    cv2.floodFill(framed, None, (0, 0), 1)
    return 1 - framed[1:-1, 1:-1]

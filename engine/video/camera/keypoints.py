"""A first guess at a camera's motion from matched keypoints, for moves that gradients cannot follow (Lowe 2004)."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.pictures import Size, quadratic_terms, resized, size_of, size_with

PIXELS, MOST_KEYPOINTS = 100_000, 1000  # enough for a start that gradients can finish
FAINTEST = 0.01  # SIFT's contrast threshold, a quarter of its default: the scene is often fainter than who is in it
DISTINCT = 0.8  # a match must be closer than this share of the next best
STRAY = 1.5  # pixels from the homography, beyond which a match is not the scene's
FARTHEST = 0.15  # of the longer side, for any term of a motion: beyond this, the camera was aimed elsewhere
FEWEST_MATCHES = 10  # a homography fits any four, and a few more by chance


@dataclass(frozen=True)
class Keypoints:
    size: Size
    points: np.ndarray  # n×2
    descriptors: np.ndarray


def find_keypoints(picture: np.ndarray, size: Size | None = None) -> Keypoints:
    size = size or size_with(size_of(picture), PIXELS)
    grey = resized(picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), size)
    found, descriptors = cv2.SIFT.create(MOST_KEYPOINTS, contrastThreshold=FAINTEST).detectAndCompute(grey, None)
    return Keypoints(size, np.array([each.pt for each in found], np.float32), descriptors)


def matched_motion(reference: Keypoints, frame: np.ndarray) -> np.ndarray | None:
    """As `registration` defines a motion, or None if too little of the frame is found in the reference."""
    own = find_keypoints(frame, reference.size)
    if min(len(own.points), len(reference.points)) < FEWEST_MATCHES:
        return None
    rivals = cv2.BFMatcher().knnMatch(reference.descriptors, own.descriptors, 2)
    pairs = np.array(
        [(best.queryIdx, best.trainIdx) for best, other in rivals if best.distance < DISTINCT * other.distance]
    )
    if len(pairs) < FEWEST_MATCHES:
        return None
    homography, agree = cv2.findHomography(
        reference.points[pairs[:, 0]], own.points[pairs[:, 1]], cv2.USAC_MAGSAC, STRAY
    )
    if homography is None or agree.sum() < FEWEST_MATCHES:
        return None
    grid = np.dstack(np.meshgrid(*(np.linspace(0, side, 5) for side in own.size))).reshape(1, -1, 2)
    moves = (cv2.perspectiveTransform(grid, homography) - grid)[0] / max(own.size)
    return np.linalg.lstsq(quadratic_terms(grid[0], own.size), moves)[0]


def shares_a_view(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two 8-bit pictures were taken from about one place, in about one direction."""
    motion = matched_motion(find_keypoints(first), second)
    return motion is not None and bool(np.abs(motion).max() < FARTHEST)

"""Whether a source could be that of a run without a fingerprint, from the pictures that the run holds anyway.

These tests refuse only what is plainly something else, and give a source the benefit of any doubt.
"""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from ncviewer.media.depth import to_grey
from ncviewer.media.footage import Footage, FrameReader
from ncviewer.media.footage.base import resized, spread_over
from ncviewer.media.pictures import Picture
from ncviewer.project.fingerprints import CHECKING
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.restore.result import Restoration
from ncviewer.workflows.separate.separation import Scene, Separation

_PIXELS = 12_000  # at which pictures are compared: enough for a scene's layout, and too few for its noise
_SMALLEST_SIDE = 16  # pixels; in less, anything may resemble anything
_DETAIL = 1.0, 4.0  # pixels: the scales between which detail is compared, which leaves out the light
_FAINTEST = 0.004  # of the brightest value: less detail than this may be a coder's noise
_SHAKE = 0.12  # of each side: how far a frame may lie from its plate
_LEAST_LIKENESS = 0.35  # correlation of detail; other scenes mostly stay under 0.2, and the same one is over 0.6
_CLOSE = 0.03  # of white: the median difference at which a picture of mere noise is still the same
_SCENES_TRIED, _FRAMES_TRIED = 4, 5
_KEYPOINT_PIXELS, _MOST_KEYPOINTS = 250_000, 2000
_TELLING_KEYPOINTS = 300  # a plate with fewer is too plain or too blurred to tell by
_DISTINCT, _STRAY, _FEWEST_MATCHES = 0.8, 4.0, 8  # Lowe's ratio; pixels; and more than agree on a motion by chance
_BUSY = 0.005  # of the picture: a mask that is surely more than noise
_UNMOVED = 0.02  # of the plate's range: less than any mask's pixels differ by
_LEAST_MOVED = 0.1  # of a mask's share, which may be filled in far beyond the pixels that differ
_DRIFT = 3 / 255  # of white: how far another build of a decoder may put a value
_MOSTLY = 0.5  # of the pixels: once so many are changed, their count tells little


def could_show(footage: Footage, separation: Separation) -> Work[bool]:
    """Whether a frame resembles the empty scene that was learnt for it, and the busiest has something in it."""
    selection = separation.selection
    with selection.reader(footage) as reader:
        for scene, position in _frames_to_try(separation):
            yield Progress(CHECKING)
            if _is_view_of(scene, reader.frame(selection.frame_numbers[position]), footage.white):
                return not _lacks_its_objects(reader, separation)
    return False


def could_be_restored_to(pictures: Sequence[Picture], result: Restoration) -> Work[bool]:
    """No more pixels differ than the run changed. Where it changed most, and not by filling, the detail is kept."""
    differing = total = 0
    for done, (before, after) in enumerate(zip(pictures, result.restored, strict=True)):
        yield Progress(CHECKING, done, len(pictures))
        differs = np.atleast_3d(cv2.absdiff(before.pixels, after) > _DRIFT * before.white).any(axis=2)
        differing, total = differing + int(np.count_nonzero(differs)), total + differs.size
    if differing > round(result.changed_share * total):
        return False
    if result.task == "fill" or result.changed_share < _MOSTLY:
        return True
    tried = spread_over(len(pictures))
    return any(_resembles(result.restored[each], pictures[each].pixels, pictures[each].white) for each in tried)


def _frames_to_try(separation: Separation) -> Iterator[tuple[Scene, int]]:
    """The first is quick to reach, and the true source seldom needs another. A blank scene would pass anything."""
    scenes = [each for each in separation.scenes if np.ptp(each.model.plate[::8, ::8])] or separation.scenes
    for scene in (scenes[each] for each in spread_over(len(scenes), _SCENES_TRIED)):
        shares = separation.activity[scene.start : scene.stop]
        calmest = [int(np.argmin(shares))] if len(shares) else []
        for place in dict.fromkeys([0, *calmest, *spread_over(scene.stop - scene.start, _FRAMES_TRIED)]):
            yield scene, scene.start + place


def _is_view_of(scene: Scene, frame: np.ndarray, white: float) -> bool:
    """The plate of a camera that shakes has a margin. A moving one's may show the frame anywhere, or blurred."""
    plate = scene.model.plate
    if _resembles(plate, frame, white):
        return True
    if scene.path is not None:
        return _lies_in(plate, frame) or len(_keypoints(plate)[0]) < _TELLING_KEYPOINTS
    top, left = (max(ours - theirs, 0) // 2 for ours, theirs in zip(plate.shape[:2], frame.shape[:2], strict=True))
    middle = plate[top : top + frame.shape[0], left : left + frame.shape[1]]
    return plate.shape != frame.shape and (_resembles(middle, frame, white) or _lies_in(plate, frame))


def _lacks_its_objects(reader: FrameReader, separation: Separation) -> bool:
    """Another recording by the same fixed camera is empty where this one was busy."""
    if not len(separation.activity) or separation.activity.max() < _BUSY:
        return False
    position = int(np.argmax(separation.activity))
    plate = separation.scenes_at(position)[0][0].model.plate
    frame = reader.frame(separation.selection.frame_numbers[position])
    if plate.shape != frame.shape or plate.dtype != frame.dtype:
        return False
    moved = np.atleast_3d(cv2.absdiff(plate, frame) > _UNMOVED * float(np.ptp(plate))).any(axis=2)
    return bool(moved.mean() < _LEAST_MOVED * separation.activity[position])


def _resembles(kept: np.ndarray, seen: np.ndarray, white: float) -> bool:
    """Whether their values are close or their detail matches at some shift, or `kept` has too little to tell by."""
    width, height = size = _size_within(seen, _PIXELS)
    if min(size) < _SMALLEST_SIDE:
        return True
    kept, seen = (to_grey(resized(each, size).astype(np.float32)) for each in (kept, seen))
    across, down = round(_SHAKE * width), round(_SHAKE * height)
    middle = _detail(kept)[down:-down, across:-across]
    if np.abs(middle).mean() <= _FAINTEST * np.abs(kept).max() or np.median(np.abs(kept - seen)) <= _CLOSE * white:
        return True
    return cv2.matchTemplate(_evened(_detail(seen)), _evened(middle), cv2.TM_CCOEFF_NORMED).max() >= _LEAST_LIKENESS


def _lies_in(plate: np.ndarray, frame: np.ndarray) -> bool:
    """Whether enough keypoints agree on where."""
    (places, known), (points, seen) = _keypoints(plate), _keypoints(frame)
    if min(len(places), len(points)) < _FEWEST_MATCHES:
        return False
    rivals = cv2.BFMatcher().knnMatch(seen, known, 2)
    # One match for each of the plate's keypoints: a motion that shrinks all to a point would suit any number.
    pairs = {best.trainIdx: best.queryIdx for best, other in rivals if best.distance < _DISTINCT * other.distance}
    if len(pairs) < _FEWEST_MATCHES:
        return False
    _, agree = cv2.estimateAffinePartial2D(points[list(pairs.values())], places[list(pairs)], None, cv2.RANSAC, _STRAY)
    return agree is not None and int(agree.sum()) >= _FEWEST_MATCHES


def _keypoints(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    grey = to_grey(resized(picture, _size_within(picture, _KEYPOINT_PIXELS)).astype(np.float32))
    stretched = ((grey - grey.min()) * (255 / (np.ptp(grey) or 1))).astype(np.uint8)
    found, descriptors = cv2.SIFT.create(_MOST_KEYPOINTS).detectAndCompute(stretched, None)
    return np.array([each.pt for each in found], np.float32), descriptors


def _size_within(picture: np.ndarray, pixels: int) -> tuple[int, int]:
    height, width = picture.shape[:2]
    scale = min((pixels / (width * height)) ** 0.5, 1)
    return max(round(width * scale), 1), max(round(height * scale), 1)


def _detail(grey: np.ndarray) -> np.ndarray:
    fine, coarse = (cv2.GaussianBlur(grey, (0, 0), scale) for scale in _DETAIL)
    return fine - coarse


def _evened(detail: np.ndarray) -> np.ndarray:
    """So that one bright object does not outweigh the rest of the picture."""
    return np.tanh(detail / (np.abs(detail).mean() or 1))

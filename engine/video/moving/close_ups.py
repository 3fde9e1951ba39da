"""Notices a close-up: a subject that holds the middle of the picture while the scene streams past behind it.

So large a subject passes for the scene in every test that counts corners or landmarks.
"""

from collections.abc import Generator

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.running import collected
from engine.video.moving.camera_motion import camera_motion, firmness, scene_votes
from engine.video.moving.flow import pulled, swept_shifts
from engine.video.moving.home import FEWEST_FRAMES
from engine.video.moving.path import Subjects
from engine.video.pictures import Size, evenly, size_of
from engine.video.shots import SMALLEST_SIDE

PAIRS, GAPS = 16, (1, 4, 16)  # thumbnails that are tried, each with these later ones
MIDDLE = 0.3  # of each side lies to either side of it
CHANGED, MUCH = 4, 0.25  # levels; unless this share of the rim's votes changes by so many, nothing streams
STREAMS, KEEPS_UP = 1.5, 0.5  # the scene moves by so many pixels, and the subject by less than this share of that
AGREES, MAJORITY = 0.35, 0.5  # this share of the rim's votes misses the scene's motion by less than that share of it
APART = 0.5  # its own flow leaves less than this share of the difference that the scene's leaves
TRIPOD = 0.08  # pixels: what moves by less is the ground under passing clouds, since no subject is held so still
LASTING, ROUNDS = 0.4, 3  # of the pairs. Fixed footage is let off after the first of so many rounds.
ROOM = 0.25, 0.22  # of the height above a subject, and of the width to each side of it
FOUND, OFTEN = 0.1, 0.15  # less than this share of the middle is masked, in this share of the close-ups
FILLED, VANISHED, AT_ONCE = 0.6, 0.03, 10  # of the middle; then of the picture, within so many frames


def find_close_ups(thumbnails: np.ndarray) -> Generator[None, None, np.ndarray]:
    """Of a sample of a shot's 8-bit thumbnails, the numbers of those that are close-ups. None unless many are."""
    if min(thumbnails.shape[1:]) < SMALLEST_SIDE or len(thumbnails) < FEWEST_FRAMES:
        return np.zeros(0, int)
    numbers, found = evenly(np.arange(len(thumbnails) - GAPS[1]), PAIRS), []
    for some in (numbers[start::ROUNDS] for start in range(ROUNDS)):
        verdicts = yield from collected(_is_close_up, (thumbnails[each : each + GAPS[-1] + 1] for each in some))
        found += some[np.array(verdicts, bool)].tolist()
        if not found:
            break
    return np.array(sorted(found) if len(found) >= LASTING * len(numbers) else [], int)


def subject_room(size: Size) -> np.ndarray:
    """True where a close-up's subject is likely to be."""
    room = np.zeros(size[::-1], bool)
    top, side = (round(share * length) for share, length in zip(ROOM, room.shape, strict=True))
    room[top:, side : size[0] - side] = True
    return room


def missed_subjects(subjects: Subjects, close_ups: np.ndarray) -> np.ndarray:
    """The frames whose maps leave out a large subject: one of a close-up, or one that has vanished from the middle."""
    filled = np.array([np.mean(_middle(subjects.odds(each)) > 0) for each in range(len(subjects.offsets) - 1)])
    lately = sliding_window_view(np.pad(filled, AT_ONCE), 2 * AT_ONCE + 1).max(axis=1)
    areas = np.array([np.mean(subjects.odds(each) > 0) if lately[each] > FILLED else 1 for each in range(len(filled))])
    unfound = close_ups[filled[close_ups] < FOUND]
    return np.union1d(
        np.flatnonzero(areas < VANISHED), unfound if len(unfound) >= OFTEN * len(close_ups) else unfound[:0]
    )


def _middle(picture: np.ndarray) -> np.ndarray:
    top, left = (round(MIDDLE * side) for side in picture.shape[:2])
    return picture[top : len(picture) - top, left : picture.shape[1] - left]


def _is_close_up(thumbnails: np.ndarray) -> bool:
    first = cv2.pyrUp(thumbnails[0])
    for second in (cv2.pyrUp(thumbnails[gap]) for gap in GAPS if gap < len(thumbnails)):
        votes = scene_votes(size_of(first))
        if np.average(cv2.absdiff(first, second) > CHANGED, weights=votes) < MUCH:
            continue
        shifts, firm = swept_shifts(first, second), firmness(first)
        scene = camera_motion(shifts, firm)
        stream, held = (np.hypot(*np.median(_middle(each), axis=(0, 1))) for each in (scene, shifts))
        if stream > STREAMS and TRIPOD < held < KEEPS_UP * stream:
            agrees = np.linalg.norm(shifts - scene, axis=2) < AGREES * stream
            own, as_scene = (_middle(cv2.absdiff(first, pulled(second, each))).mean() for each in (shifts, scene))
            if np.average(agrees, weights=votes * firm) > MAJORITY and own < APART * as_scene:
                return True
    return False

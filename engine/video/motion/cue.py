"""The motion cue of a stretch of any length, made a batch of frames at a time."""

from collections.abc import Callable, Generator
from contextlib import closing

import cv2
import numpy as np

from engine.running import collected, relay
from engine.video.cues.names import MOTION
from engine.video.cues.stored import MOST_ODDS, StoredCue, packed
from engine.video.pictures import resized, resized_mask, size_of, size_with

FLOW_PIXELS = 46_000  # the size at which it is made
BATCH, CONTEXT = 120, 12  # frames that are judged together, and those to each side that help


def motion_cue(
    read: Callable[[slice], Generator[np.ndarray, None, None]], count: int, overlay: np.ndarray | None
) -> Generator[int, None, StoredCue]:
    """`read` gives some of the `count` 8-bit RGB frames. Each pause tells how many are done."""
    files: list[np.ndarray] = []
    agreements = []
    for batch in np.array_split(np.arange(count), -(-count // BATCH)):
        first, frames = max(batch[0] - CONTEXT, 0), []
        with closing(read(slice(first, batch[-1] + 1 + CONTEXT))) as stream:
            for frame in stream:
                frames.append(at_flow_size(frame))
                yield len(files)
        found, agreement = yield from relay(_files(frames, overlay), lambda _: len(files))
        agreements += [agreement] * len(batch)
        files.extend(found[each - first] for each in batch)
    return StoredCue.of(MOTION, files, 1, agreements)


def at_flow_size(frame: np.ndarray) -> np.ndarray:
    return resized(frame, size_with(size_of(frame), FLOW_PIXELS, 2))


def _files(
    frames: list[np.ndarray], overlay: np.ndarray | None
) -> Generator[None, None, tuple[list[np.ndarray], float]]:
    from engine.video.motion.subjects import Subjects  # compiled, and slow to import

    # The rim says what the scene is, so it must not be a black bar.
    width, height = size = size_of(frames[0])
    scene = np.ones((height, width), bool) if overlay is None else ~resized_mask(overlay, size, 0)
    left, top, across, down = cv2.boundingRect(scene.view(np.uint8))
    if len(frames) < 2 or min(across, down) < 2:
        return [packed(np.full((height, width), -MOST_ODDS))] * len(frames), 1
    subjects = Subjects([np.ascontiguousarray(each[top : top + down, left : left + across]) for each in frames])
    odds, agreement = yield from subjects.odds((yield from subjects.measures()))
    bars = (top, height - top - down), (left, width - left - across)
    return (yield from collected(lambda each: packed(np.pad(each, bars, constant_values=-MOST_ODDS)), odds)), agreement

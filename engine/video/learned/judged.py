"""Consecutive frames as the quick cues judged them, which is where the learned cue starts from."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from engine.running import in_order
from engine.video.frame import FittedFrame
from engine.video.motion.cue import at_flow_size
from engine.video.segment.confidence import confidence

BASELINE = 4  # frames to each side of a key, so that a slow thing moves by more than the flow's error
SENSITIVITY = 50  # the middle one, so that the cue serves for all


@dataclass(frozen=True)
class Judged:
    frames: list[np.ndarray]  # 8-bit RGB, at the flow's size
    found: list[np.ndarray]  # their masks, from 0 to 1
    keys: dict[int, np.ndarray]  # the key frames, at the working size
    confidence: float


def judge_all(fitted: Iterable[FittedFrame], keys: Sequence[int]) -> Generator[None, None, Judged]:
    def judge(frame: FittedFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        mask, signs = frame.judge(SENSITIVITY)
        return frame.picture, at_flow_size(frame.picture), at_flow_size(mask.astype(np.float32)), signs.doubt

    frames, found, doubts, pictures = [], [], [], {}
    with closing(in_order(judge, fitted)) as results:
        for number, (picture, frame, mask, doubt) in enumerate(results):
            frames.append(frame)
            found.append(mask)
            doubts.append(doubt)
            if number in keys:
                pictures[number] = np.array(picture)
            yield
    return Judged(frames, found, pictures, confidence(float(np.mean(found)), float(np.mean(doubts))))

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
SURE = 4  # log odds, which waves and leaves seldom reach
SENSITIVITY = 50  # the middle one, so that the cue serves for all


@dataclass(frozen=True)
class Judged:
    frames: list[np.ndarray]  # 8-bit RGB, at the flow's size
    found: list[np.ndarray]  # their masks, from 0 to 1
    sure: list[np.ndarray]  # true where a trusted background makes them sure of that
    keys: dict[int, np.ndarray]  # the key frames, at the working size
    confidence: float


def judge_all(fitted: Iterable[FittedFrame], keys: Sequence[int]) -> Generator[None, None, Judged]:
    def judge(frame: FittedFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]:
        mask, signs = frame.judge(SENSITIVITY)
        is_sure = mask & (frame.evidence(SENSITIVITY).total() > SURE) if frame.trust == 1 else 0 * mask
        found, sure = (at_flow_size(each.astype(np.float32)) for each in (mask, is_sure))
        return frame.picture, at_flow_size(frame.picture), found, sure > 0.5, signs.doubt

    rows, pictures = [], {}
    with closing(in_order(judge, fitted)) as results:
        for number, (picture, *row) in enumerate(results):
            rows.append(row)
            if number in keys:
                pictures[number] = np.array(picture)
            yield
    frames, found, sure, doubts = map(list, zip(*rows, strict=True))
    return Judged(frames, found, sure, pictures, confidence(float(np.mean(found)), float(np.mean(doubts))))

"""Follows each pixel to the key frames around it, which tells what stirs there and carries their findings back."""

from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise

import cv2
import numpy as np

from engine.running import collected
from engine.video.filters import soft_step
from engine.video.learned.judged import BASELINE
from engine.video.motion.flow import Flow, both_ways, pulled
from engine.video.motion.own_motion import flow_gain, jump_from_rim
from engine.video.motion.scene_flow import firmness, scene_flow
from engine.video.pictures import halved, resized, size_of

LEAST_SHIFT, PARALLAX = 0.4, 0.05  # the flow's error: so many pixels, and this share of the scene's own shift
DRAGGED = 0.3, 0.5  # gains of the flow: below these, it has only been dragged along by something that passes
FADING = 0.6  # the share of its say that a key frame keeps from one frame to the next
CHANGED = 15  # levels: a pixel that differs so much from where its path ends is half trusted
FALLBACK_SAY = 0.02  # as much as a key frame two frames away has on a path that is a twentieth trusted


class Paths:
    """For consecutive small RGB frames."""

    def __init__(self, frames: Sequence[np.ndarray]) -> None:
        self._greys = [cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in frames]
        self._steps: dict[tuple[int, int], Flow] = {}

    def find(self) -> Generator[None, None, None]:
        pairs = yield from collected(lambda pair: both_ways(*pair), pairwise(self._greys))
        for number, (onward, back) in enumerate(pairs):
            self._steps |= {(number, number + 1): onward, (number + 1, number): back}

    def stirring(self, number: int) -> np.ndarray:
        """From 0 to 1: how surely each pixel of a frame moves unlike the scene."""
        grey, found = self._greys[number], []
        size, half = size_of(grey), halved(size_of(grey))
        for other in {max(number - BASELINE, 0), min(number + BASELINE, len(self._greys) - 1)} - {number}:
            *_, (_, flow) = self._towards(other, number)
            shifts = resized(flow.shifts, half)
            scene = scene_flow(shifts, firmness(resized(grey, half)) * resized(flow.trust, half))
            speed = jump_from_rim(shifts, scene) / (LEAST_SHIFT + PARALLAX * np.linalg.norm(scene, axis=2))
            gain = flow_gain(grey, self._greys[other], flow.shifts, resized(scene, size))
            found.append(resized(soft_step(speed), size) * np.interp(gain, DRAGGED, (0, 1)))
        return np.array(found or [np.zeros(grey.shape)], np.float32).mean(axis=0)

    def carried(
        self, maps: dict[int, np.ndarray], reach: int, fallbacks: Sequence[np.ndarray]
    ) -> Generator[None, None, list[np.ndarray]]:
        """For each frame, the mean of what its pixels are in the key frames within `reach`.

        Where no path can be trusted, as on someone who has just come into view, the frame's own fallback decides.
        """
        count = len(self._greys)
        sums = np.array([cv2.merge([each, np.ones_like(each)]) for each in fallbacks]) * np.float32(FALLBACK_SAY)
        for key, own in maps.items():
            own = cv2.merge([own, np.ones_like(own)])
            sums[key] += own
            for last in (max(key - reach, 0), min(key + reach, count - 1)):
                for number, flow in self._towards(key, last):
                    change = cv2.blur(cv2.absdiff(self._greys[number], pulled(self._greys[key], flow.shifts)), (3, 3))
                    trust = flow.trust * (1 - soft_step(change / np.float32(CHANGED)))
                    say = trust * np.float32(FADING ** abs(number - key))
                    sums[number] += pulled(own, flow.shifts) * say[..., None]
            yield
        return [each[..., 0] / each[..., 1] for each in sums]

    def _towards(self, goal: int, last: int) -> Iterator[tuple[int, Flow]]:
        """The flow to the frame `goal` from its neighbour, and from each further frame up to `last`."""
        way, flow = 1 if last > goal else -1, None
        for number in range(goal + way, last + way, way):
            step = self._steps[number, number - way]
            if flow is not None:
                step = Flow(
                    step.shifts + pulled(flow.shifts, step.shifts), step.trust * pulled(flow.trust, step.shifts)
                )
            yield number, (flow := step)

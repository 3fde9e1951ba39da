"""Decides whether the camera shakes, and if so lays the sampled frames on one canvas."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from engine.running import collected
from engine.video.camera.aligner import GOOD_MATCH, Aligner
from engine.video.camera.landmarks import Landmarks
from engine.video.camera.warps import Margins, in_view, shifts, stabilising_map, travel, warped
from engine.video.pictures import all_resized, as_bytes, median_over_time, reduced_size, resized, size_of, size_with

PROBES = 24  # frames that are tried
REFERENCE_PIXELS, SMALLEST_SIDE = 120_000, 32  # less than that has too few points to align
IN_PLACE = 0.85  # the correlation from which a frame needs no aligning
TREMOR = 0.4  # pixels: less is not worth the blur of resampling
SHAKEN = 1 / 12  # the share of frames that must have moved
WORST_PROBES, RESCUED = 3, 0.1  # keypoints are tried on so many frames, and kept in use if one gains this correlation
JUDGED_PIXELS = 20_000
HELPS, HOLDS = 0.03, 0.3  # aligning must add so much to the landmarks' correlation, and bring it to so much
CONFIRMED = 1 / 3  # of the frames that seem to have moved: waves roll together in fewer
WIDEST_MARGIN = 0.125  # of each side


@dataclass(frozen=True)
class Shake:
    reference: np.ndarray | None  # what frames are aligned to; a moving camera's have poses instead
    hand_held: bool  # they lie so far apart that keypoints must be matched
    margins: Margins
    motions: list[np.ndarray]  # of the sampled frames
    overlay: np.ndarray | None = None  # 1 where a moving camera's frames never show the scene

    def stabilised(
        self, frame: np.ndarray, number: int, method: int = cv2.INTER_LINEAR
    ) -> tuple[np.ndarray, np.ndarray]:
        """A sampled frame, at any size, on the canvas, and the part of the canvas that it saw."""
        places = stabilising_map(self.motions[number], size_of(frame), self.margins)
        seen = in_view(places, size_of(frame))
        if self.overlay is not None:
            seen &= warped(resized(self.overlay * np.uint8(255), size_of(frame)), places) == 0
        return warped(frame, places, method=method), seen


def find_shake(frames: np.ndarray) -> Generator[None, None, Shake | None]:
    """None for a camera that stands still."""
    size = reduced_size(size_of(frames[0]), REFERENCE_PIXELS)
    if min(size) < SMALLEST_SIDE:
        return None
    probes = all_resized(frames[:: max(len(frames) // PROBES, 1)], size)
    median = median_over_time(probes[:, ::2, ::2])
    yield
    # The median leaves out water and passers-by, but shake blurs it; the frame nearest to it is sharp.
    usual = int(np.argmin([np.abs(probe[::2, ::2] - median).mean() for probe in probes]))
    sharp = probes[usual]
    aligner = Aligner(sharp)

    def follow(probe: np.ndarray) -> tuple[np.ndarray, float]:
        match = aligner.match_in_place(probe)
        return (np.zeros((6, 2)), match) if match > IN_PLACE else aligner.motion(probe)

    motions, matches = zip(*(yield from collected(follow, probes)), strict=True)
    hand_held = False
    if worst := [number for number in np.argsort(matches)[:WORST_PROBES] if matches[number] < GOOD_MATCH]:
        aligner = Aligner(sharp, hand_held=True)
        hand_held = any((yield from collected(lambda each: follow(probes[each])[1] > matches[each] + RESCUED, worst)))
    if hand_held:
        motions = tuple(motion for motion, _ in (yield from collected(follow, probes)))
    if _count_shaken(probes, motions, usual) < max(1, int(SHAKEN * len(probes))):
        return None
    pairs = list(zip(probes, motions, strict=True))
    centre = np.median(motions, axis=0)
    aligned = [warped(probe, stabilising_map(motion - centre, size, (0, 0))) for probe, motion in pairs]
    reference = as_bytes(median_over_time(np.stack(aligned)))
    found = [motion for motion, _ in (yield from collected(Aligner(reference, hand_held).motion, frames))]
    return Shake(reference, hand_held, _margins(found, size), found)


def _count_shaken(probes: np.ndarray, motions: Sequence[np.ndarray], usual: int) -> int:
    """Those whose motion is the camera's. That of one object, however large, does not help the landmarks around it."""
    moved = [number for number, motion in enumerate(motions) if travel(motion) * max(size_of(probes[0])) > TREMOR]
    if not moved:
        return 0
    size = size_with(size_of(probes[0]), JUDGED_PIXELS)
    landmarks = Landmarks(all_resized(np.ascontiguousarray(probes[..., 1]), size))

    def agreement(number: int, motion: np.ndarray) -> float:
        return landmarks.agreement(usual, number, stabilising_map(motion, size, (0, 0)), softly=True)

    count = sum(agreement(at, motions[at]) > max(agreement(at, 0 * motions[at]) + HELPS, HOLDS) for at in moved)
    return count if count >= CONFIRMED * len(moved) else 0


def _margins(motions: list[np.ndarray], size: tuple[int, int]) -> Margins:
    corners = np.array([[0, 0], [size[0], 0], [0, size[1]], size])
    reach = np.max([np.abs(shifts(motion, corners, size)).max(axis=0) for motion in motions], axis=0)
    across, down = np.minimum(np.ceil(reach / 2 + 1) * 2 / size, WIDEST_MARGIN)
    return float(across), float(down)

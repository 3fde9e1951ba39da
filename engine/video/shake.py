"""Decides whether the camera shakes, and if so lays the sampled frames on one canvas."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine.running import collected
from engine.video.model import BackgroundModel
from engine.video.pictures import all_resized, as_bytes, median_over_time, reduced_size, resized, size_of
from engine.video.registration import GOOD_MATCH, Aligner, Margins, in_view, shifts, stabilising_map, travel, warped

PROBES = 24  # frames that are tried
REFERENCE_PIXELS, SMALLEST_SIDE = 120_000, 32  # less than that has too few points to align
IN_PLACE = 0.85  # the correlation from which a frame needs no aligning
TREMOR = 0.4  # pixels: less is not worth the blur of resampling
SHAKEN = 1 / 12  # the share of frames that must have moved
WORST_PROBES, RESCUED = 3, 0.1  # keypoints are tried on so many frames, and kept in use if one gains this correlation
ALIGNED = 0.23  # the usual frame must then match so well. Otherwise what was followed is a crowd before the lens.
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

    def applied_to(self, model: BackgroundModel) -> BackgroundModel:
        return replace(model, reference=self.reference, hand_held=self.hand_held, margins=self.margins)


def find_shake(frames: np.ndarray) -> Generator[None, None, Shake | None]:
    """None for a camera that stands still."""
    size = reduced_size(size_of(frames[0]), REFERENCE_PIXELS)
    if min(size) < SMALLEST_SIDE:
        return None
    probes = all_resized(frames[:: max(len(frames) // PROBES, 1)], size)
    median = median_over_time(probes[:, ::2, ::2])
    yield
    # The median leaves out water and passers-by, but shake blurs it; the frame nearest to it is sharp.
    sharp = probes[np.argmin([np.abs(probe[::2, ::2] - median).mean() for probe in probes])]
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
    pairs = list(zip(probes, motions, strict=True))
    moved = sum(travel(motion) * max(size) > TREMOR and aligner.confirms(probe, motion) for probe, motion in pairs)
    if moved < max(1, int(SHAKEN * len(probes))):
        return None
    centre = np.median(motions, axis=0)
    aligned = [warped(probe, stabilising_map(motion - centre, size, (0, 0))) for probe, motion in pairs]
    reference = as_bytes(median_over_time(np.stack(aligned)))
    found, matches = zip(*(yield from collected(Aligner(reference, hand_held).motion, frames)), strict=True)
    if np.median(matches) < ALIGNED:
        return None
    return Shake(reference, hand_held, _margins(list(found), size), list(found))


def _margins(motions: list[np.ndarray], size: tuple[int, int]) -> Margins:
    corners = np.array([[0, 0], [size[0], 0], [0, size[1]], size])
    reach = np.max([np.abs(shifts(motion, corners, size)).max(axis=0) for motion in motions], axis=0)
    across, down = np.minimum(np.ceil(reach / 2 + 1) * 2 / size, WIDEST_MARGIN)
    return float(across), float(down)

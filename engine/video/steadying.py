"""Decides whether the camera shakes, and if so lays the sampled frames on one canvas."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from engine.running import collected
from engine.video.model import BackgroundModel
from engine.video.pictures import as_bytes, median_over_time, reduced_size, resized, size_of
from engine.video.registration import Aligner, Margins, in_view, shifts, stabilising_map, travel, warped

PROBES = 24
WIDEST_MARGIN = 0.125


@dataclass(frozen=True)
class Shake:
    reference: np.ndarray  # what frames are aligned to
    margins: Margins
    motions: list[np.ndarray]  # of the sampled frames

    def steadied(self, frame: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
        """A sampled frame, at any size, on the canvas, and the part of the canvas that it saw."""
        places = stabilising_map(self.motions[number], size_of(frame), self.margins)
        return warped(frame, places), in_view(places, size_of(frame))

    def applied_to(self, model: BackgroundModel) -> BackgroundModel:
        return replace(model, reference=self.reference, margins=self.margins)


def find_shake(frames: np.ndarray) -> Generator[None, None, Shake | None]:
    """None for a camera that stands still."""
    size = reduced_size(size_of(frames[0]), 120_000)
    if min(size) < 32:
        return None
    probes = np.stack([resized(frame, size) for frame in frames[:: max(len(frames) // PROBES, 1)]])
    median = median_over_time(probes)
    yield
    # The median leaves out water and passers-by, but shake blurs it; the frame nearest to it is sharp.
    sharp = probes[np.argmin([np.abs(probe[::2, ::2] - median[::2, ::2]).mean() for probe in probes])]
    tracker = Aligner(sharp)

    def camera_motion(probe: np.ndarray) -> np.ndarray:
        motion = np.zeros((6, 2)) if tracker.match_in_place(probe) > 0.85 else tracker.motion(probe)[0]
        return motion * (travel(motion) * max(size) > 0.4 and tracker.confirms(probe, motion))

    motions = yield from collected(camera_motion, probes)
    if sum(motion.any() for motion in motions) < max(1, len(probes) // 12):
        return None
    centre = np.median(motions, axis=0)
    aligned = [
        warped(probe, stabilising_map(motion - centre, size, (0, 0)))
        for probe, motion in zip(probes, motions, strict=True)
    ]
    reference = as_bytes(median_over_time(np.stack(aligned)))
    motions = [motion for motion, _ in (yield from collected(Aligner(reference).motion, frames))]
    return Shake(reference, _margins(motions, size), motions)


def _margins(motions: list[np.ndarray], size: tuple[int, int]) -> Margins:
    corners = np.array([[0, 0], [size[0], 0], [0, size[1]], size])
    reach = np.max([np.abs(shifts(motion, corners, size)).max(axis=0) for motion in motions], axis=0)
    across, down = np.minimum(np.ceil(reach / 2 + 1) * 2 / size, WIDEST_MARGIN)
    return float(across), float(down)

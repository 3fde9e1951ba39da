"""The paper's way: robust PCA on one matrix that holds every frame, with nothing left out and no limit on rank."""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from engine.solvers import Step, robust_pca_steps
from engine.video.background.detail import median_plate
from engine.video.background.drafts import draft_model, redrafted
from engine.video.background.finishing import finish_model
from engine.video.background.learning import Learned, Learning, as_stage
from engine.video.background.lifting import Factors, centred
from engine.video.background.model import BackgroundModel
from engine.video.background.outlines import differing
from engine.video.background.sample import Sample, make_views
from engine.video.levels import find_levels
from engine.video.pictures import Size, disc, resized, size_of

# For the frames, the matrix, the solver's state and the factors. A tight tolerance makes the solver use float64.
BYTES_AN_ENTRY, PRECISE_BYTES_AN_ENTRY, TIGHT = 24, 48, 1e-5
DRAFT_RANK = 12  # a preview of more would take longer than an iteration
OBJECT = 20  # levels: what differs from L by more is left out of the detail and the noise


def matrix_bytes(size: Size, channels: int, frame_count: int, tol: float | None) -> int:
    """The most memory that the solve takes."""
    rows = size[0] * size[1] * channels
    entry = PRECISE_BYTES_AN_ENTRY if tol is not None and tol < TIGHT else BYTES_AN_ENTRY
    return entry * rows * frame_count + 40 * min(rows, frame_count) * frame_count


def learn_whole_matrix(frames: np.ndarray, sample: Sample, solver_arguments: dict[str, Any]) -> Learning[Learned]:
    """`sample` holds some of the frames at a larger size, for the detail that the matrix lacks."""
    levels = find_levels(sample.frames, sample.white)
    size, first_draft = size_of(frames[0]), draft_model(frames[0], levels)
    shape = (size[1], size[0], 1 if frames.ndim == 3 else 3)

    def factors_of(left: np.ndarray, right: np.ndarray) -> Factors:
        found = centred(left.astype(np.float32), right.astype(np.float32), shape, faintest=0.01)
        mean, basis = (np.repeat(each, 3 // shape[2], axis=-1) for each in (found.mean, found.basis))
        return Factors(mean, basis, found.temporal_coefficients)

    def draft(step: Step) -> BackgroundModel:
        factors = factors_of(step.left[:, :DRAFT_RANK], step.right[:DRAFT_RANK])
        return replace(
            redrafted(first_draft, factors, np.ones((1, 1), bool)), coefficients=factors.temporal_coefficients.T
        )

    matrix = levels.scaled(frames).reshape(len(frames), -1).T
    # Only L is used, and the tail of weak components would bring traces of the objects into it.
    solved = yield from as_stage("Solving", robust_pca_steps(matrix, shortcut=True, **solver_arguments), draft)
    factors = factors_of(solved.left, solved.right)
    history, spectrum, converged = solved.history, solved.spectrum, solved.converged
    del matrix, solved

    at_sample = replace(factors, temporal_coefficients=factors.temporal_coefficients[:, sample.positions])
    pictures = np.stack([levels.as_rgb_bytes(frame) for frame in sample.frames])
    objects = (
        differing(resized(picture, size).astype(np.float32), at_sample.background(number), OBJECT)
        for number, picture in enumerate(pictures)
    )
    hidden = np.stack([cv2.dilate(each, disc(1)) for each in objects]).view(bool)
    views = yield from as_stage("Adding detail", make_views(pictures, levels, None))
    prior = resized(factors.mean, size_of(pictures[0]))
    plate = yield from as_stage("Adding detail", median_plate(pictures, hidden, at_sample, prior))
    model, _ = yield from as_stage("Adding detail", finish_model(sample, views, hidden, at_sample, plate))
    return Learned(replace(model, coefficients=factors.temporal_coefficients.T.copy()), history, spectrum, converged)

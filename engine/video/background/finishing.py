"""From low-rank factors to a model: the plate's fine detail, and each pixel's noise."""

from collections.abc import Generator

import numpy as np

from engine.video.background.detail import full_plate
from engine.video.background.lifting import Factors
from engine.video.background.model import BackgroundModel
from engine.video.background.noise import learn_noise
from engine.video.background.sample import Sample, Views
from engine.video.levels import FLARE, as_rgb
from engine.video.pictures import resized_mask, size_of

# Faint things drown if the three channels' noise adds up to so many levels, even in the calmest share of the picture.
CALMEST, GRAINY = 0.25, 6
UNKNOWN = 255  # the noise where no sampled frame saw the canvas, so that nothing is found there
LIGHT_STEP = 0.5  # levels: too little to show in 8-bit footage; deeper footage's light is not rounded


def finish_model(
    sample: Sample, views: Views, hidden: np.ndarray, factors: Factors, plate: np.ndarray
) -> Generator[None, None, tuple[BackgroundModel, np.ndarray]]:
    """`hidden` marks the views' objects, at any size. `plate` is at the working size, plus `FLARE`.

    Also gives the noise of pixels similar to each.
    """
    detailed = yield from full_plate(sample, views, hidden, factors, plate)
    detailed = views.levels.restored(detailed, sample.frames[0].dtype, FLARE)
    # Against the plate as it is kept, since that is what frames are judged by.
    plate = as_rgb(views.levels.scaled_to(detailed, size_of(plate))) + FLARE
    noise, pooled = yield from learn_noise(views.frames, hidden, factors, plate)
    if grainy := bool(np.quantile(noise[::4, ::4].sum(axis=2), CALMEST) > GRAINY):
        noise, pooled = yield from learn_noise(views.frames, hidden, factors, plate, grainy)
    noise[~resized_mask(views.covered, size_of(noise), 0.99)] = UNKNOWN
    step = LIGHT_STEP if detailed.dtype == np.uint8 else 0.0
    model = BackgroundModel(
        detailed, factors.relative_basis, noise.astype(np.float16), views.levels, grainy=grainy, light_step=step
    )
    return model.placed_by(views.shake), pooled

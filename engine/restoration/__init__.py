"""Filling and denoising pictures, which are (height, width, channels) at any depth.

- `fill_steps` and `denoise_steps` shrink groups of similar patches, which suits photos.
- `quick_fill_steps` does so for a brush, and `texture_steps` gives a fill the grain around it.
- `dust_steps` finds specks and hairs.
- `whole_picture_steps` takes the picture as one matrix, as the paper does.
- `stack_steps` keeps what several aligned pictures share, and `aligned_steps` finds such pictures.
"""

from engine.restoration.alignment import FEWEST_ALIGNED, aligned_steps
from engine.restoration.dust.finding import Dust, dust_steps
from engine.restoration.gaps import with_hidden_surroundings
from engine.restoration.quick import quick_fill_steps
from engine.restoration.reports import PatchStep, Report
from engine.restoration.solver import PatchParameters
from engine.restoration.stack import StackStep, stack_steps
from engine.restoration.texture import texture_steps
from engine.restoration.tiles import SMALLEST_SIDE, denoise_steps, fill_steps
from engine.restoration.whole import whole_picture_steps

__all__ = [
    "FEWEST_ALIGNED",
    "SMALLEST_SIDE",
    "Dust",
    "PatchParameters",
    "PatchStep",
    "Report",
    "StackStep",
    "aligned_steps",
    "denoise_steps",
    "dust_steps",
    "fill_steps",
    "quick_fill_steps",
    "stack_steps",
    "texture_steps",
    "whole_picture_steps",
    "with_hidden_surroundings",
]

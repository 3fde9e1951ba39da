"""Private. Filling and denoising one picture, by shrinking groups of similar patches."""

from engine.restoration.solver import Parameters
from engine.restoration.tiles import PatchStep, denoise_steps, fill_steps

__all__ = [
    "Parameters",
    "PatchStep",
    "denoise_steps",
    "fill_steps",
]

"""Switches with which the benchmarks and tests show what each stage adds. The app leaves them all on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stages:
    low_rank: bool = True  # otherwise the background is one picture
    missing_entries: bool = True
    ghost_removal: bool = True
    registration: bool = True
    pixel_noise: bool = True
    shadows: bool = True
    coherence: bool = True


ALL_STAGES = Stages()

"""Switches with which the benchmarks and tests show what each stage adds. The app leaves them all on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stages:
    low_rank: bool = True  # otherwise the background is one picture and its exposure
    missing_entries: bool = True
    montage: bool = True  # otherwise the first picture of the scene is the median
    registration: bool = True


ALL_STAGES = Stages()

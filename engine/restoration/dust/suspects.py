"""What might be dust, and the traits that specks and hairs are both judged by."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from engine.restoration.dust.sheets import BORDER, HEADROOM, Sheet

if TYPE_CHECKING:
    from engine.restoration.dust.peers import SparseErrors

Traits = dict[str, np.ndarray]
_GRAIN = 2.0  # levels of 255; added under each logarithm, since smaller amounts are rounding


@dataclass(frozen=True)
class Suspects:
    traits: Traits  # a value for each suspect
    widths: np.ndarray  # in the sheet's pixels
    points: np.ndarray  # (count, 2): the rows and columns of all their cores, without the sheet's border
    owners: np.ndarray  # for each point, its suspect
    reaches: np.ndarray  # for each suspect, how far its blur spreads from those points


def without_border(places: np.ndarray) -> np.ndarray:
    return (places - BORDER).astype(np.float32)


def log_of(levels: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(levels, 0) + _GRAIN)


def shared_traits(
    sheet: Sheet, centres: np.ndarray, core: np.ndarray, ring: np.ndarray, errors: "SparseErrors"
) -> Traits:
    """`core` and `ring` are the mean colours of each."""
    rise, room, at = core - ring, 255 + HEADROOM - ring, tuple(centres.T)
    opacity = (rise * room).sum(axis=1) / (room * room).sum(axis=1)
    contrast = log_of(core.min(axis=1) - ring.min(axis=1))
    return {
        "dark": np.full(len(centres), float(sheet.dark)),
        "error": log_of(errors.error),
        "spread": log_of(errors.spread) - contrast,
        "misfit": log_of(errors.misfit) - contrast,
        "rival": log_of(errors.rival) - contrast,
        "clutter": log_of(sheet.clutter[at].astype(np.float32)) - contrast,
        "contrast": contrast,
        "opacity": opacity,
        # Dust veils all channels alike, and so fades the colour under it.
        "tint": log_of(np.ptp(rise - opacity[:, None] * room, axis=1)) - contrast,
        "fading": log_of(np.ptp(ring, axis=1)) - log_of(np.ptp(core, axis=1)),
        # A highlight lies in a dark pupil, and a lamp in its own glow.
        "setting": (ring.min(axis=1) - sheet.ambient[at]) / 255,
    }

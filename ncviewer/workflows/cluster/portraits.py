"""What faces are known by from one run to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncviewer.media.faces.crops import Crops


@dataclass(frozen=True, eq=False)
class Portraits:
    keys: np.ndarray
    file_keys: np.ndarray
    crops: Crops


def with_latest(held: Sequence[Portraits], latest: Portraits, wanted: np.ndarray) -> tuple[Portraits, ...]:
    """All of `latest`, which is shared with its run and so costs nothing; and of the rest only the `wanted` keys."""
    if held and held[0].keys is latest.keys:
        return tuple(held)
    kept, lacking = [latest], np.setdiff1d(wanted, latest.keys)
    for each in held:
        if len(places := np.flatnonzero(np.isin(each.keys, lacking))):
            crops = Crops.packed([each.crops.jpeg(place) for place in places.tolist()])
            kept.append(Portraits(each.keys[places], each.file_keys[places], crops))
            lacking = np.setdiff1d(lacking, each.keys)
    return tuple(kept)

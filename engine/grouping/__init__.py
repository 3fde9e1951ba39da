"""Samples into people and outliers, by low-rank representation. A sample is a row here.

- `Samples.of_embeddings`, `Samples.of_things`, `pixel_samples` or `shape_samples` prepares the samples.
- `group_samples` groups them.
- `light_varies`, `share_fine_detail` and `share_outlines` say whether pixel features would serve.
- `affinity_between`, `bisect` and `unshadowed` answer questions about a finished grouping.
- `same_pictures` finds a face again in a later one.
- `affinity_points` and `spectral_groups` group samples that are not pictures.
"""

from engine.grouping.affinity import affinity_between, affinity_points, strong_affinity
from engine.grouping.embeddings import SURE
from engine.grouping.groups import Groups, group_samples
from engine.grouping.likeness import OUTLIER_THRESHOLD
from engine.grouping.pixels import (
    has_contrast,
    light_varies,
    pixel_samples,
    shape_samples,
    share_a_backdrop,
    share_fine_detail,
    share_outlines,
    stack_greys,
)
from engine.grouping.sameness import LOOK_SIDE, same_pictures
from engine.grouping.samples import Samples
from engine.grouping.spectral import spectral_groups
from engine.grouping.splitting import bisect
from engine.grouping.unshadowing import unshadowed

__all__ = [
    "LOOK_SIDE",
    "OUTLIER_THRESHOLD",
    "SURE",
    "Groups",
    "Samples",
    "affinity_between",
    "affinity_points",
    "bisect",
    "group_samples",
    "has_contrast",
    "light_varies",
    "pixel_samples",
    "same_pictures",
    "shape_samples",
    "share_a_backdrop",
    "share_fine_detail",
    "share_outlines",
    "spectral_groups",
    "stack_greys",
    "strong_affinity",
    "unshadowed",
]

"""Samples into people and outliers, by low-rank representation. A sample is a row here.

- `Samples.of_embeddings` or `pixel_samples` prepares the samples, and `group_samples` groups them.
- `light_varies` and `share_fine_detail` say whether pixel features would serve.
- `affinity_between`, `bisect` and `PixelFit` answer questions about a finished grouping.
"""

from engine.grouping.affinity import affinity_between, strong_affinity
from engine.grouping.groups import Groups, group_samples
from engine.grouping.lighting import DETAILS
from engine.grouping.likeness import OUTLIER_THRESHOLD
from engine.grouping.pixels import has_contrast, light_varies, pixel_samples, share_fine_detail, stack_greys
from engine.grouping.reconstruction import PixelFit, fit_pixels
from engine.grouping.samples import Samples
from engine.grouping.splitting import bisect

__all__ = [
    "DETAILS",
    "OUTLIER_THRESHOLD",
    "Groups",
    "PixelFit",
    "Samples",
    "affinity_between",
    "bisect",
    "fit_pixels",
    "group_samples",
    "has_contrast",
    "light_varies",
    "pixel_samples",
    "share_fine_detail",
    "stack_greys",
    "strong_affinity",
]

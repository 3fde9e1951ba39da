"""Private. Samples into people and outliers, by low-rank representation."""

from engine.grouping.affinity import affinity_between, unit_rows
from engine.grouping.groups import Groups, group_samples
from engine.grouping.lighting import DETAILS, OUTLINE, closest_cosine, light_varies, lighting_normalised
from engine.grouping.likeness import OUTLIER_THRESHOLD, SubspaceLikeness
from engine.grouping.neighbours import row_blocks
from engine.grouping.samples import Samples
from engine.grouping.splitting import bisect

__all__ = [
    "DETAILS",
    "OUTLIER_THRESHOLD",
    "OUTLINE",
    "Groups",
    "Samples",
    "SubspaceLikeness",
    "affinity_between",
    "bisect",
    "closest_cosine",
    "group_samples",
    "light_varies",
    "lighting_normalised",
    "row_blocks",
    "unit_rows",
]

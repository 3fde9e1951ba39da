"""A cheap look at one key frame, which tells whether the networks are worth their time on the frames around it."""

from collections.abc import Generator

import cv2
import numpy as np

from engine.video.learned.judged import Judged
from engine.video.learned.networks import PATCHES, Networks
from engine.video.learned.patches import thingness
from engine.video.pictures import SQUARE, resized, size_of, size_with

WORTHWHILE = 0.1  # the gain from which a part is refined
SPILL = 2  # patches around a thing, in which its flow stirs too
FEW_PATCHES = 4  # count as agreed on in any frame, since a smaller thing is beyond the networks
# The networks' own error: this over the usual thing's width in patches, up to the second.
OWN_ERROR = 0.5, 0.2
SMALL = 3  # patches across: the segmenter cannot better so small an outline, if the background is sure of it


def likely_gain(judged: Judged, networks: Networks) -> Generator[None, None, float]:
    """In F-measure: what the quick cues doubt, or the things that they have missed, less the networks' own error.

    Loading a network takes as long as a short job, so none is asked unless its answer could decide.
    """
    from engine.video.learned.paths import Paths  # these two are compiled, and slow to import
    from engine.video.regions import Regions

    paths, ((key, picture),) = Paths(judged.frames), judged.keys.items()
    mask, sure = judged.found[key], judged.sure[key]
    areas = Regions(mask > 0.5).areas[1:] * PATCHES / mask.size
    width = np.sqrt((areas @ areas + 1) / (areas.sum() + 1))
    own_error = min(OWN_ERROR[0] / width, OWN_ERROR[1])
    settled = sure.sum() / (mask.sum() + 1) if width < SMALL else 0
    if (gain := float((1 - settled) * (1 - judged.confidence) - own_error)) > WORTHWHILE:
        return gain

    yield from paths.find()
    stirring = paths.stirring(key)

    def by_looks(thing: np.ndarray) -> float:
        found, stirs = (resized(each, size_of(thing)) for each in (mask, stirring))
        missed = np.sum((thing * stirs > 0.5) & (cv2.dilate(found, SQUARE, iterations=SPILL) == 0))
        return float(missed / (missed + found.sum() + FEW_PATCHES) - own_error)

    if by_looks(np.ones(size_with(size_of(mask), PATCHES)[::-1])) <= WORTHWHILE:  # even if all that stirs is a thing
        return gain
    return max(gain, by_looks(thingness(networks.describe(picture))))

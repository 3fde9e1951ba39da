"""A cheap look at one key frame, which tells whether the networks are worth their time on the frames around it."""

from collections.abc import Generator

import cv2
import numpy as np

from engine.video.learned.judged import Judged
from engine.video.learned.networks import Networks
from engine.video.learned.patches import thingness
from engine.video.pictures import SQUARE, resized, size_of

FEW_PATCHES = 4  # count as agreed on in any frame, since a smaller thing is beyond the networks
# The networks' own error: this over the usual thing's width in patches, up to the second.
OWN_ERROR = 0.5, 0.2
SMALL = 3  # patches across: the segmenter cannot better so small an outline, if the background is sure of it


def likely_gain(judged: Judged, networks: Networks) -> Generator[None, None, float]:
    """In F-measure: what the quick cues doubt or the patches' looks contradict, less the networks' own error."""
    from engine.video.learned.paths import Paths  # these two are compiled, and slow to import
    from engine.video.regions import Regions

    paths, ((key, picture),) = Paths(judged.frames), judged.keys.items()
    yield from paths.find()
    thing = thingness(networks.describe(picture))
    found, stirs = (resized(each, size_of(thing)) for each in (judged.found[key], paths.stirring(key)))
    # Patches are coarse, so each side is granted one more all round.
    missed = (thing * stirs > 0.5) & (cv2.dilate(found, SQUARE) == 0)
    unlike = (found > 0.5) & (cv2.dilate(thing, SQUARE) < 0.5)
    contradicted = (missed | unlike).sum() / (missed.sum() + found.sum() + FEW_PATCHES)

    areas = Regions(judged.found[key] > 0.5).areas[1:] * thing.size / judged.found[key].size
    width = np.sqrt((areas @ areas + 1) / (areas.sum() + 1))
    settled = judged.sure[key].sum() / (judged.found[key].sum() + 1) if width < SMALL else 0
    return float(max(contradicted, (1 - settled) * (1 - judged.confidence)) - min(OWN_ERROR[0] / width, OWN_ERROR[1]))

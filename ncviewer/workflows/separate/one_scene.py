"""Tells pictures of one place from a collection of portraits, by their keypoints, which allows the camera to move."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from engine.video import evenly, shares_a_view
from ncviewer.errors import InputError
from ncviewer.media.depth import to_uint8
from ncviewer.media.finding import glance_at
from ncviewer.media.pictures import read_header, read_picture

HANDFUL, TRIED = 30, 4  # of so few photos, so many are compared, and all must share a view
PLACES, EXCUSED = 6, 1  # a longer folder's neighbours are compared at so many places, of which so many may be blurred
SIDE = 400  # pixels
LARGEST_CROP, WIDE = 400, 1.2  # pixels; a picture that is larger, or so much wider than high, may be a frame


def shows_one_scene(folder: Path) -> bool:
    try:
        paths = glance_at(folder)
        if len(paths) <= HANDFUL:
            spread = [paths[each] for each in evenly(np.arange(len(paths)), TRIED)]
            return len(paths) > 1 and _share_views(list(pairwise(spread)), 0)
        # Sorted by person, neighbouring crops of faces would share a view too.
        width, height = read_header(paths[0]).size
        if max(width, height) <= LARGEST_CROP and width < WIDE * height:
            return False
        return _share_views([paths[each : each + 2] for each in evenly(np.arange(len(paths) - 1), PLACES)], EXCUSED)
    except InputError:
        return False


def _share_views(pairs: Sequence[Sequence[Path]], excused: int) -> bool:
    sizes = set()
    for pair in pairs:
        pictures = [read_picture(path, at_least=SIDE) for path in pair]
        sizes |= {each.full_size for each in pictures}
        if len(sizes) > 1:
            return False
        excused -= not shares_a_view(*(to_uint8(each.pixels, each.white) for each in pictures))
        if excused < 0:
            return False
    return True

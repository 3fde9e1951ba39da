"""Tells a handful of photos of one place from a collection of portraits."""

from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from engine.video import evenly, shares_a_view
from ncviewer.errors import InputError
from ncviewer.media.depth import to_uint8
from ncviewer.media.finding import find_pictures
from ncviewer.media.pictures import read_picture

HANDFUL = 30  # photos
TRIED, SIDE = 4, 400  # so many of them are compared, at about so many pixels


def shows_one_scene(folder: Path) -> bool:
    try:
        entries = list(islice(folder.iterdir(), 2 * HANDFUL + 1))
        paths = find_pictures(folder).paths if len(entries) <= 2 * HANDFUL else ()
        if not 2 <= len(paths) <= HANDFUL:
            return False
        pictures = [read_picture(paths[each], at_least=SIDE) for each in evenly(np.arange(len(paths)), TRIED)]
    except (InputError, OSError):
        return False
    frames = [to_uint8(each.pixels, each.white) for each in pictures]
    return len({each.full_size for each in pictures}) == 1 and all(shares_a_view(*pair) for pair in pairwise(frames))

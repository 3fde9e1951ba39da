"""A folder of drawn, lit portraits to try the clustering on."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ncviewer.media.output import Staging
from ncviewer.media.pictures import write_picture
from ncviewer.media.tables import write_table
from ncviewer.workflows.cluster.drawing import Relief, lit, ornament, portrait

_PHOTOS_A_PERSON = (24, 22, 20, 18, 16, 14)
_STRANGER = 11  # a portrait that resembles none of the people
_ORNAMENTS = 5  # pictures of things, for the review to show
_SIDE = 144  # pixels; small enough to be taken for crops
_GOLDEN_ANGLE = 2.4  # radians between lamps, which spreads any number of them evenly
_WIDEST_LAMP = 80  # degrees from the camera; the face is then half in shadow


@dataclass(frozen=True)
class PhotosDemo:
    photos: Path
    labels: Path  # the truth, for `score`


def make_demo(folder: Path) -> PhotosDemo:
    """Writes into `folder`, unless the demo is there already."""
    demo = PhotosDemo(folder / "Drawn faces", folder / "Drawn faces.csv")
    if demo.photos.is_dir() and demo.labels.is_file():
        return demo
    random = np.random.default_rng(0)
    shots: list[tuple[str, Relief, np.ndarray]] = []
    for number, count in enumerate(_PHOTOS_A_PERSON):
        relief = portrait(number)
        shots += [(f"Face {number + 1}", relief, lamp) for lamp in _lamps(count, random)]
    odd_ones = [portrait(_STRANGER), *map(ornament, range(_ORNAMENTS))]
    shots += [("", relief, np.array([-0.4, -0.4, 0.8])) for relief in odd_ones]

    rows = []
    with Staging(overwrite=True) as staging:
        photos = staging.folder(demo.photos)
        for number, place in enumerate(random.permutation(len(shots)), 1):
            person, relief, lamp = shots[place]
            picture = cv2.resize(lit(relief, lamp), (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
            grain = random.normal(0, 1, (_SIDE, _SIDE, 1))
            rows.append((f"photo {number:03}.png", person))
            write_picture(photos / rows[-1][0], np.clip(255 * picture + grain, 0, 255).astype(np.uint8))
        write_table(staging.file(demo.labels), ("file", "person"), rows)
    return demo


def _lamps(count: int, random: np.random.Generator) -> np.ndarray:
    """Directions that spiral evenly from the camera out to the sides."""
    turn = random.uniform(0, 2 * np.pi) + _GOLDEN_ANGLE * np.arange(count)
    tilt = np.radians(_WIDEST_LAMP) * np.sqrt((np.arange(count) + 0.5) / count)
    return np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])

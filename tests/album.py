"""A small album for what follows the finding of faces. A face is a mottled square, and its hue is its person."""

import zlib

import cv2
import numpy as np

from engine.grouping.affinity import unit_rows
from ncviewer.media.faces.crops import crop_of_face, crop_of_picture
from ncviewer.media.faces.records import Record
from ncviewer.media.pictures import write_picture

SIZE = 420, 280
_HUE_STEP = 18
# The people in each photo, from left to right. 9 is seen only as a bystander, and 7 only once.
CAST = {"a": (2, 4), "b": (2, 4), "c": (2, 9), "d": (4,), "e": (2,), "f": (7,), "g": ()}


def write_album(folder, cast=CAST, seed=0):
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(seed)

    def mottled(width, height):
        return cv2.resize(random.integers(90, 255, (12, 12), np.uint8), (width, height))

    for name, people in cast.items():
        hsv = np.dstack([np.zeros((*SIZE[::-1], 2), np.uint8), mottled(*SIZE)])
        for place, person in enumerate(people):
            side = 170 - 30 * place
            square = hsv[30 : 30 + side, 30 + 200 * place :][:, :side]
            square[..., :2], square[..., 2] = (_HUE_STEP * person, 200), mottled(side, side)
        write_picture(folder / f"{name}.png", cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB))
    return folder


class SquareReader:
    """In place of the face models."""

    kind = "squares"

    def read(self, photo):
        rgb = photo.read().pixels
        hsv = cv2.cvtColor(rgb, cv2.COLOR_RGB2HSV)
        found = cv2.connectedComponentsWithStats(np.uint8(hsv[..., 1] > 100))[2][1:, :4]
        boxes, values = found[np.argsort(-found[:, 2])], np.zeros((len(found), 130), np.float32)
        for row, (left, top, width, height) in zip(values, boxes, strict=True):
            square = hsv[top : top + height, left : left + width]
            row[:128] = 0.06 * np.random.default_rng(zlib.crc32(square.tobytes())).normal(size=128)
            row[round(np.median(square[..., 0]) / _HUE_STEP)] += 1
        values[:, :128], values[:, -1] = unit_rows(values[:, :128]), 1
        crops = tuple(crop_of_face(rgb, box) for box in boxes) or (crop_of_picture(rgb),)
        return Record(rgb.shape[1::-1], boxes, crops, values, (0,) * len(crops))

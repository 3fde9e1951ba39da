"""Small generated inputs for the tests of projects and the window."""

import cv2
import numpy as np

from ncviewer.media.layers import open_layer
from ncviewer.media.pictures import write_picture
from ncviewer.media.timing import Timing

FRAMES, WIDTH, HEIGHT = 30, 96, 64


def texture(width=WIDTH, height=HEIGHT):
    coarse = np.random.default_rng(0).integers(60, 180, (5, 7, 3), np.uint8)
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)


def true_mask(number):
    mask = np.zeros((HEIGHT, WIDTH), np.uint8)
    mask[22:42, 4 + 5 * number // 2 :][:, :14] = 255
    return mask


def write_clip(path, frames=FRAMES):
    """A red box crosses a still scene."""
    with open_layer(path, path.suffix[1:], Timing.steady(frames)) as writer:
        for number in range(frames):
            frame = texture()
            frame[true_mask(number % FRAMES) > 0] = (250, 20, 20)
            writer.write(frame)
    return path


RED, BLUE, GREEN = (230, 30, 30), (30, 40, 235), (30, 230, 40)
POLE, CROSSING_FRAMES = slice(44, 50), 110


def crossing_boxes(number):
    """By colour: x, y, width and height. Red and blue cross, each passes behind a pole, and green comes alone later."""
    boxes = {RED: (4 + 3 * number, 20, 12, 26), BLUE: (144 - 3 * number, 28, 12, 26)} if number < 48 else {}
    return boxes | ({GREEN: (10 + 4 * (number - 85), 72, 10, 10)} if 85 <= number < 105 else {})


def crossing_frames():
    """Red casts a shadow. There is some grain."""
    random, frames = np.random.default_rng(0), []
    for number in range(CROSSING_FRAMES):
        frame = texture(160, 96).astype(np.float32)
        for colour, (x, y, width, height) in crossing_boxes(number).items():
            if colour == RED:
                frame[y + height - 7 : y + height, x + width : x + width + 14] *= 0.85
            frame[y : y + height, x : x + width] = colour
        frame[:60, POLE] = 215
        frames.append(np.clip(frame + random.normal(0, 1.5, frame.shape), 0, 255).astype(np.uint8))
    return np.array(frames)


def write_crossing(path):
    with open_layer(path, path.suffix[1:], Timing.steady(CROSSING_FRAMES)) as writer:
        for frame in crossing_frames():
            writer.write(frame)
    return path


def shows(picture, colour):
    """How many pixels have that colour."""
    return np.count_nonzero(np.abs(picture.astype(int) - colour).max(axis=-1) < 25)


def write_people(folder, people=3, each=12, strangers=2, seed=0):
    """Each person is a pattern under changing light; a stranger's pattern is seen once. Names tell who is who."""
    folder.mkdir(exist_ok=True)
    ramp = np.linspace(-1, 1, 48)
    for person in range(people + strangers):
        random = np.random.default_rng([seed, person])
        pattern = cv2.resize(random.uniform(50, 170, (12, 12)), (48, 48), interpolation=cv2.INTER_CUBIC)
        for shot in range(each if person < people else 1):
            across, down = random.uniform(-0.3, 0.3, 2)
            lit = pattern * (1 + across * ramp + down * ramp[:, None]) + random.normal(0, 9, pattern.shape)
            name = f"p{person}-{shot}.png" if person < people else f"stranger{person}.png"
            write_picture(folder / name, np.clip(lit, 0, 255).astype(np.uint8))
    return folder


def write_scratched(path):
    """The scratch is rows 30 and 31."""
    picture = texture()
    picture[30:32, 10:80] = 255
    write_picture(path, picture)
    return path


def corrupted_matrix(shape=(60, 30), rank=3):
    """D and its low-rank part. One entry in 25 is wrong."""
    random = np.random.default_rng(0)
    truth = random.normal(size=(shape[0], rank)) @ random.normal(size=(rank, shape[1]))
    return truth + (random.random(shape) < 0.04) * random.choice([-1, 1], shape) * random.uniform(5, 10, shape), truth


def subspaces(sizes=(24, 16, 12), strangers=2, length=40):
    """Columns from a few planes, group by group, and then some from none."""
    random = np.random.default_rng(0)
    groups = [random.normal(size=(length, 3)) @ random.normal(size=(3, size)) for size in sizes]
    return np.hstack([*groups, 2 * random.normal(size=(length, strangers))])


def write_table(path, values=None):
    """As a German spreadsheet saves it, with a title, labels, and the first entry missing."""
    values = corrupted_matrix()[0] if values is None else values
    rows = [
        [f"Tag {place + 1}", *(f"{each:.12f}".replace(".", ",") for each in row)] for place, row in enumerate(values)
    ]
    rows[0][1] = ""
    header = ["Zeit", *(f"Fühler {place + 1}" for place in range(values.shape[1]))]
    path.write_text("\n".join(["Messwerte", *map(";".join, [header, *rows])]), encoding="utf-8-sig")
    return path

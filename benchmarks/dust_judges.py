"""Fits the judges that tell dust from detail, and writes them to engine/restoration/dust/weights.py."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks import dusting, photos
from benchmarks.measuring import parser_with_data
from engine.restoration.dust import judges
from engine.restoration.dust.searching import search
from ncviewer.media.depth import to_grey
from ncviewer.media.finding import find_pictures
from ncviewer.media.pictures import read_picture

SIDE, ROUNDS, SIZE = 320, 30, 16
UNITS = 32  # of a judge's hidden layer
HEADER = '"""Written by `python -m benchmarks.dust_judges`."""\n\n# ruff: noqa: E501\n# fmt: off'
STARS = "hubble_deep_field"  # one star is just like one speck, so only the whole picture can tell
WATCHED = ("chelsea", "rocket", "cows")  # the scenes of the tests and of the dusty print: tuned on, but not fitted on
# Nothing is fitted or tuned on these.
HELD_OUT = (
    "coins", "gravel", "flower", "vtest", "portrait 2", "tourists", "blackswan",
    "parkour", "car-shadow", "corridor", "highway", "hockey", "kite-surf", "soccer", "stick-insect", "landing",
)  # fmt: skip


def load_prints(data: Path) -> dict[str, np.ndarray]:
    """The usual photos, and the middle frame of each sequence in `data`."""
    prints = photos.load_photos(data)
    for folder in sorted(data.glob("*/*/input")):
        paths = find_pictures(folder).paths
        prints[folder.parent.name] = read_picture(paths[len(paths) // 2]).pixels
    return prints


def load_extras(data: Path) -> list[np.ndarray]:
    """Things and faces, for the judges to see more kinds of detail and many eyes."""
    folders = [folder for name in ("things", "wild30") if (folder := data / "faces" / name).is_dir()]
    return [read_picture(path).pixels for folder in folders for path in find_pictures(folder).paths[2:262]]


def examples(photo: np.ndarray, random: np.random.Generator) -> Iterator[tuple[str, dict, np.ndarray, np.ndarray]]:
    """From a dusted crop: the kind, the traits, and which suspects are surely dust and surely not."""
    zoom = random.choice([1, 1, 1, 0.7, 1.5])
    photo = cv2.resize(photo, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    top, left = (random.integers(max(length - SIDE, 0) + 1) for length in photo.shape[:2])
    clean = np.ascontiguousarray(photo[top : top + SIDE, left : left + SIDE])
    clean = dusting.at_night(clean, random, 8) if random.random() < 0.15 else clean
    dusty = clean = to_grey(clean) if random.random() < 0.3 else clean
    veils, share, wide = {}, clean.shape[0] * clean.shape[1] / SIDE**2, random.random() < 0.25
    for dark in (False, True):
        blobs = dusting.specks(clean.shape, random, round(share * (15 if wide else 40)), (4, 13) if wide else (2, 7))
        lines = dusting.hairs(clean.shape, random, round(share * 7), (1.5, 4) if wide else (0.9, 2.4))
        dusty, veil = dusting.veiled(dusty, np.maximum(blobs, lines), random, dark)
        veils[dark] = {"speck": veil * (blobs > 0), "hair": veil * (lines > 0), "any": veil}
    if random.random() < 0.25:
        dusty = np.clip(dusty + random.normal(0, random.uniform(2, 7), dusty.shape), 0, 255).astype(np.uint8)
    if random.random() < 0.2:
        dusty = cv2.imdecode(cv2.imencode(".jpg", dusty, [cv2.IMWRITE_JPEG_QUALITY, 90])[1], cv2.IMREAD_UNCHANGED)
    for picture in (dusty, clean)[: 1 + (random.random() < 0.3)]:
        for batch in (each for _, batches in search(np.atleast_3d(picture), SIZE) for each in batches):
            suspects = batch.suspects
            places = np.clip((suspects.points + 0.5) * batch.scale, 0, np.array(clean.shape[:2]) - 1).astype(int)
            own, other = (
                np.bincount(suspects.owners, veils[batch.dark][kind][tuple(places.T)] > 0.15)
                / np.bincount(suspects.owners)
                * (picture is dusty)
                for kind in (batch.kind, "any")
            )
            yield batch.kind, suspects.traits, own > 0.65, other < 0.2


def gather(data: Path) -> dict[str, tuple[list[str], np.ndarray, np.ndarray]]:
    """For each kind: the traits' names, a row of them for each suspect, and whether it is dust."""
    random, rows, names = np.random.default_rng(0), defaultdict(list), {}
    prints = [photo for name, photo in load_prints(data).items() if name not in (*HELD_OUT, *WATCHED, STARS)]
    for photo in prints * ROUNDS + load_extras(data) * 2:
        for kind, traits, dust, detail in examples(photo, random):
            names[kind] = list(traits)
            table = np.column_stack([*traits.values(), dust]).astype(np.float32)
            rows[kind].append(table[dust | detail])
    tables = {kind: np.concatenate(each) for kind, each in rows.items()}
    return {kind: (names[kind], each[:, :-1], each[:, -1] > 0) for kind, each in tables.items()}


def fitted(kind: str, names: list[str], traits: np.ndarray, is_dust: np.ndarray) -> dict:
    means, deviations = traits.mean(axis=0, dtype=float), traits.std(axis=0, dtype=float)
    network = MLPClassifier((UNITS,), alpha=0.01, batch_size=512, random_state=0)
    random, scaled = np.random.default_rng(0), ((traits - means) / deviations).astype(np.float32)
    for rate in np.geomspace(0.01, 0.0005, 40):
        order = random.permutation(len(scaled))
        network.set_params(learning_rate_init=rate, max_iter=1, warm_start=True).fit(scaled[order], is_dust[order])
    (hidden, output), (biases, bias) = network.coefs_, network.intercepts_
    hidden = hidden / deviations[:, None]
    rows = dict(zip(names, hidden, strict=True))
    rows |= {judges.BIASES: biases - means @ hidden, judges.OUTPUT: np.append(output, bias)}
    looks = traits[is_dust][:, [names.index(each) for each in judges.LOOKS[kind]]]
    rows |= {judges.USUAL_LOOKS: looks.mean(axis=0), judges.COVARIANCE: np.cov(looks.T).ravel()}
    return {name: [round(float(value), 4) for value in row] for name, row in rows.items()}


def write(tables: dict[str, tuple]) -> None:
    lines = [HEADER, "WEIGHTS: dict[str, dict[str, list[float]]] = {"]
    for kind, table in tables.items():
        lines += [
            f'    "{kind}": {{',
            *(f'        "{name}": {row},' for name, row in fitted(kind, *table).items()),
            "    },",
        ]
    Path(judges.__file__).with_name("weights.py").write_text("\n".join([*lines, "}\n"]))


if __name__ == "__main__":
    write(gather(parser_with_data(__doc__).parse_args().data))

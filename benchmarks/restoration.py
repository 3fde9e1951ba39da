"""Restoration against biharmonic inpainting and a 3×3 median filter, with its time and memory."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from skimage.restoration import inpaint_biharmonic

from benchmarks import photos
from benchmarks.measuring import measure_process, parser_with_data, print_table
from benchmarks.photos import denoised, filled, psnr, with_noise
from ncviewer.media.depth import to_grey
from ncviewer.media.pictures import read_picture, write_picture

SIDE = 192


def at_random(share: float, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    return random.random(shape[:2]) < share


GAPS = {
    "half missing": partial(at_random, 0.5),
    "85% missing": partial(at_random, 0.85),
    "scratches and text": photos.scratches_and_text,
    "blobs of 9 to 31 pixels": photos.blobs,
}
NOISES = {
    "20% random values": partial(with_noise, share=0.2),
    "1% random values": partial(with_noise, share=0.01),
    "20% random values, by channel": partial(with_noise, share=0.2, by_channel=True),
    "20% salt and pepper": partial(with_noise, share=0.2, extremes=True),
    "20% moved by up to 0.1": photos.with_nudges,
}
VARIANTS = {"nuclear norm": {"surrogate": "nuclear"}, "no momentum": {"momentum": False}}


def biharmonic(photo: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return np.rint(255 * inpaint_biharmonic(photo, missing, channel_axis=-1 if photo.ndim == 3 else None))


def fill_scores(pictures: list[np.ndarray], gaps: Callable, **parameters: object) -> list[tuple[float, float]]:
    random = np.random.default_rng(0)
    cases = [(each, gaps(each.shape, random)) for each in pictures]
    return [(psnr(biharmonic(*case), case[0]), psnr(filled(*case, **parameters), case[0])) for case in cases]


def noise_scores(pictures: list[np.ndarray], noise: Callable, **parameters: object) -> list[tuple[float, float]]:
    random = np.random.default_rng(0)
    cases = [(noise(each, random=random), each) for each in pictures]
    return [(psnr(cv2.medianBlur(noisy, 3), true), psnr(denoised(noisy, **parameters), true)) for noisy, true in cases]


def compare(peer: str, scores_of: Callable, damages: dict[str, Callable], pictures: list[np.ndarray]) -> None:
    """The first damage is also tried in grey, and with the other variants."""

    def row(name: str, scores: list[tuple[float, float]]) -> list[str]:
        theirs, ours = np.transpose(scores)
        gains = ours - theirs
        means = f"{theirs.mean():.2f}", f"{ours.mean():.2f}", f"{gains.mean():+.2f}"
        return [name, *means, f"{gains.min():+.2f}", f"{np.count_nonzero(gains > 0)} of {len(gains)}"]

    first, damage = next(iter(damages.items()))
    cases = {name: (pictures, each, {}) for name, each in damages.items()}
    cases[f"{first}, all in grey"] = [to_grey(each) for each in pictures], damage, {}
    cases |= {f"{first}, {name}": (pictures, damage, parameters) for name, parameters in VARIANTS.items()}
    print_table(
        ["Damage", f"{peer}, dB", "Ours, dB", "Mean gain", "Least gain", "Better on"],
        (row(name, scores_of(given, each, **parameters)) for name, (given, each, parameters) in cases.items()),
    )


def clean(every: list[np.ndarray]) -> None:
    pictures = [photos.middle(each, 512) for each in every]
    changed = [np.mean(denoised(each) != each) for each in pictures]
    print(
        f"\nClean photos: {changed.count(0)} of {len(changed)} untouched; at most {max(changed):.3%} of values change."
    )


def cost(photo: np.ndarray) -> list[list[str]]:
    """Of the whole command, from reading a PNG to writing one."""
    random, rows = np.random.default_rng(0), []
    damages = {name: GAPS[name](photo.shape, random) for name in ("half missing", "blobs of 9 to 31 pixels")}
    with tempfile.TemporaryDirectory() as scratch:
        source, mask, out = (Path(scratch, name) for name in ("in.png", "mask.png", "out.png"))
        for name, missing in (damages | {"20% random values": None}).items():
            command = [sys.executable, "-m", "ncviewer", "restore", source, "-o", out, "--overwrite"]
            command += ["--no-texture", "--dust-strength=0"]  # benchmarks/prints.py measures those
            if missing is None:
                write_picture(source, with_noise(photo, 0.2, random))
            else:
                write_picture(source, photo * ~missing[..., None])
                write_picture(mask, missing * np.uint8(255))
                command += ["--missing", mask]
            earlier, spent = sum(os.times()[2:4]), measure_process(command)
            seconds = f"{spent.seconds:.1f}", f"{sum(os.times()[2:4]) - earlier:.1f}"
            size, quality = "{1} × {0}".format(*photo.shape), psnr(read_picture(out).pixels, photo)
            rows.append([size, name, *seconds, f"{spent.peak_megabytes:.0f}", f"{quality:.1f}"])
    return rows


def peer_seconds(photo: np.ndarray) -> None:
    missing = at_random(0.5, photo.shape, np.random.default_rng(0))
    for name, fill in (("biharmonic inpainting", biharmonic), ("ours", filled)):
        began = time.perf_counter()
        fill(photo, missing)
        print(f"In process, 256 × 256 with half missing, {name}: {time.perf_counter() - began:.2f} s")


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("part", nargs="?", choices=("quality", "cost"), default="quality")
    arguments = parser.parse_args()
    every = photos.load_photos(arguments.data)
    if arguments.part == "quality":
        pictures = [photos.middle(each, SIDE) for each in every.values()]
        compare("Biharmonic", fill_scores, GAPS, pictures)
        compare("Median", noise_scores, NOISES, pictures)
        clean(list(every.values()))
        return
    small = photos.middle(every["astronaut"], 256)
    filled(small[:16, :16], np.eye(16, dtype=bool))  # compiles, if this is the first run
    peer_seconds(small)
    large = np.pad(every["motorcycle_left"], ((0, 3000), (0, 4000), (0, 0)), "symmetric")[:3000, :4000]
    print_table(["Colour picture", "Damage", "Seconds", "CPU seconds", "Peak MB", "dB"], cost(small) + cost(large))


if __name__ == "__main__":
    main()

"""Dust and hairs, the texture of a fill, and the time that a stroke takes to heal."""

import time
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

import ncviewer
from benchmarks import dusting, photos
from benchmarks.dust_judges import HELD_OUT, load_prints
from benchmarks.measuring import parser_with_data, print_table
from benchmarks.photos import psnr
from engine.running import finish
from ncviewer.media.arrays import as_pictures
from ncviewer.media.pictures import read_picture
from ncviewer.project.marks import Stroke
from ncviewer.project.tasks.restore import TASK, MissingPixels
from ncviewer.workflows.restore.healing import warm_up
from ncviewer.workflows.restore.source import Source

SIDE = 360
# What is drawn, how many on a whole crop, their widths in pixels, and whether they are dark.
DUST = {
    "light specks of 3 to 6 pixels": (dusting.specks, 130, (3, 6), False),
    "dark specks of 3 to 6 pixels": (dusting.specks, 130, (3, 6), True),
    "light specks of 7 to 12 pixels": (dusting.specks, 30, (7, 12), False),
    "light hairs": (dusting.hairs, 9, (1, 2), False),
    "dark hairs": (dusting.hairs, 9, (1, 2), True),
}
FINE = 1.5  # pixels; fine detail is what a Gaussian of this size takes away
REPEAT_SIDE = 12  # pixels, of the patches in which a repeat is sought

Prints = dict[str, np.ndarray]


def in_sets(prints: Prints) -> Iterator[tuple[str, Prints]]:
    for title, held_out in (("tuned on", False), ("held out", True)):
        yield title, {name: each for name, each in prints.items() if (name in HELD_OUT) == held_out}


def dust_gain(name: str, photo: np.ndarray, damage: str) -> float:
    draw, count, widths, dark = DUST[damage]
    photo, random = photos.middle(photo, SIDE), np.random.default_rng(zlib.crc32(f"{name} {damage}".encode()))
    cover = draw(photo.shape, random, round(count * photo.shape[0] * photo.shape[1] / SIDE**2), widths)
    dusty = dusting.veiled(photo, cover, random, dark)[0]
    return psnr(ncviewer.restore(dusty).restored, photo) - psnr(dusty, photo)


def dust(prints: Prints, cases: Path) -> None:
    rows = []
    for damage in DUST:
        for title, some in in_sets(prints):
            gains = {name: dust_gain(name, photo, damage) for name, photo in some.items()}
            values, worst = np.array(list(gains.values())), min(gains, key=gains.get)
            reached = f"{np.count_nonzero(values >= 3)} of {len(values)}"
            rows.append([damage, title, f"{np.median(values):+.1f}", reached, f"{gains[worst]:+.1f} ({worst})"])
    print_table(["Damage", "Photos", "Median gain, dB", "3 dB or more", "Least gain"], rows)
    if cases.is_dir():
        dusty, truth = (read_picture(cases / f"{name}.png").pixels for name in ("dust", "truth"))
        print(f"\ndust.png: {psnr(dusty, truth):.1f} to {psnr(ncviewer.restore(dusty).restored, truth):.1f} dB")


def clean(prints: Prints, cases: Path) -> None:
    skies = {
        f"{stars} stars": dusting.night_sky((360, 480), np.random.default_rng(0), stars) for stars in (20, 200, 2000)
    }
    random = np.random.default_rng(0)
    nights = {name: dusting.at_night(photo, random, 20) for name, photo in prints.items() if name in HELD_OUT}
    for title, some in (*in_sets(prints), ("held out, dimmed and with 20 lamps", nights), ("generated skies", skies)):
        shares = {name: ncviewer.restore(photo).mask.mean() for name, photo in some.items()}
        changed = ", ".join(f"{name} {share:.3%}" for name, share in shares.items() if share)
        print(f"{title}: {list(shares.values()).count(0)} of {len(shares)} untouched. {changed}")


def fine_detail(picture: np.ndarray) -> np.ndarray:
    grey = np.atleast_3d(picture).mean(axis=2, dtype=np.float32)
    return grey - cv2.GaussianBlur(grey, (0, 0), FINE)


def detail_ratio(filled: np.ndarray, truth: np.ndarray, missing: np.ndarray) -> float:
    """Away from the hole's rim, where the known pixels would lend it theirs."""
    inside = cv2.erode(missing.astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
    return float(fine_detail(filled)[inside].std() / fine_detail(truth)[inside].std())


def repetition(picture: np.ndarray, missing: np.ndarray) -> float:
    """The median, over patches of the hole, of their best correlation with any other place. A copy gives 1."""
    detail, side, best = fine_detail(picture), REPEAT_SIDE, []
    square = np.ones((side, side), np.uint8)
    corners = np.argwhere(cv2.erode(missing.astype(np.uint8), square, anchor=(0, 0), borderValue=0))
    for y, x in corners[:: len(corners) // 30 + 1]:
        likeness = cv2.matchTemplate(detail, detail[y : y + side, x : x + side], cv2.TM_CCOEFF_NORMED)
        likeness[max(y - side, 0) : y + side, max(x - side, 0) : x + side] = 0
        best.append(likeness.max())
    return float(np.median(best))


def texture_scores(photo: np.ndarray, missing: np.ndarray) -> list[float]:
    smooth, grainy = (ncviewer.restore(photo, missing=missing, texture=on).restored for on in (False, True))
    ratios = [detail_ratio(each, photo, missing) for each in (smooth, grainy)]
    repeats = [repetition(each, missing) for each in (grainy, photo)]
    return [*ratios, *repeats, psnr(smooth, photo) - psnr(grainy, photo)]


def crossing_strokes(shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape[:2], np.uint8)
    for ends in (((0.05, 0.2), (0.95, 0.35)), ((0.05, 0.9), (0.95, 0.75)), ((0.6, 0.05), (0.5, 0.95))):
        cv2.line(mask, *(np.multiply(end, shape[1::-1]).astype(int).tolist() for end in ends), 1, 15)
    return mask > 0


def texture(prints: Prints, cases: Path) -> None:
    rows = []
    for title, some in in_sets(prints):
        crops = {name: photos.middle(photo, 256) for name, photo in some.items()}
        scores = np.array([texture_scores(each, crossing_strokes(each.shape)) for each in crops.values()])
        ratios, medians = scores[:, 1], [f"{each:.2f}" for each in np.median(scores, axis=0)]
        within = f"{np.count_nonzero((ratios >= 0.7) & (ratios <= 1.3))} of {len(ratios)}"
        ends = [f"{ratios[at]:.2f} ({list(crops)[at]})" for at in (ratios.argmin(), ratios.argmax())]
        rows.append([title, *medians[:2], within, *ends, *medians[2:]])
    titles = "Photos, Smooth fill, With texture, From 0.7 to 1.3, Least, Most, Repetition, The original's, dB lost"
    print_table(titles.split(", "), rows)
    if cases.is_dir():
        truth, mask = (read_picture(cases / f"{name}.png").pixels for name in ("truth", "strokes_mask"))
        print("\nstrokes_mask.png:", np.round(texture_scores(truth, np.atleast_3d(mask)[..., 0] > 127), 2))


def timed(work: partial) -> tuple[object, str, str]:
    began, spent = time.perf_counter(), time.process_time()
    return work(), f"{time.perf_counter() - began:.1f}", f"{time.process_time() - spent:.1f}"


def cost(prints: Prints, cases: Path) -> None:
    scan = np.pad(cv2.resize(prints["motorcycle_left"], None, fx=2, fy=2), ((0, 4000), (0, 6000), (0, 0)), "symmetric")
    scan, name, rows = np.ascontiguousarray(scan[:4000, :6000]), Path("scan"), []
    source, project = Source(name, (name,), as_pictures([scan], "scan"), digests=(b"",)), TASK.new_project(name)
    finish(warm_up())
    project = project.with_run(project.settings, *finish(TASK.healed(source, project)))
    for width, length in ((30, 0), (12, 300), (30, 600), (100, 1000), (30, 5000)):
        stroke = Stroke(((500, 500), (500 + 0.9 * length, 500 + 0.44 * length)), width)
        healing = TASK.healed(source, replace(project, edits=MissingPixels(strokes=(stroke,))))
        rows.append([f"heal a stroke of {width} × {length or width} pixels", *timed(partial(finish, healing))[1:]])
    random = np.random.default_rng(0)
    cover = np.tile(dusting.specks((1000, 1000), random, 20, (4, 24)), (4, 6))
    dusty = np.vstack(
        [
            dusting.veiled(*each, np.random.default_rng(1), False)[0]
            for each in zip(np.split(scan, 8), np.split(cover, 8), strict=True)
        ]
    )
    mended, *seconds = timed(partial(ncviewer.restore, dusty))
    gain = 10 * np.log10(cv2.norm(dusty, scan, cv2.NORM_L2SQR) / cv2.norm(mended.restored, scan, cv2.NORM_L2SQR))
    rows.append([f"find and fill 480 specks of 4 to 24 pixels, for {gain:+.1f} dB", *seconds])
    print_table(["On 6000 × 4000 pixels", "Seconds", "CPU seconds"], rows)


def main() -> None:
    parts = {each.__name__: each for each in (dust, clean, texture, cost)}
    parser = parser_with_data(__doc__)
    parser.add_argument("part", choices=parts)
    arguments = parser.parse_args()
    parts[arguments.part](load_prints(arguments.data), arguments.data / "cases" / "prints")


if __name__ == "__main__":
    main()

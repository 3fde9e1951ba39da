"""Tables II to IV: matrix completion."""

import time

import numpy as np
from skimage.restoration import inpaint_biharmonic

from benchmarks.measuring import print_table
from benchmarks.paper.protocol import Run
from benchmarks.photos import filled, load_photos, psnr, thumbnail
from engine import ETP, MCP, SCAD, CappedL1, Lp, Piecewise, complete_matrix

# The paper gives no λ for SCAD and MCP, so it comes from the data.
STATED = {
    "SCAD": SCAD(theta=10),
    "MCP": MCP(theta=10),
    "Lp": Lp(0.25, scale=1),
    "Capped L1": CappedL1(70),
    "ETP": ETP(0.1, scale=1),
    "Piecewise": Piecewise((5, 50, 60)),
}
_PUBLISHED_ERRORS = (1.03e-13, 7.44e-12, 3.19e-10, 4.85e-9, 1.64e-8, 1.64e-7, 1.57e-6, 1.13e-5, 2.52e-5)
_PUBLISHED_SECONDS = (1.07, 1.33, 1.36, 1.36, 1.42, 1.38, 1.47, 1.56, 1.70)
_PHOTOS = ("astronaut", "brick", "camera", "chelsea", "china", "coffee", "flower", "rocket")


def random_matrices(run: Run) -> None:
    methods = {name: {"surrogate": each, "max_rank": 30} for name, each in STATED.items()} | {"Defaults": {}}
    errors, seconds = [], []
    for rank, error, duration in zip(range(10, 27, 2), _PUBLISHED_ERRORS, _PUBLISHED_SECONDS, strict=True):
        means = [
            np.mean([_complete(random, rank, arguments) for random in run.trials(1, 100)], axis=0)
            for arguments in methods.values()
        ]
        errors.append([rank, f"{error:.2e}", *(f"{each[0]:.1e}" for each in means)])
        seconds.append([rank, f"{duration:.2f}", *(f"{each[1]:.2f}" for each in means)])
    print("\nTable II: relative error")
    print_table(["Rank", "Paper, piecewise", *methods], errors)
    print("\nTable III: seconds on one core")
    print_table(["Rank", "Paper, piecewise", *methods], seconds)


def _complete(random: np.random.Generator, rank: int, arguments: dict) -> tuple[float, float]:
    truth = random.standard_normal((150, rank)) @ random.standard_normal((rank, 150))
    observed, began = ~_half(random), time.process_time()
    result = complete_matrix(truth * observed, observed, tol=1e-10, **arguments)
    return float(np.linalg.norm(result.low_rank - truth) / np.linalg.norm(truth)), time.process_time() - began


def photos(run: Run) -> None:
    def whole(white: float = 255, **arguments: object):
        def fill(photo: np.ndarray, missing: np.ndarray) -> np.ndarray:
            result = complete_matrix(photo * (white / 255), ~missing, tol=5e-3, **arguments)
            return np.where(missing, result.low_rank * (255 / white), photo)

        return fill

    methods = {f"{name}, stated": whole(1, surrogate=each) for name, each in STATED.items()} | {
        "Piecewise, stated, on values 0 to 255": whole(surrogate=STATED["Piecewise"]),
        "Piecewise, 5/2/1% rule": whole(surrogate=Piecewise(percentages=(5, 2, 1))),
        "Nuclear norm": whole(surrogate="nuclear"),
        "Piecewise, defaults": whole(),
        "Biharmonic inpainting": lambda photo, missing: 255 * inpaint_biharmonic(photo, missing),
        "Groups of patches, defaults": filled,
    }
    every = load_photos(run.data)
    cases = [(thumbnail(every[name], 150), _half(random)) for name in _PHOTOS for random in run.trials(1, 30)]
    print("\nTable IV's protocol: PSNR over 8 grey photos of 150 × 150, half missing")
    print_table(
        ["Method", "Mean dB"],
        ([name, f"{np.mean([psnr(fill(*case), case[0]) for case in cases]):.2f}"] for name, fill in methods.items()),
    )


def _half(random: np.random.Generator) -> np.ndarray:
    return random.permutation(150 * 150).reshape(150, 150) % 2 == 0

"""Fig. 5 and Tables V and VI: robust PCA."""

import time

import numpy as np

from benchmarks.measuring import print_table
from benchmarks.paper.figures import draw_error_curves
from benchmarks.paper.protocol import Run, stated, summary, variants
from benchmarks.photos import denoised, psnr
from engine import Piecewise, robust_pca
from engine.solvers.rpca import robust_pca_steps
from ncviewer.media.finding import find_pictures
from ncviewer.media.pictures import read_picture

ALPHAS = (1, 0.1, 0.05, 0.01)
FACE_SURROGATE = Piecewise((1, 40, 60))
# Section VI.B.1 gives no thresholds, which leaves section VI.A's rule, or those of section VI.B.2.
STATED = variants(Piecewise(percentages=(5, 2, 1)))
_PUBLISHED_SECONDS = ("0.36–0.49", "0.35–0.51", "0.35–0.49", "0.35–0.52")
_PUBLISHED_PSNR = {"convex": "33.57", "nonconvex + DM": "37.30"}


def random_matrices(run: Run) -> None:
    problems = {alpha: [_problem(random, alpha) for random in run.trials(3, 50)] for alpha in ALPHAS}
    header = [f"α = {alpha}" for alpha in ALPHAS]

    def curves(variant: dict, as_stated: bool) -> list[list[list[float]]]:
        return [[_errors(*each, variant, as_stated) for each in problems[alpha]] for alpha in ALPHAS]

    panels = {
        "stated": {name: curves(each, True) for name, each in STATED.items()},
        "stated, p = (1, 40, 60)": {name: curves(each, True) for name, each in variants(FACE_SURROGATE).items()},
        "defaults": {name: curves(each, False) for name, each in variants("piecewise").items()},
    }
    print("\nFig. 5: the last ‖L − M‖, and in brackets the iterations")
    print_table(
        ["Parameters", "Method", *header],
        (
            [panel, name, *map(_ending, by_alpha)]
            for panel, methods in panels.items()
            for name, by_alpha in methods.items()
            if "nonconvex" in name or "p =" not in panel
        ),
    )
    if run.figures:
        draw_error_curves(run.figures / "figure-5.png", header, panels)

    print("\nTable V: seconds for 100 iterations on one core")
    print_table(
        ["Method", "Paper", *header],
        (
            [name, published, *(f"{_hundred_iterations(problems[alpha], variant):.3f}" for alpha in ALPHAS)]
            for (name, variant), published in zip(STATED.items(), _PUBLISHED_SECONDS, strict=True)
        ),
    )


def _sparse_errors(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return random.uniform(-1, 1, shape) * (random.random(shape) < 0.2)


def _problem(random: np.random.Generator, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    truth = random.random((100, 10)) @ random.random((10, 100))
    truth /= truth.max()
    return truth + alpha * _sparse_errors(random, truth.shape), truth  # (70)


def _errors(data: np.ndarray, truth: np.ndarray, variant: dict, as_stated: bool) -> list[float]:
    paper = stated(data, 150)
    steps = robust_pca_steps(data, **variant, **(paper if as_stated else {"tol": paper["tol"]}))
    return [float(np.linalg.norm(step.left @ step.right - truth)) for step in steps]


def _ending(curves: list[list[float]]) -> str:
    return f"{np.mean([each[-1] for each in curves]):.1e} ({np.mean([len(each) for each in curves]):.0f})"


def _hundred_iterations(problems: list[tuple[np.ndarray, np.ndarray]], variant: dict) -> float:
    began = time.process_time()
    results = [robust_pca(data, **variant, **stated(data, 100) | {"tol": 1e-300}) for data, _ in problems]
    return 100 * (time.process_time() - began) / sum(len(each.history) for each in results)


def faces(run: Run) -> None:
    if not run.has_faces("orl"):
        return
    cases = []
    for path, random in zip(find_pictures(run.data / "faces" / "orl").paths, run.trials(10, 100), strict=False):
        face = read_picture(path).pixels / 255
        cases.append((face + 0.1 * _sparse_errors(random, face.shape), face))

    def as_stated(variant: dict):
        return lambda data: robust_pca(data, **variant, **stated(data, 150)).low_rank

    methods = {
        "left noisy": lambda data: data,
        **{name: as_stated(variant) for name, variant in variants(FACE_SURROGATE).items()},
        "`robust_pca`, defaults": lambda data: robust_pca(data).low_rank,
        "groups of patches, defaults": lambda data: denoised(data.astype(np.float32)),
    }
    print(f"\nTable VI's protocol: PSNR over {len(cases)} ORL faces")
    print_table(
        ["Method", "Paper's mean", "Mean dB", "Least", "Deviation"],
        (
            [name, _PUBLISHED_PSNR.get(name, ""), *summary([psnr(method(data), face, 1) for data, face in cases], 2)]
            for name, method in methods.items()
        ),
    )

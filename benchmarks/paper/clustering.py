"""Fig. 8 and Tables VII and VIII: low-rank representation."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import spectral_clustering
from sklearn.metrics.cluster import contingency_matrix

from benchmarks.measuring import print_table
from benchmarks.paper.figures import draw_affinities
from benchmarks.paper.protocol import Run, stated, summary, variants
from engine import Piecewise, low_rank_representation
from engine.grouping.affinity import affinity_between, affinity_points
from ncviewer.media.depth import to_grey
from ncviewer.media.pictures import read_picture
from ncviewer.media.tables import read_labels

SUBSPACE_SURROGATE = Piecewise((12, 40, 60))
FACE_SURROGATE = Piecewise((1, 10, 30))


def subspaces(run: Run) -> None:
    def accuracies(size: float, variant: dict | None) -> list[float]:
        truth = np.repeat(np.arange(10), 10)
        problems = (size * _subspace_samples(random, 10) for random in run.trials(10, 50))
        return [_accuracy(_affinity(_solve(data, variant), normalised=not variant), truth) for data in problems]

    print("\nTable VII: accuracy on 10 samples from each of 10 subspaces")
    print_table(
        ["Method", "Paper's mean", "Mean", "Least", "Deviation", "Mean on D/3"],
        (
            [name, published, *summary(accuracies(1, variant), 3), f"{np.mean(accuracies(1 / 3, variant)):.3f}"]
            for name, variant, published in _methods(SUBSPACE_SURROGATE, ("0.890", "0.892", "0.913", "0.917"))
        ),
    )
    _affinities(run)


def _affinities(run: Run) -> None:
    paper, panels, rows = variants(SUBSPACE_SURROGATE)["nonconvex + DM"], {}, []
    for name, variant, samples in (("stated", paper, 10), ("defaults", None, 10), ("defaults", None, 20)):
        random = next(run.trials(1, 1))
        clean = _subspace_samples(random, samples)
        outliers = random.standard_normal((100, 20)) * clean.std()
        count, blocks = clean.shape[1], np.kron(np.eye(10), np.ones((samples, samples))) > 0
        pair = [_affinity(_solve(data, variant), not variant) for data in (clean, np.hstack([clean, outliers]))]
        panels[f"{name}, {samples} samples each"] = pair
        plain, mixed = (each - np.diag(np.diag(each)) for each in pair)
        inside, strength = plain[blocks].sum() / plain.sum(), mixed[count:].mean() / mixed[:count].mean()
        rows.append([name, samples, f"{inside:.0%}", f"{strength:.0%}"])
    print("\nFig. 8: the affinity off the diagonal")
    print_table(["Parameters", "Samples each", "Share inside the blocks", "An outlier's, against an inlier's"], rows)
    if run.figures:
        draw_affinities(run.figures / "figure-8.png", panels)


def faces(run: Run) -> None:
    if not run.has_faces("yale10"):
        return
    folder = run.data / "faces" / "yale10"
    person = read_labels(folder.with_suffix(".csv"))
    data = np.stack([to_grey(read_picture(folder / name).pixels).ravel() / 255 for name in person], axis=1)
    names = np.array(list(person.values()))
    inliers = names != ""
    # The paper does not say how it scales the pictures, and its parameters are absolute.
    scalings = {"0 to 0.2": data / 5, "0 to 1": data}

    def accuracies(samples: np.ndarray, variant: dict | None) -> Iterator[str]:
        coefficients = _solve(samples, variant)
        for normalised in (False, True):
            affinity = _affinity(coefficients, normalised)[np.ix_(inliers, inliers)]
            yield f"{_accuracy(affinity, names[inliers]):.3f}"

    print("\nTable VIII: accuracy on yale10's raw pixels; outliers are solved for, but not clustered")
    *paper, _ = _methods(FACE_SURROGATE, ("0.888", "0.884", "0.905", "0.914"))
    cases = [(scaling, *method) for scaling in scalings for method in (paper if run.full else paper[::3])]
    print_table(
        ["Values", "Method", "Paper", "Affinity (71)", "Normalised affinity"],
        (
            [scaling, name, published, *accuracies(scalings.get(scaling, data), variant)]
            for scaling, name, variant, published in [*cases, ("any", "defaults", None, "")]
        ),
    )


def _methods(surrogate: Piecewise, published: tuple[str, ...]) -> list[tuple[str, dict | None, str]]:
    paper = zip(variants(surrogate).items(), published, strict=True)
    return [*((name, variant, figure) for (name, variant), figure in paper), ("defaults", None, "")]


def _solve(data: np.ndarray, variant: dict | None) -> np.ndarray:
    """Z, by one of the paper's variants with its parameters, or else by our defaults."""
    return low_rank_representation(data, **(variant | stated(data, 100) if variant else {})).coefficients


def _subspace_samples(random: np.random.Generator, samples: int) -> np.ndarray:
    """The entries have variance 1. The paper gives no size."""
    bases = np.sqrt(10) * np.linalg.qr(random.standard_normal((10, 100, 10)))[0]
    return np.hstack(list(bases @ random.standard_normal((10, 10, samples))))


def _affinity(coefficients: np.ndarray, normalised: bool) -> np.ndarray:
    """W from a square Z: ncviewer's, or (71) as printed."""
    vectors, sigma, _ = np.linalg.svd(coefficients)
    if not normalised:
        return (vectors * sigma @ vectors.T) ** 2
    points = affinity_points((vectors * sigma)[:, sigma > 1e-6 * sigma[0]])
    return affinity_between(points, points)


def _accuracy(affinity: np.ndarray, truth: np.ndarray) -> float:
    found = spectral_clustering(affinity, n_clusters=10, assign_labels="cluster_qr", random_state=0)
    table = contingency_matrix(truth, found)
    return float(table[linear_sum_assignment(-table)].sum() / len(truth))

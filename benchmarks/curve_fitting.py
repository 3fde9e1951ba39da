"""Fits the cues' curves to true masks, and again without each sequence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from engine.video.cues.curves import Measure

KNOTS = 7
RIDGE, BENDING, TURNING = 1.5e-5, 1e-4, 0.025  # for each sequence: the price of a knot, a bend and a step the wrong way
LIKELIHOOD = 0.05  # the log likelihood's weight beside the F-measure, which alone would make every pixel certain
STEPS = 50

Curves = dict[str, tuple[float, ...]]


@dataclass(frozen=True)
class Points:
    """Pixels drawn from one clip."""

    sequence: str
    measures: Mapping[str, tuple[np.ndarray, np.ndarray]]  # by curve: values and weights
    is_object: np.ndarray
    shares: np.ndarray  # of the clip's object pixels, that each stands for. Some objects may not be among them.
    importance: float = 1


def draw_points(
    sequence: str,
    frames: Iterable[tuple[Sequence[Measure], np.ndarray]],
    object_pixels: int,
    count: int,
    importance: float = 1,
) -> Points:
    """Each frame gives its measures, and changedetection.net's truth at the same pixels."""
    random, (measured, truths) = np.random.default_rng(0), zip(*frames, strict=True)
    truth, measures = np.concatenate([each.ravel() for each in truths]), {}
    pools = np.flatnonzero(truth == 255), np.flatnonzero(truth <= 50)
    drawn = [
        random.choice(pool, min(len(pool), most), replace=False)
        for pool, most in zip(pools, (count, 3 * count), strict=True)
    ]
    shares = [np.full(len(each), len(pool) / max(len(each), 1)) for pool, each in zip(pools, drawn, strict=True)]
    chosen = np.concatenate(drawn)
    for same in zip(*measured, strict=True):
        values = np.concatenate([each.values.ravel() for each in same])[chosen]
        is_weighted = same[0].weight is not None
        weights = np.concatenate([each.weight for each in same])[chosen] if is_weighted else np.ones(len(chosen), "f")
        measures[same[0].curve] = values, weights
    return Points(
        sequence, measures, truth[chosen] == 255, np.concatenate(shares).astype("f") / object_pixels, importance
    )


def fit_curves(
    clips: Sequence[Points], directions: Mapping[str, int], folds: int | None = None
) -> dict[str | None, Curves]:
    """The curves from all clips under None, and under each sequence's name those fitted without its fold.

    `directions` names the curves, with 1 for one that must rise and −1 for one that must fall. What is maximised is the
    mean of the clips' F-measures, with chances in place of verdicts, so a hopeless clip cannot drag the rest along.
    """
    design = np.vstack([np.hstack([_hats(*each.measures[name]) for name in directions]) for each in clips])
    is_object, shares = (
        np.concatenate([getattr(each, name) for each in clips]).astype("f") for name in ("is_object", "shares")
    )
    lengths = [len(each.shares) for each in clips]
    owners, importances = np.repeat(np.arange(len(clips)), lengths), np.array([each.importance for each in clips])
    bends = np.diff(np.eye(KNOTS), 2, axis=0)
    prior = np.kron(np.eye(len(directions)), BENDING * bends.T @ bends + RIDGE * np.eye(KNOTS)) * importances.sum()
    steps = np.kron(np.diag(list(directions.values())), np.diff(np.eye(KNOTS), axis=0)) * np.sqrt(
        TURNING * importances.sum()
    )

    def cost(knots: np.ndarray, counted: np.ndarray) -> tuple[float, np.ndarray]:
        chances, wrong_way = expit(design @ knots.astype("f")), np.minimum(steps @ knots, 0)
        hits, sizes = (np.bincount(owners, shares * each, len(clips)) for each in (chances * is_object, chances))
        by_hit, by_size, own = (
            np.repeat(each, lengths).astype("f") for each in (2 / (sizes + 1), 2 * hits / (sizes + 1) ** 2, counted)
        )
        slopes = (
            own
            * shares
            * (chances * (1 - chances) * (by_size - by_hit * is_object) + LIKELIHOOD * (chances - is_object))
        )
        surprise = -(own * shares) @ np.log(np.abs(1 - is_object - chances) + np.float32(1e-7))
        value = LIKELIHOOD * surprise - counted @ (2 * hits / (sizes + 1)) + knots @ prior @ knots / 2
        return value + wrong_way @ wrong_way, slopes @ design + prior @ knots + 2 * wrong_way @ steps

    # The likelihood's curvature puts all directions on one scale, so that few steps are needed.
    curvature = (
        LIKELIHOOD * (design.T * (shares * importances[owners].astype("f"))) @ design / 4
        + prior
        + steps.T @ steps / 100
    )
    scale = np.linalg.inv(np.linalg.cholesky(curvature)).T

    def fitted(held_out: Sequence[str]) -> Curves:
        counted = importances * [each.sequence not in held_out for each in clips]

        def scaled_cost(place: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = cost(scale @ place, counted)
            return value, slope @ scale

        best = minimize(scaled_cost, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
        knots = (scale @ best.x).round(2).reshape(-1, KNOTS).tolist()
        return dict(zip(directions, map(tuple, knots), strict=True))

    names = list(dict.fromkeys(each.sequence for each in clips))
    found: dict[str | None, Curves] = {None: fitted(())}
    for fold in (names[start :: folds or len(names)] for start in range(folds or len(names))):
        found |= dict.fromkeys(fold, fitted(fold))
    return found


def _hats(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """points×knots: each knot's part in the log odds."""
    places = values[:, None] * np.float32((KNOTS - 1) / 255) - np.arange(KNOTS, dtype="f")
    return np.maximum(1 - np.abs(places), 0) * weights[:, None].astype("f")

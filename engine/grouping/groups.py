"""From feature vectors to people and outliers, by way of a low-rank representation."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.grouping.affinity import affinity_points, unit_rows
from engine.grouping.bursts import COPY_COSINE, find_bursts
from engine.grouping.likeness import OUTLIER_THRESHOLD, Likeness
from engine.grouping.merging import join_groups
from engine.grouping.neighbours import Ticks, membership, neighbour_graph, renumbered
from engine.grouping.outliers import nearest_people
from engine.grouping.recount import recount
from engine.grouping.reduction import principal_components
from engine.grouping.samples import Samples, as_shots
from engine.grouping.side_information import SideInformation
from engine.grouping.splitting import split_mixed
from engine.solvers import (
    LowRankRepresentationResult,
    ProblemError,
    Step,
    low_rank_representation_steps,
    unit_rank_penalty,
)

# The affinity needs Z's leading directions, not its last digits.
SOLVER_DEFAULTS: dict[str, Any] = {"tol": 1e-3, "kappa": 1.3}
_NEIGHBOURS = 15  # links a sample; a fixed number, so that memory grows with n and not n²
_PASSES = 3  # of joining, cutting and moving; a bound, since a doubtful sample can swing to and fro
_FEW_DIRECTIONS = 16  # a rank; with less, Z alone may not tell every sample's neighbours
_FEATURE_WEIGHT = 0.3  # of Ũ's unit length; the features then only decide where Z is silent
_LONE_BURST_RATIO = 3  # a person with fewer than this many times a burst's faces is little more than that burst
_BURST_MAJORITY = 2  # faces in lone bursts for each other face, above which bursts are the rule
# A burst that moved too much to be found shot by shot is a small group whose outlines hardly differ.
_LOOSE_BURST_COSINE = 0.7  # between its outlines; below BURST_COSINE, which it has already failed
_LOOSE_BURST_MARGIN = 0.25  # above the usual person's cosine, since in some sets all outlines are alike
_LOOSE_BURST_SIZE = 0.2  # of the usual person's shots; a larger group is a person, however uniform


@dataclass(frozen=True)
class Groups:
    labels: np.ndarray  # every sample's nearest person, outliers too; the largest person is 0
    scores: np.ndarray  # above OUTLIER_THRESHOLD for an outlier
    shots: np.ndarray  # every sample's column in the solve, which copies and bursts share
    solved: np.ndarray  # the sample that stood for each column
    points: np.ndarray  # Ũ, one row a column
    vectors: np.ndarray  # what the likeness judged by, one row a column
    representation: LowRankRepresentationResult
    anyone_repeated: bool  # if false, no two shots were alike, and each was made a person


def group_samples(samples: Samples, count: int | None = None, **solver: Any) -> Generator[Step | None, None, Groups]:
    """Sorts samples into people and outliers, without ever holding an n × n matrix.

    Parameters
    ----------
    samples : Samples
        n rows of features, and what else is known of them.
    count : int, optional
        The number of people. By default it is found.
    **solver
        Keywords of `low_rank_representation`.

    Yields
    ------
    Step or None
        The solver's steps, and None at other places to pause.

    Returns
    -------
    Groups
        `labels`, `scores` and `shots` are (n,), and `points` is (shots, rank).

    Raises
    ------
    ProblemError
        If fewer than `count` samples differ.

    Notes
    -----
    1. Count each burst or set of copies as one shot.
    2. Reduce long features to their principal components.
    3. Solve the low-rank representation D = DZ + E [1]_, with a nonconvex surrogate [2]_.
    4. Take the affinity from Z's singular vectors, and keep each shot's nearest neighbours as a graph.
    5. Merge groups that are mutual nearest neighbours, split mixed ones by a normalised cut [3]_, and move each shot
       to the person who explains it best. Repeat until nothing moves.
    6. With `count`, merge or split until there are that many people.

    References
    ----------
    .. [1] G. Liu, Z. Lin, S. Yan, J. Sun, Y. Yu and Y. Ma, "Robust Recovery of Subspace Structures by Low-Rank
           Representation", IEEE Transactions on Pattern Analysis and Machine Intelligence 35(1), 2013.
    .. [2] C.-Y. Wu and J.-J. Ding, "Nonconvex Approach for Sparse and Low-Rank Constrained Models with Dual
           Momentum", arXiv:1906.02433.
    .. [3] J. Shi and J. Malik, "Normalized Cuts and Image Segmentation", IEEE Transactions on Pattern Analysis and
           Machine Intelligence 22(8), 2000.
    """
    bursts = yield from find_bursts(samples.coarse, samples.burst_cosine)
    groups = yield from _group(samples, bursts, count, solver)
    too_few = (count or 0) > len(groups.solved)
    if too_few or _is_made_of_bursts(groups, bursts, np.arange(len(bursts))):
        copies = yield from find_bursts(samples.evidence, COPY_COSINE)
        if too_few or _is_made_of_bursts(groups, bursts, np.unique(copies, return_index=True)[1]):
            groups = yield from _group(samples, copies, count, solver)
    if (count or 0) > len(groups.solved):
        raise ProblemError(f"{count} people were asked for, but only {len(groups.solved)} of the faces differ.")
    return groups


def _is_made_of_bursts(groups: Groups, bursts: np.ndarray, counted: np.ndarray) -> bool:
    """A lone burst is an oddity only where people mostly vary more. Otherwise it is all there is of its person."""
    bursts, labels, flagged = bursts[counted], groups.labels[counted], groups.scores[counted] > OUTLIER_THRESHOLD
    burst_sizes, person_sizes = np.bincount(bursts)[bursts], np.bincount(labels, ~flagged)[labels]
    lone = (burst_sizes > 1) & (flagged | (_LONE_BURST_RATIO * burst_sizes > person_sizes))
    return bool(lone.sum() > _BURST_MAJORITY * np.count_nonzero(~lone & ~flagged))


def _group(
    samples: Samples, bursts: np.ndarray, count: int | None, solver: dict[str, Any]
) -> Generator[Step | None, None, Groups]:
    shots, solved, known = as_shots(samples, bursts, count or 1)
    # A slice makes no copy.
    columns = slice(None) if len(solved) == len(shots) else solved
    reduced = samples.features[columns]
    # The L1 norm counts single pixels, which principal components would mix.
    if solver.get("error_norm") != "l1":
        reduced = yield from principal_components(reduced)
        if samples.lam is not None:
            solver = {"lam": samples.lam * unit_rank_penalty(solver.get("surrogate", "piecewise"))} | solver
    representation = yield from low_rank_representation_steps(reduced.T, **(SOLVER_DEFAULTS | solver))
    points = affinity_points(representation.left).astype(np.float32)
    if points.shape[1] < _FEW_DIRECTIONS:
        # Of a handful of samples the solver may write off all, and they still need neighbours.
        points = unit_rows(np.hstack([points, _FEATURE_WEIGHT * reduced]))
    likeness = samples.likeness(columns, (yield from neighbour_graph(points, _NEIGHBOURS)))
    yield from likeness.prepare()

    labels, scores, anyone_repeated = yield from _find_people(points, likeness, known)
    if count is not None:
        labels, scores = yield from recount(count, labels, scores, points, likeness, known)
    labels = renumbered(labels)[shots]
    sizes = np.bincount(labels, scores[shots] <= OUTLIER_THRESHOLD)
    places = np.argsort(np.argsort(-sizes, kind="stable"))
    return Groups(
        places[labels], scores[shots], shots, solved, points, likeness.vectors, representation, anyone_repeated
    )


def _find_people(
    points: np.ndarray, likeness: Likeness, known: SideInformation
) -> Ticks[tuple[np.ndarray, np.ndarray, bool]]:
    """Alternates between joining groups and moving each sample to the person who explains it best."""
    labels = known.must_link
    for _ in range(_PASSES):
        before = labels
        labels = yield from join_groups(labels, points, likeness, known)
        if likeness.learn_from(_only_people(labels, likeness, known)):
            labels = yield from join_groups(known.must_link, points, likeness, known)
        labels = yield from split_mixed(labels, points, likeness, known.must_link_of_groups(labels) >= 0)
        labels = _only_people(labels, likeness, known)
        if labels.max() < 0:
            break
        nearest, scores = yield from nearest_people(labels, points, likeness, known)
        belongs = ((scores <= OUTLIER_THRESHOLD) | (known.must_link >= 0)) & ~known.excluded
        labels = _only_people(np.where(belongs, nearest, -1), likeness, known)
        if np.array_equal(labels, before):
            break
    anyone_repeated = labels.max() >= 0
    if not anyone_repeated:
        labels = renumbered(np.where(known.excluded, -1, np.arange(len(points))))
    nearest, scores = yield from nearest_people(labels, points, likeness, known)
    return nearest, scores, bool(anyone_repeated)


def _only_people(labels: np.ndarray, likeness: Likeness, known: SideInformation) -> np.ndarray:
    """Dissolves the groups of too few shots, unless the user made them."""
    sizes = np.bincount(labels[labels >= 0])
    lone = sizes < likeness.fewest_members
    if known.outlines is not None and len(sizes):
        lengths = np.linalg.norm(membership(labels) @ known.outlines, axis=1)
        cohesion = (lengths**2 - sizes) / np.maximum(sizes * (sizes - 1), 1)
        usual_size, usual_cohesion = (np.median(each[labels[labels >= 0]]) for each in (sizes, cohesion))
        uniform = cohesion > max(_LOOSE_BURST_COSINE, usual_cohesion + _LOOSE_BURST_MARGIN)
        lone |= uniform & (sizes < _LOOSE_BURST_SIZE * usual_size)
    lone &= known.must_link_of_groups(labels) < 0
    return renumbered(np.where(np.isin(labels, np.flatnonzero(lone)), -1, labels))

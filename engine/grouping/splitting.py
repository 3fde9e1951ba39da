"""Two-way normalised cuts of people who may be two."""

import numpy as np

from engine.grouping.affinity import affinity_between
from engine.grouping.cut import normalised_cut
from engine.grouping.likeness import Likeness
from engine.grouping.neighbours import Ticks, members_by_label

_MOST_CUT = 400  # samples; a cut holds their whole affinity and cannot pause
_DEEPEST = 4  # cuts within cuts, which part up to 16 people in one pass
_REGULARISATION = 0.02  # of the mean affinity, added everywhere, so that a cut does not merely lop off a stray sample


def bisect(points: np.ndarray) -> np.ndarray:
    """The side, (n,) bool, that each of two or more `points` (n, rank) falls on in a normalised cut.

    Of many, a spread is cut and the rest follow their affinity. The first call imports scikit-learn, which is slow.
    """
    spread = np.linspace(0, len(points) - 1, min(len(points), _MOST_CUT)).astype(int)
    weights = affinity_between(points[spread], points[spread])
    sides = normalised_cut(weights + _REGULARISATION * weights.mean() + 1e-12)
    if len(spread) == len(points):
        return sides.astype(bool)
    pull = affinity_between(points, points[spread]) @ np.where(sides, 1 / sides.sum(), -1 / (1 - sides).sum())
    pull[spread] = sides
    return pull > 0


def split_mixed(labels: np.ndarray, points: np.ndarray, likeness: Likeness, fixed: np.ndarray) -> Ticks[np.ndarray]:
    """Cuts each group whose halves are not one person. A few stray samples can chain two people together."""
    labels, doubtful = labels.copy(), np.flatnonzero(~fixed)
    for _ in range(_DEEPEST):
        cuts = yield from _best_cuts(doubtful, labels, points, likeness)
        parted = []
        for person, (evidence, half) in cuts.items():
            if evidence < 1:
                labels[half] = labels.max() + 1
                parted += [person, labels.max()]
        doubtful = np.array(parted, int)
    return labels


def split_until(
    count: int, labels: np.ndarray, points: np.ndarray, likeness: Likeness, fixed: np.ndarray
) -> Ticks[np.ndarray]:
    """Cuts the people whose halves are least alike. Stops short when only `fixed` people and single samples remain."""
    labels, fresh = labels.copy(), np.flatnonzero(~fixed)
    cuts: dict[int, tuple[float, np.ndarray]] = {}
    for new in range(len(fixed), count):
        cuts |= yield from _best_cuts(fresh, labels, points, likeness)
        if not cuts:
            break
        person = min(cuts, key=lambda each: cuts[each][0])
        labels[cuts.pop(person)[1]] = new
        fresh = np.array([person, new])
    return labels


def _best_cuts(
    people: np.ndarray, labels: np.ndarray, points: np.ndarray, likeness: Likeness
) -> Ticks[dict[int, tuple[float, np.ndarray]]]:
    """For each person who can be cut: the evidence that the halves are one person, and one half."""
    members = members_by_label(labels, labels.max() + 1)
    divisible = [int(person) for person in people if len(members[person]) > 1]
    if not divisible:
        return {}
    halves, cut_off = np.full(len(labels), -1), []
    for number, person in enumerate(divisible):
        sides = bisect(points[members[person]])
        halves[members[person]] = 2 * number + sides
        cut_off.append(members[person][sides])
        yield
    first = 2 * np.arange(len(divisible))
    evidence = likeness.evidence(halves, first, first + 1).tolist()
    return dict(zip(divisible, zip(evidence, cut_off, strict=True), strict=True))

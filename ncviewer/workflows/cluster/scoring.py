"""Scores a clustering against labels that the user has."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.tables import match_labels, read_labels
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, NOBODY, Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import resolve


@dataclass(frozen=True)
class ClusteringScore:
    photos: int  # that the labels list; each is judged by its most prominent face
    accuracy: float  # over the photos of a person, under the best matching of clusters to people; flagging one is wrong
    people: int  # that those photos were sorted into
    outlier_auc: float | None  # None where the labels have no outlier
    outlier_f1: float | None


def score(result: Grouping, labels: Path, decisions: Decisions = NO_DECISIONS) -> ClusteringScore:
    """`labels` is a CSV with the columns file and person, where an outlier's person is empty."""
    matched = match_labels(read_labels(labels), map(Path, result.faces.photos))
    if not any(matched):
        raise InputError(f"{labels} names the person in none of these photos.")
    listed = [photo for photo, person in enumerate(matched) if person is not None]
    faces = np.searchsorted(result.faces.photo_numbers, listed)
    truth = np.array([matched[photo] for photo in listed])
    return score_labels(truth, resolve(result, decisions).person_of[faces], result.scores[faces])


def score_labels(truth: np.ndarray, found: np.ndarray, scores: np.ndarray) -> ClusteringScore:
    """An outlier is "" in `truth` and NOBODY in `found`."""
    # These are slow to import, and opening a project must not wait for them.
    from scipy.optimize import linear_sum_assignment
    from sklearn.metrics import f1_score, roc_auc_score
    from sklearn.metrics.cluster import contingency_matrix

    is_outlier, flagged = truth == "", found == NOBODY
    placed = ~is_outlier & ~flagged
    table = contingency_matrix(truth[placed], found[placed])
    accuracy = float(table[linear_sum_assignment(table, maximize=True)].sum() / np.count_nonzero(~is_outlier))
    if not is_outlier.any():
        return ClusteringScore(len(truth), accuracy, table.shape[1], None, None)
    auc, f1 = float(roc_auc_score(is_outlier, scores)), float(f1_score(is_outlier, flagged))
    return ClusteringScore(len(truth), accuracy, table.shape[1], auc, f1)

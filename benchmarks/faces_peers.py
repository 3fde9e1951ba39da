"""Other ways to group the very features that ncviewer groups."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import HDBSCAN, SpectralClustering

from benchmarks.faces_accuracy import SETS, Shot, load, own_cache, sorted_shots
from benchmarks.measuring import parser_with_data, print_table
from engine.grouping import Samples, group_samples, groups
from engine.solvers import low_rank_representation_steps
from ncviewer.workflows.cluster import clustering
from ncviewer.workflows.cluster.scoring import score_labels

DISTANCES = np.arange(0.025, 1, 0.025)  # 1 less the mean cosine, at which average linkage stops
SMALLEST_CLUSTERS, NEIGHBOURS = (2, 3, 5, 10), (3, 5, 10)


def solved_without_z(columns: np.ndarray, **keywords: Any) -> Any:
    """A factor of Z from which the affinity's points come out as the features themselves."""
    solved = yield from low_rank_representation_steps(columns, **keywords)
    return replace(solved, left=columns.T * (np.linalg.norm(columns, axis=1) + 1e-9))


def accuracies(shots: list[Shot]) -> dict[str, float]:
    everyone = np.array([each.person for each in shots])
    with mock.patch.object(clustering, "group_samples", wraps=group_samples) as spy:
        result, ours = sorted_shots(shots)
    with mock.patch.object(groups, "low_rank_representation_steps", solved_without_z):
        by_cosine = sorted_shots(shots)[1]
    samples: Samples = spy.call_args.args[0]
    first_faces = np.searchsorted(result.faces.photo_numbers, np.arange(len(shots)))
    has_row = (result.shots[first_faces] >= 0) & (everyone != "")
    rows = samples.evidence[(np.cumsum(result.shots >= 0) - 1)[first_faces[has_row]]].astype(float)

    def accuracy(found: np.ndarray) -> float:
        return score_labels(everyone, found, np.zeros(len(found))).accuracy

    def best(peer: Callable[[Any], np.ndarray], settings: Any) -> float:
        found, scores = np.full(len(shots), -1), []
        for each in settings:
            found[has_row] = peer(each)
            scores.append(accuracy(found) if found.max() >= 0 else 0)
        return max(scores)

    with_outliers, has_sample = np.full(len(shots), -1), result.shots[first_faces] >= 0
    every_row = samples.evidence[(np.cumsum(result.shots >= 0) - 1)[first_faces[has_sample]]]
    with_outliers[has_sample] = HDBSCAN(copy=True).fit_predict(every_row)
    tree, people = linkage(rows, "average", "cosine"), len(set(everyone) - {""})
    distances = np.sqrt(np.maximum(2 - 2 * rows @ rows.T, 0))
    return {
        "ncviewer": accuracy(ours),
        "ncviewer with cosine neighbours in place of LRR": accuracy(by_cosine),
        "Average linkage, at its best threshold": best(lambda at: fcluster(tree, at, "distance"), DISTANCES),
        "HDBSCAN, at its best least size": best(
            lambda size: HDBSCAN(size, metric="precomputed", copy=True).fit_predict(distances), SMALLEST_CLUSTERS
        ),
        "HDBSCAN, at its defaults, with the outliers": accuracy(with_outliers),
        "Spectral clustering, told the count, at its best neighbours": best(
            lambda count: SpectralClustering(
                people, affinity="nearest_neighbors", n_neighbors=count + 1, assign_labels="cluster_qr", random_state=0
            ).fit_predict(rows),
            NEIGHBOURS,
        ),
    }


def main() -> None:
    data = parser_with_data(__doc__).parse_args().data
    warnings.filterwarnings("ignore", "Graph is not fully connected")
    columns = [accuracies(load(data, name)) for name in SETS]
    print_table(("Accuracy", *SETS), ([row, *(f"{each[row]:.3f}" for each in columns)] for row in columns[0]))


if __name__ == "__main__":
    with own_cache():
        main()

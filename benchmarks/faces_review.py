"""Accuracy against the number of answers, for a reviewer who answers the window's questions from the truth."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.faces_accuracy import load, own_cache
from benchmarks.measuring import parser_with_data, print_table
from engine.running import finish
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.pairs import likely_pairs
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.scoring import score_labels
from ncviewer.workflows.cluster.settings import ClusterSettings

SETS, ANSWERS = ("ages", "profiles", "wild30", "orl"), (0, 5, 10, 20, 30)


def answering(result: Grouping, truth: np.ndarray) -> Iterator[Decisions]:
    """Takes the first question of each tab in turn. `truth` has a person for each face, or "" for a stranger.

    The reviewer takes a person for whoever most of their faces are, and corrects nothing unasked.
    """
    decisions, is_pairs_turn = NO_DECISIONS, True
    while True:
        yield decisions
        people = resolve(result, decisions)
        persons = [each for each in people.people if each.count]
        who = {each.id: Counter(truth[each.faces]).most_common(1)[0][0] for each in persons}
        pairs = likely_pairs(result, people, decisions)
        if pairs and (is_pairs_turn or not len(people.questions)):
            first, second = pairs[0].first, pairs[0].second
            if who[first] and who[first] == who[second]:
                decisions = edits.merge(result, decisions, [second], first)
            else:
                decisions = edits.tell_apart(result, decisions, first, second)
        elif len(people.questions):
            face, name = people.questions[:1], truth[people.questions[0]]
            own = {each.id: np.sum(truth[each.faces] == name) for each in persons if name and who[each.id] == name}
            if own:
                decisions = edits.assign(result, decisions, face, max(own, key=own.get))
            else:
                decisions = edits.reject(result, decisions, face)
        else:
            return
        is_pairs_turn = not is_pairs_turn


def reviewed(data: Path, name: str) -> list[object]:
    folder, known = data / "faces" / name, {each.path.name: each.person for each in load(data, name)}
    result = finish(cluster(folder, ClusterSettings()))
    firsts = np.searchsorted(result.faces.photo_numbers, np.arange(len(result.faces.photos)))
    truth = np.full(len(result.faces), "", object)
    truth[firsts] = [known[each] for each in result.faces.photos]

    def accuracy(run: Grouping, decisions: Decisions) -> str:
        found = resolve(run, decisions).person_of[firsts]
        return f"{score_labels(truth[firsts], found, run.scores[firsts]).accuracy:.3f}"

    steps, people = list(answering(result, truth)), resolve(result, NO_DECISIONS)
    after = [steps[min(count, len(steps) - 1)] for count in ANSWERS]
    again = finish(cluster(folder, ClusterSettings(), after[-1], [result]))
    counts = len(likely_pairs(result, people, NO_DECISIONS)), len(people.questions), len(people.strangers)
    return [name, *counts, *(accuracy(result, each) for each in after), accuracy(again, after[-1])]


def main() -> None:
    data = parser_with_data(__doc__).parse_args().data
    header = (
        "Set",
        "Pairs asked",
        "Faces asked",
        "In the pile",
        *(f"{each} answers" for each in ANSWERS),
        "Run again",
    )
    print_table(header, (reviewed(data, name) for name in SETS))


if __name__ == "__main__":
    with own_cache():
        main()

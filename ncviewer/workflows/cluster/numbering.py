"""People keep their numbers from run to run, since those name the folders of an export."""

import contextlib
import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ncviewer.media.tables import as_cell
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import resolve

_MOST_NUMBER = 10**8


def numbered_as_runs(result: Grouping, decisions: Decisions, earlier: Sequence[Grouping]) -> Grouping:
    """`earlier` has the run that counts most first."""
    had, used = dict[int, int](), [each.id for each in decisions.identities]
    for run in reversed(earlier):
        people = resolve(run, decisions)
        had |= dict(zip(run.faces.keys.tolist(), people.person_of.tolist(), strict=True))
        used += [*people.by_id, *run.numbers.tolist()]
    if not earlier:
        return result
    return _numbered(result, [had.get(key, NOBODY) for key in result.faces.keys.tolist()], max(used, default=0))


def numbered_as_table(result: Grouping, table: Path) -> Grouping:
    """As an earlier export's clusters.csv, if there is one that can be read."""
    had: dict[str, list[int]] = {}
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, csv.Error):
        with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            for row in csv.DictReader(file):
                had.setdefault(row["file"], []).append(int(row["cluster"] or NOBODY))
        if 0 < (highest := max(map(max, had.values()))) < _MOST_NUMBER:
            lists = (had.get(as_cell(result.faces.file(face))) for face in range(len(result.faces)))
            return _numbered(result, [each.pop(0) if each else NOBODY for each in lists], highest)
    return result


def _numbered(result: Grouping, had: Sequence[int], highest: int) -> Grouping:
    """A number goes to the cluster with most of the faces that `had` it. New ones follow the `highest` ever used."""
    labels = np.where(result.scores > result.threshold, NOBODY, result.labels).tolist()
    numbers, given = np.zeros_like(result.numbers), set()
    for (label, number), _ in Counter(zip(labels, had, strict=True)).most_common():
        if label >= 0 and number > 0 and not numbers[label] and number not in given:
            numbers[label] = number
            given.add(number)
    numbers[numbers == 0] = highest + 1 + np.arange(np.count_nonzero(numbers == 0))
    return replace(result, numbers=numbers)

"""Adds to the decisions of format 1 what it did not keep, from the runs that were saved with them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ncviewer.workflows.cluster.decisions import Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.portraits import with_latest


def completed(decisions: Decisions, results: Sequence[Grouping]) -> Decisions:
    if decisions.portraits or not len(decisions.keys):
        return decisions
    for result in results:
        decisions = replace(
            decisions, portraits=with_latest(decisions.portraits, result.faces.portraits, decisions.keys)
        )
        decisions = _with_merges(decisions, result)
    return decisions


def _with_merges(decisions: Decisions, result: Grouping) -> Decisions:
    """A merge left an empty identity, whose id was its cluster's number. With one other name, that was theirs."""
    people = decisions.about(result.faces.keys)[0]
    numbers = np.append(result.numbers, 0)[result.labels]
    emptied = [each for each in decisions.identities if not (each.name or each.merged_into or each.id in people)]
    for whole in (each for each in decisions.identities if len(each.other_names) == 1):
        theirs = [
            each for each in emptied if 2 * np.sum(people[numbers == each.id] == whole.id) > np.sum(numbers == each.id)
        ]
        if len(theirs) == 1 and whole.id in numbers[people == whole.id]:
            was = np.isin(decisions.keys, result.faces.keys[(numbers == theirs[0].id) & (people == whole.id)])
            decisions = replace(decisions, origins=np.where(was, theirs[0].id, decisions.origins).astype(np.int32))
            decisions = decisions.with_identities(
                replace(theirs[0], merged_into=whole.id, former_name=whole.other_names[0])
            )
    return decisions

"""What writing the names changes beside the photos, and the words for it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from ncviewer.media.tags.drafts import Draft
from ncviewer.media.tags.marks import Basis
from ncviewer.workflows.cluster.reconciling import Conflict

_MOST_NAMED = 3  # photos that one warning names
_MOST_CONFLICTS = 10  # that each get a warning, which is as many as the export dialog has room for


@dataclass(frozen=True, order=True)
class Label:
    """A name as a sidecar gives it."""

    name: str
    is_guess: bool

    def __str__(self) -> str:
        return self.name + " (a guess)" * self.is_guess


Labels = dict[int | None, set[Label]]  # by face


@dataclass(frozen=True)
class Change:
    path: Path
    old: Label | None
    new: Label | None

    def __str__(self) -> str:
        if self.old and self.new:
            return f"{self.old} becomes {self.new}"
        return f"{self.new} is added" if self.new else f"{self.old} is withdrawn"


def labels_in(draft: Draft) -> Labels:
    labels: Labels = {}
    for slot, match in draft.matches.items():
        if slot.region.name:
            labels.setdefault(match.face, set()).add(Label(slot.region.name, slot.region.basis is Basis.GUESSED))
    return labels


def changes_between(path: Path, before: Labels, after: Labels) -> Iterator[Change]:
    for face in before | after:
        old, new = before.get(face, set()), after.get(face, set())
        gone, come = sorted(old - new), sorted(new - old)
        if face is None:  # these are not of one face, so none becomes another
            yield from (Change(path, each, None) for each in gone)
            yield from (Change(path, None, each) for each in come)
        else:
            yield from (Change(path, *pair) for pair in zip_longest(gone, come))


class Notes(list[str]):
    """What there is to tell. The command line marks those that are `warnings`."""

    def __init__(self, plain: Iterable[str], warnings: Iterable[str]) -> None:
        self.warnings = tuple(warnings)
        super().__init__([*plain, *self.warnings])


@dataclass
class SidecarReport:
    folder: Path
    changes: list[Change] = field(default_factory=list)
    new_files: set[Path] = field(default_factory=set)
    conflicts: list[Conflict] = field(default_factory=list)
    left: list[str] = field(default_factory=list)  # for each photo that gets no names, why
    written: int = 0  # photos beside which a name is added or changed
    unchanged: int = 0  # photos that have their names already
    held_back: int = 0  # guesses

    def summary(self) -> str:
        """Before anything is written."""
        kinds = Counter((bool(each.old), bool(each.new)) for each in self.changes)
        files = len({each.path for each in self.changes})
        counts = f"{kinds[False, True]:,} to add, {kinds[True, True]:,} to change, {kinds[True, False]:,} to withdraw"
        told = [f"Names: {counts}. Sidecars: {len(self.new_files):,} new, {files - len(self.new_files):,} to change."]
        told += [f"Conflicts, which stay as they are: {len(self.conflicts):,}."] * bool(self.conflicts)
        return " ".join(told + self._held_back())

    def lines(self) -> list[str]:
        """All of it, with what needs a look first."""
        changes = sorted(self.changes, key=lambda each: each.old is None)
        return [
            *(f"Conflict: {self._told(each)}" for each in self.conflicts),
            *(f"Left out: {each}" for each in self.left),
            *(f"{self._named(each.path)}{' (new)' * (each.path in self.new_files)}: {each}" for each in changes),
        ]

    def notes(self) -> Notes:
        """After it is written."""
        told = [f"Names were written beside {self.written:,} of the photos."]
        if not (self.written or self.unchanged or self.left or self.conflicts or self.held_back):
            told = ["Nobody has a name, so none was written."]
        told += [f"{self.unchanged:,} had them already."] * bool(self.unchanged)
        if withdrawn := sum(each.new is None for each in self.changes):
            told.append(f"Names that ncviewer wrote earlier, and has now withdrawn: {withdrawn:,}.")
        warnings = [f"{len(self.left):,} got none: {' '.join(self.left[:_MOST_NAMED])}"] * bool(self.left)
        warnings += [f"Conflict: {self._told(each)}" for each in self.conflicts[:_MOST_CONFLICTS]]
        if (more := len(self.conflicts) - _MOST_CONFLICTS) > 0:
            warnings.append(f"Further conflicts: {more:,}. The window lists them all before it writes names.")
        return Notes(told + self._held_back(), warnings)

    def _held_back(self) -> list[str]:
        return [f"Guesses left out, since their faces are not confirmed: {self.held_back:,}."] * bool(self.held_back)

    def _told(self, conflict: Conflict) -> str:
        file = self._named(conflict.path)
        if not conflict.theirs:
            return f"{conflict.ours} was removed from {file}, and is not put back."
        return f"{file} says {conflict.theirs} for a face that is {conflict.ours or 'nobody'} here. That name stays."

    def _named(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

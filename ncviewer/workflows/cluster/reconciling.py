"""Decides what one shot's sidecars should say, from what its files say now and what the project says.

Our guesses follow the project. A name that we confirmed yields only to the user. Another program's name changes only
when the user has renamed that very person; any other difference is a conflict, and the name stays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ncviewer.media.tags.drafts import Draft, ShotFiles, TagFile
from ncviewer.media.tags.marks import Basis, Mark, hash_of
from ncviewer.media.tags.matching import Match
from ncviewer.media.tags.regions import Region, paired
from ncviewer.media.tags.xmp import Slot
from ncviewer.workflows.cluster.decisions import Verdict
from ncviewer.workflows.cluster.face_names import Author, FaceName


@dataclass(frozen=True)
class Conflict:
    path: Path
    theirs: str  # empty if someone removed our name
    ours: str  # empty if the face is nobody here


class Reconciler:
    """Making one changes the drafts of `files`."""

    def __init__(self, files: ShotFiles, faces: Sequence[FaceName], author: Author) -> None:
        self._drafts, self._faces, self._author = files.drafts, faces, author
        self._files: list[TagFile] = [*files.drafts, *files.fixed]
        self.conflicts: list[Conflict] = []
        self.held_back = 0  # guesses, because only confirmed names are written
        self.named = 0  # faces whose name here the sidecars now give
        self._withdraw_strays()
        marks = [self._settle(place, face) for place, face in enumerate(faces)]
        if any(marks):
            self._carry_tags()
        for place, (face, mark) in enumerate(zip(faces, marks, strict=True)):
            self._rename_tags(place, face)
            if mark:
                self._add(place, face, mark)
                self.named += 1

    def _withdraw_strays(self) -> None:
        for draft in self._drafts:
            for slot in draft.at(None):
                if slot.region.basis is Basis.GUESSED and not self._is_beyond_us(slot.region):
                    draft.withdraw(slot)

    def _settle(self, place: int, face: FaceName) -> Mark | None:
        """Updates our own names at a face. Gives the mark with which its name is to be written, if it is to be."""
        self._follow_originals(place)
        conflicts = list(self._conflicts_at(place, face))
        mark = self._mark_for(face)
        if mark and mark.basis is Basis.GUESSED and self._author.confirmed_only:
            self.held_back += not conflicts
            mark = None
        if mark and not conflicts:
            conflicts += self._removals_at(place, face)
        self.conflicts += conflicts
        is_tagged_by_others = any(not region.mark for _, region in self._tags_at(place))
        for draft, slot in self._draft_slots(place):
            is_guess = slot.region.basis is Basis.GUESSED
            if not self._follows_project(slot.region, face):
                continue
            if mark and not (is_guess and (conflicts or is_tagged_by_others)):
                if not _is_written(slot.region, face.name, mark):
                    draft.set_name(slot, face.name, mark)
            elif face.name or face.is_decided_by_hand or not self._is_beyond_us(slot.region):
                draft.withdraw(slot)
        return None if conflicts else mark

    def _mark_for(self, face: FaceName) -> Mark | None:
        if not face.name:
            return None
        if face.verdict is Verdict.CONFIRMED or face.is_tagged:
            return Mark(Basis.CONFIRMED, run=self._author.run)
        return Mark(Basis.GUESSED, run=self._author.run, from_project=face.from_project)

    def _follows_project(self, region: Region, face: FaceName) -> bool:
        """A confirmed name that this run neither wrote nor read is newer than all that the project knows."""
        if region.mark is None or region.mark.basis is not Basis.CONFIRMED:
            return region.basis is Basis.GUESSED
        return region.mark.run == self._author.run or (face.is_decided_by_hand and _was_read(region, face))

    def _is_beyond_us(self, region: Region) -> bool:
        """A run with no project cannot make a project's guess again, which is no reason to take it away."""
        author, mark = self._author, region.mark
        is_of_a_project = mark is not None and mark.from_project and mark.run != author.run
        return is_of_a_project and not author.has_project and not author.confirmed_only

    def _follow_originals(self, place: int) -> None:
        originals = [region.name for _, region in self._tags_at(place) if not region.mark]
        for draft, slot in self._draft_slots(place):
            if slot.region.basis is Basis.COPIED and originals and slot.region.name not in originals:
                draft.set_name(slot, originals[0], Mark(Basis.COPIED))

    def _conflicts_at(self, place: int, face: FaceName) -> Iterator[Conflict]:
        if not face.name and face.verdict not in (Verdict.CONFIRMED, Verdict.REJECTED):
            return
        told = set(face.known_as)
        # An original comes before our copy of it, since that is where the user would correct it.
        for file, region in sorted(self._tags_at(place), key=lambda each: each[1].basis is Basis.COPIED):
            yields = self._follows_project(region, face) or self._is_renamed(place, region, face)
            if not yields and region.name.casefold() not in told:
                told.add(region.name.casefold())
                yield Conflict(file.path, region.name, face.name)

    def _removals_at(self, place: int, face: FaceName) -> list[Conflict]:
        """Where someone took this very name off the face."""
        for draft, slot in self._draft_slots(place):
            removed = slot.region.broken_mark
            if not removed or removed.name_hash != hash_of(face.name) or _names_in(draft, place):
                continue
            is_confirmed_since = removed.basis is Basis.GUESSED and face.verdict is Verdict.CONFIRMED
            if not is_confirmed_since:
                return [Conflict(draft.path, "", face.name)]
        if face.is_tagged and face.verdict is not Verdict.CONFIRMED and not self._tags_at(place):
            return [Conflict(self._drafts[0].path, "", face.name)]
        return []

    def _is_renamed(self, place: int, region: Region, face: FaceName) -> bool:
        """Whether the region has a name that the user has replaced for this person."""
        mark, broken, name = region.mark, region.broken_mark, region.name.casefold()
        if not face.is_tagged or region.name == face.name or (broken and broken.name_hash == hash_of(face.name)):
            return False
        if _was_read(region, face):
            return name in face.renamed_tags or (region.basis is Basis.CONFIRMED and name in face.known_as)
        if mark and mark.basis is Basis.RENAMED:
            return mark.run == self._author.run
        overruled = (each.mark.overrules for _, each in self._tags_at(place) if each.mark)
        return not broken and hash_of(region.name) in overruled

    def _rename_tags(self, place: int, face: FaceName) -> None:
        renamed = [each for each in self._draft_slots(place) if each[1].region.is_tag]
        for draft, slot in [each for each in renamed if self._is_renamed(place, each[1].region, face)]:
            old = slot.region
            overrules = (old.mark and old.mark.overrules) or hash_of(old.name)
            basis = Basis.CONFIRMED if old.basis is Basis.CONFIRMED else Basis.RENAMED
            draft.set_name(slot, face.name, Mark(basis, run=self._author.run, overrules=overrules))

    def _carry_tags(self) -> None:
        """A program that finds a sidecar reads only that, so each gets the tags that the shot's other files have."""
        for draft in self._drafts:
            draft.take_embedded_regions()
        tags = [
            (slot.region.name, match)
            for file in self._files
            for slot, match in file.matches.items()
            if slot.region.is_tag and slot.region.basis in (None, Basis.RENAMED)
        ]
        for draft in self._drafts:
            for name, match in tags:
                if not _is_taken(draft, match, name):
                    draft.name(match, name, Mark(Basis.COPIED))

    def _add(self, place: int, face: FaceName, mark: Mark) -> None:
        for draft in self._drafts:
            if not _names_in(draft, place) and face.name.casefold() not in _names_in(draft, None):
                draft.name(Match(face.area, place), face.name, mark)

    def _tags_at(self, place: int) -> list[tuple[TagFile, Region]]:
        return [(file, slot.region) for file in self._files for slot in file.at(place) if slot.region.is_tag]

    def _draft_slots(self, place: int) -> list[tuple[Draft, Slot]]:
        return [(draft, slot) for draft in self._drafts for slot in draft.at(place)]


def _was_read(region: Region, face: FaceName) -> bool:
    return region.name.casefold() == face.tag


def _is_written(region: Region, name: str, mark: Mark) -> bool:
    return region.name == name and region.basis is mark.basis


def _names_in(draft: Draft, place: int | None) -> set[str]:
    return {each.region.name.casefold() for each in draft.at(place) if each.region.name}


def _is_taken(draft: Draft, match: Match, name: str) -> bool:
    """Whether the sidecar has this tag somewhere, has another name there, or had it until someone removed it."""
    removed = [slot for slot in draft.matches if (mark := slot.region.broken_mark) and mark.name_hash == hash_of(name)]
    taken = [slot for slot in draft.matches if slot.region.name or slot in removed]
    if match.face is not None:
        return any(slot in taken for slot in draft.at(match.face)) or name.casefold() in _names_in(draft, None)
    is_elsewhere = any(slot.region.name.casefold() == name.casefold() for slot in taken)
    return is_elsewhere or bool(paired([match.area], [draft.matches[slot].area for slot in taken]))

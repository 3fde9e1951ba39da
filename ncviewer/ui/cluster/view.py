"""The four tabs of the People workspace, and the commands on their selection."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTabWidget, QWidget

from ncviewer.media.models.catalogue import FACE_MODELS
from ncviewer.ui import dialogs
from ncviewer.ui.cluster.affinity_tab import AffinityTab
from ncviewer.ui.cluster.names_preview import NamesPreview, Wording, word_changes
from ncviewer.ui.cluster.outliers_tab import OutliersTab
from ncviewer.ui.cluster.pairs_tab import PairsTab
from ncviewer.ui.cluster.people_tab import PeopleTab
from ncviewer.ui.cluster.photo import PhotoView
from ncviewer.ui.cluster.picker import PersonPicker
from ncviewer.ui.cluster.review import CLASHING, NEW_PERSON, SUGGESTED, Review
from ncviewer.ui.jobs import Fetcher, JobRunner, at_once
from ncviewer.ui.menus import retitle
from ncviewer.ui.session import Session
from ncviewer.ui.view import PAN_STEPS, View
from ncviewer.ui.vision_offer import VisionOffer
from ncviewer.ui.widgets.basic import ElidedLabel, column, set_up, tooltip
from ncviewer.ui.widgets.notices import Notices
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, Decisions
from ncviewer.workflows.cluster.grouping import FEATURE_NAMES
from ncviewer.workflows.cluster.settings import ClusterExport
from ncviewer.workflows.cluster.tagged import CLASH

_WAITING = "Sorting the photos…\nEach is analysed once and remembered, so the next run is quick."
_WHY_FACE_MODELS = "Everyday photos are sorted by the face models YuNet and SFace."
_WHY_VISION = "Pictures that are not faces can be sorted by what they show, with the model DINOv2."
_WORDED_COMMANDS = "show_tab:0", "show_tab:3", "find_person", "same_person", "show_photo"
_PAIRS = "Same person?"
_NOT_RUN = "Press Run to sort the photos."
# These write beside the photos, so each project starts with them like this, whatever the last one chose.
_FIRST_TICKS = {"write_xmp": False, "confirmed_only": True}


class PeopleView(View):
    wording: ClassVar = {
        "auto": "Automatic",
        "pixels": "Pixels",
        "lighting": "Lighting-normalised",
        "shapes": "Shapes",
        "faces": "Face recognition",
        "things": "What pictures show",
        "l21": "L2,1: whole faces",
        "l1": "L1: single pixels",
    }

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        super().__init__(session, commands, notices)
        self.review = review = Review(session, self)
        self.people, self.outliers = PeopleTab(review, commands), OutliersTab(review, commands)
        self.affinity = AffinityTab(review, commands, self.zoom_buttons())
        self.pairs, self.photo = PairsTab(review, commands), PhotoView(self, review, commands, self._pick_for)
        self._splitter, self._loader = JobRunner(self), Fetcher(self)
        self._told_of: object = None
        self.offer = VisionOffer(self, notices)
        self.tabs = set_up(QTabWidget(), accessibleName="Views of the faces")
        for tab, title in ((self.people, "People"), (self.outliers, "Review outliers"), (self.affinity, "Affinity")):
            self.tabs.addTab(tab, title)
        self.tabs.addTab(self.pairs, _PAIRS)
        review.bind(partial(self.tabs.setTabText, 0), "People")
        for name in _WORDED_COMMANDS:
            review.bind(partial(retitle, commands[name]), commands[name].text())
        self.pairs.counted.connect(self._count_pairs)
        self._features = ElidedLabel("muted")
        self._features.setContentsMargins(10, 0, 10, 6)
        self.setLayout(column((self.tabs, 1), self._features, spacing=0))
        self.setFocusProxy(self.people)
        self.tabs.currentChanged.connect(self.show_tab)
        self.affinity.picked.connect(self._select_everywhere)
        self.outliers.threshold.export_wanted.connect(self.export_plot)
        for selected in (self.people.selected, self.outliers.selected, self.pairs.selected):
            selected.connect(self.facts_changed)
        self._splitter.failed.connect(notices.warn)
        review.changed.connect(self._splitter.cancel)
        review.changed.connect(self._describe)
        review.changed.connect(self._prepare_splitting, Qt.ConnectionType.SingleShotConnection)
        session.engine.changed.connect(self._explain_wait)
        session.solved.connect(self._offer_models)
        review.changed.connect(self._tell_of_suggestions)
        session.opened.connect(self.offer.withdraw)
        session.opened.connect(self.people.search.clear)
        session.opened.connect(lambda: self.tabs.setCurrentIndex(0))

    @property
    def _tab(self) -> Any:
        return self.tabs.currentWidget()

    def facts(self) -> set[str]:
        faces, people = len(self._tab.selected_faces()), self._selected_people()
        holding = {
            "faces": faces > 0,
            "person": bool(people),
            "others": self.review.people is not None and len(self.review.people.people) > 1,
            "splittable": faces > 0 or (len(people) == 1 and len(self.review.groups[people[0]].faces) > 1),
            "pair": self._tab is self.pairs and bool(self.pairs.queue),
            "strangers": self._tab is self.outliers and len(self.outliers.pile.faces) > 0,
            "zoom": self._tab is self.affinity,
        }
        suggested = len(self.outliers.suggested) if self._tab is self.outliers else 0
        states = {f"show_tab:{self.tabs.currentIndex()}", *(f"suggestion{place}" for place in range(suggested))}
        return states | {name for name, holds in holding.items() if holds}

    def summary(self) -> str:
        result, people = self.review.result, self.review.people
        if result is None or people is None:
            return ""
        photos = self.review.count_of(len(result.faces.photos), "photo")
        found = self.review.count_of(people.count, "person")
        return f"{photos} · {found} · {len(self.outliers.grid.faces):,} to review"

    def show_tab(self, place: int) -> None:
        self.tabs.setCurrentIndex(place)
        self.setFocusProxy(self._tab)
        if not self.tabs.tabBar().hasFocus():
            self.setFocus()
        self.facts_changed.emit()

    def rename(self) -> None:
        person, result = self._selected_people()[0], self.review.result
        group = self.review.groups[person]
        others = [each for each in self.review.groups.values() if each.id > 0 and each.id != person]
        names = sorted({each.title for each in others if each.is_named}, key=str.casefold)
        name = dialogs.ask_text(self, self.review.say("Name this person"), "Name", group.title * group.is_named, names)
        if name is None or self.review.result is not result:
            return
        namesake = next((each for each in others if _folded(each.title) == _folded(name)), None)
        answer: str | None = "Keep apart"
        if namesake is not None:
            question = f"The name {namesake.title} is already in use. Merge the two?"
            answer = dialogs.ask_choice(self, "Same name", question, "Merge", "Keep apart")
        if namesake is not None and answer == "Merge":
            self.people.merge([person], namesake.id)
        elif answer is not None:
            self.review.apply("naming", edits.rename, person, name)

    def merge(self) -> None:
        people = self._selected_people()
        if len(people) > 1:
            self.people.merge(people, people[0])
        else:
            face = next(iter(self.review.groups[people[0]].faces), None)
            self._pick_for(self, "Merge into", face, lambda into, _: self.people.merge(people, into), people[0])

    def split(self) -> None:
        """The selected faces become a new person. With none selected, the person is cut in two."""
        if len(faces := self._tab.selected_faces()):
            self.review.assign(faces, NEW_PERSON)
            return

        def keep(decisions: Decisions) -> None:
            before = set(self.review.groups)
            self.review.record("splitting", decisions)
            self.people.show_people([each for each in self.review.groups if each > 0 and each not in before])

        cut = at_once(edits.split_in_two, self.review.result, self.session.project.edits, self._selected_people()[0])
        self._splitter.start(cut, keep)

    def keep(self) -> None:
        rows = self.people.grid.selected_rows() if self._tab is self.people else np.zeros(0, int)
        self.review.apply("keeping", edits.keep, self._tab.selected_faces())
        if len(rows) and rows[-1] + 1 < len(self.people.grid.faces) and self.people.selected_people():
            self.people.grid.select_rows([rows[-1] + 1])

    def reject(self) -> None:
        self.review.apply("rejecting", edits.reject, self._tab.selected_faces())

    def assign(self) -> None:
        faces = self._tab.selected_faces()
        title = f"Assign {self.review.count_of(len(faces))} to"
        self._pick_for(self, title, self._tab.current_face(), partial(self.review.assign, faces))

    def dismiss(self) -> None:
        assert self.review.people is not None
        self.review.apply("dismissing", edits.dismiss, self.review.people.strangers)

    def take_suggestion(self, place: int) -> None:
        self.review.assign(self.outliers.selected_faces(), self.outliers.suggested[place].id)

    def same_person(self) -> None:
        self.pairs.answer(is_same=True)

    def different_people(self) -> None:
        self.pairs.answer(is_same=False)

    def ask_later(self) -> None:
        self.pairs.put_off()

    def find_person(self) -> None:
        self.show_tab(0)
        self.people.search.setFocus()
        self.people.search.selectAll()

    def show_photo(self) -> None:
        self.photo.show_face(self.session.source, self._tab.current_face(), self._tab.listed_faces())

    def show_sample(self, sample: int) -> None:
        assert self.review.result is not None
        # The matrix counts the run's own faces, without those that were drawn.
        own, shown = self.session.result.faces, self.review.result.faces
        first = int(np.searchsorted(shown.photo_numbers, own.photo_numbers[sample]))
        self.photo.show_face(self.session.source, first, np.flatnonzero(shown.keys == own.keys[sample]))

    def offers_for(self, warnings: tuple[str, ...]) -> list[tuple[str, dict[str, object] | Callable[[], None]]]:
        return [("Show those faces", partial(self._show_pile, CLASHING))] * any(CLASH in each for each in warnings)

    def zoom(self, factor: float) -> None:
        self.affinity.pane.zoom(factor)

    def pan(self, way: str) -> None:
        self.affinity.pane.pan(*PAN_STEPS[way])

    def fit(self) -> None:
        self.affinity.fit()

    def ask_truth(self) -> Path | None:
        return dialogs.ask_file(
            self, "Choose a table with the columns file and person", "CSV table (*.csv *.txt *.tsv)"
        )

    def extra_flags(self) -> tuple[list[str], str]:
        return [], "" if self.session.project.edits == NO_DECISIONS else "Names and decisions are not part of it."

    def suited(self, choices: ClusterExport) -> tuple[ClusterExport, str]:
        return replace(choices, **self._ticks()), ""

    def keep_choices(self, choices: ClusterExport) -> None:
        ticks = {name: getattr(choices, name) for name in _FIRST_TICKS}
        if self.session.document is not None and ticks != self._ticks():
            self.session.change(export_ticks=tuple(ticks.items()))

    def choices_for_command(self, choices: ClusterExport) -> ClusterExport:
        choices = self.suited(choices)[0]
        return replace(choices, confirmed_only=choices.confirmed_only and choices.write_xmp)

    def confirm_export(
        self, dialog: QWidget, runner: JobRunner, choices: ClusterExport, proceed: Callable[[], None]
    ) -> None:
        def ask(wording: Wording) -> None:
            if wording.lines:
                NamesPreview(dialog, wording, proceed).open()
            else:
                proceed()

        session = self.session
        self.keep_choices(choices)
        if choices.write_xmp:
            runner.start(word_changes(session.source, session.result, session.project.edits, choices), ask)
        else:
            proceed()

    def _ticks(self) -> dict[str, bool]:
        kept = dict(self.session.project.export_ticks)
        return {name: kept.get(name, first) for name, first in _FIRST_TICKS.items()}

    def _selected_people(self) -> list[int]:
        return self.people.selected_people() if self._tab in (self.people, self.affinity) else []

    def _select_everywhere(self, faces: list[int]) -> None:
        if faces:
            self.people.select_faces(faces)
        self.facts_changed.emit()

    def _show_pile(self, group: int) -> None:
        self.notices.dismiss("suggestions" if group == SUGGESTED else "warnings")
        self.show_tab(0)
        if group in self.review.groups:
            self.people.show_people([group])
            self.people.grid.select_rows([0])
            self.people.grid.setFocus()

    def _pick_for(
        self,
        parent: QWidget,
        title: str,
        face: int | None,
        picked: Callable[[int, str], None],
        without: int | None = None,
    ) -> None:
        """The people who are most like `face` come first."""
        likely = {} if face is None else {each.id: place for place, each in enumerate(self.review.suggestions(face, 8))}
        people = [each for each in self.review.groups.values() if each.id > 0 and each.id != without]
        people.sort(key=lambda each: likely.get(each.id, len(likely)))
        PersonPicker(parent, title, self.review, people, picked, may_be_new=without is None).open()

    def _prepare_splitting(self) -> None:
        self._loader.request(edits.prepare_splitting)

    def _describe(self) -> None:
        result, people = self.review.result, self.review.people
        self.tabs.setTabText(1, f"Review outliers ({len(self.outliers.grid.faces):,})" if people else "Review outliers")
        self._features.setText(
            f"Compared by {FEATURE_NAMES[result.features]}. {result.features_reason}" if result else ""
        )
        self._features.setToolTip(tooltip(self._features.text()))

    def _count_pairs(self) -> None:
        count = f" ({len(self.pairs.queue):,})" * bool(self.review.result)
        self.tabs.setTabText(self.tabs.indexOf(self.pairs), self.review.say(_PAIRS) + count)

    def _tell_of_suggestions(self) -> None:
        group, is_other_run = self.review.groups.get(SUGGESTED), self.review.run is not self._told_of
        self._told_of = self.review.run
        if group is None:
            self.notices.dismiss("suggestions")
        elif is_other_run:
            text = f"The new photos bring {self.review.count_of(len(group.faces), 'suggestion')} for known people."
            self.notices.tell("suggestions", self.review.say(text), ("Review", partial(self._show_pile, SUGGESTED)))

    def _explain_wait(self) -> None:
        self.people.grid.empty = _WAITING if self.session.engine.busy else _NOT_RUN if not self.session.result else ""
        self.people.grid.viewport().update()

    def _offer_models(self) -> None:
        result, folder = self.session.result, self.session.project.settings.models
        if result.lacked_models:
            self.offer.show(_WHY_FACE_MODELS, self.begin, FACE_MODELS, folder)
        elif result.lacked_vision:
            self.offer.show(_WHY_VISION, self.begin, ["dinov2"], folder)
        else:
            self.offer.withdraw()


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()


VIEW = PeopleView

"""The four tabs of the People workspace, and the commands on their selection."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTabWidget, QWidget

from ncviewer.media.models.catalogue import FACE_MODELS
from ncviewer.ui import dialogs
from ncviewer.ui.cluster.affinity_tab import AffinityTab
from ncviewer.ui.cluster.lists import count_of
from ncviewer.ui.cluster.names_preview import NamesPreview, Wording, word_changes
from ncviewer.ui.cluster.outliers_tab import OutliersTab
from ncviewer.ui.cluster.pairs_tab import PairsTab
from ncviewer.ui.cluster.people_tab import PeopleTab
from ncviewer.ui.cluster.photo import PhotoSheet
from ncviewer.ui.cluster.picker import PersonPicker
from ncviewer.ui.cluster.review import NEW_PERSON, Review
from ncviewer.ui.jobs import Fetcher, JobRunner, at_once
from ncviewer.ui.session import Session
from ncviewer.ui.view import PAN_STEPS, View
from ncviewer.ui.vision_offer import VisionOffer
from ncviewer.ui.widgets.basic import ElidedLabel, column, set_up, tooltip
from ncviewer.ui.widgets.notices import Notices
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, Decisions
from ncviewer.workflows.cluster.grouping import FEATURE_NAMES
from ncviewer.workflows.cluster.settings import ClusterExport

_WAITING = "Sorting the photos…\nEach is analysed once and remembered, so the next run is quick."
_WHY_FACE_MODELS = "Everyday photos are sorted by the face models YuNet and SFace."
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
        "l21": "L2,1: whole faces",
        "l1": "L1: single pixels",
    }

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        super().__init__(session, commands, notices)
        self.review = review = Review(session, self)
        self.people, self.outliers = PeopleTab(review, commands), OutliersTab(review, commands)
        self.affinity = AffinityTab(review, commands, self.zoom_buttons())
        self.pairs, self.photo = PairsTab(review, commands), PhotoSheet(self)
        self._splitter, self._loader = JobRunner(self), Fetcher(self)
        self.offer = VisionOffer(self, notices)
        self.tabs = set_up(QTabWidget(), accessibleName="Views of the faces")
        for tab, title in ((self.people, "People"), (self.outliers, "Review outliers"), (self.affinity, "Affinity")):
            self.tabs.addTab(tab, title)
        self.tabs.addTab(self.pairs, _PAIRS)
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
        session.opened.connect(self.offer.withdraw)
        session.opened.connect(lambda: self.tabs.setCurrentIndex(0))

    @property
    def _tab(self) -> Any:
        return self.tabs.currentWidget()

    def facts(self) -> set[str]:
        faces, people = len(self._tab.selected_faces()), self._selected_people()
        holding = {
            "faces": faces > 0,
            "person": bool(people),
            "others": sum(each > 0 for each in self.review.groups) > 1,
            "splittable": faces > 0 or (len(people) == 1 and len(self.review.groups[people[0]].faces) > 1),
            "pair": self._tab is self.pairs and bool(self.pairs.queue),
            "zoom": self._tab is self.affinity,
        }
        suggested = len(self.outliers.suggested) if self._tab is self.outliers else 0
        states = {f"show_tab:{self.tabs.currentIndex()}", *(f"suggestion{place}" for place in range(suggested))}
        return states | {name for name, holds in holding.items() if holds}

    def summary(self) -> str:
        result, people = self.review.result, self.review.people
        if result is None or people is None:
            return ""
        count = sum(each.count > 0 for each in people.people)
        photos = count_of(len(result.faces.photos), "photo")
        return (
            f"{photos} · {count} {'person' if count == 1 else 'people'} · {len(self.outliers.grid.faces):,} to review"
        )

    def show_tab(self, place: int) -> None:
        self.tabs.setCurrentIndex(place)
        self.setFocusProxy(self._tab)
        if not self.tabs.tabBar().hasFocus():
            self.setFocus()
        self.facts_changed.emit()

    def rename(self) -> None:
        person, result = self._selected_people()[0], self.review.result
        group = self.review.groups[person]
        name = dialogs.ask_text(self, "Name this person", "Name", group.title if group.is_named else "")
        if name is None or self.review.result is not result:
            return
        namesake = next(
            (each.id for each in self.review.groups.values() if each.id > 0 and each.title == name.strip()), person
        )
        answer: str | None = "Keep apart"
        if namesake != person:
            answer = dialogs.ask_choice(self, "Same name", f"There already is a {name.strip()}.", "Merge", "Keep apart")
        if answer == "Merge":
            self.people.merge([person], namesake)
        elif answer is not None:
            self.review.apply("naming", edits.rename, person, name)

    def merge(self) -> None:
        people = self._selected_people()
        if len(people) > 1:
            self.people.merge(people, people[0])
        else:
            self._pick("Merge into", lambda into, _: self.people.merge(people, into), without=people[0])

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
        self._pick(f"Assign {count_of(len(faces))} to", lambda person, name: self.review.assign(faces, person, name))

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
        self.photo.show_face(self.session.source, self.session.result.faces, self._tab.current_face())

    def show_sample(self, sample: int) -> None:
        self.photo.show_face(self.session.source, self.session.result.faces, sample)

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

    def _pick(self, title: str, picked: Any, without: int | None = None) -> None:
        face = self._tab.current_face()
        face = next(iter(self.review.groups[without].faces), None) if without else face
        likely = {} if face is None else {each.id: place for place, each in enumerate(self.review.suggestions(face, 8))}
        people = [each for each in self.review.groups.values() if each.id > 0 and each.id != without]
        people.sort(key=lambda each: likely.get(each.id, len(likely)))
        PersonPicker(self, title, self.review, people, picked, may_be_new=without is None).open()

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
        self.tabs.setTabText(
            self.tabs.indexOf(self.pairs), _PAIRS + f" ({len(self.pairs.queue):,})" * bool(self.review.result)
        )

    def _explain_wait(self) -> None:
        self.people.grid.empty = _WAITING if self.session.engine.busy else _NOT_RUN if not self.session.result else ""
        self.people.grid.viewport().update()

    def _offer_models(self) -> None:
        if self.session.result.lacked_models:
            self.offer.show(_WHY_FACE_MODELS, self.begin, FACE_MODELS, self.session.project.settings.models)


VIEW = PeopleView

"""Input, background, foreground and mask, over a timeline."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np
from PySide6.QtGui import QAction, QHideEvent, QPainter

from ncviewer.errors import InputError
from ncviewer.media.footage import Footage
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.recordings.joined import JoinedFootage
from ncviewer.project.marks import Stroke
from ncviewer.ui import dialogs
from ncviewer.ui.jobs import Fetcher, JobRunner
from ncviewer.ui.pane_view import Drawn, PaneView
from ncviewer.ui.separate.cropper import Cropper
from ncviewer.ui.separate.cue_maps import cue_chooser
from ncviewer.ui.separate.drawing import Draughtsman, draw_from_preview
from ncviewer.ui.separate.events_panel import EventsPanel
from ncviewer.ui.separate.measure_panel import MeasurePanel
from ncviewer.ui.separate.models_offer import offer_models
from ncviewer.ui.separate.objects_panel import ObjectsPanel
from ncviewer.ui.separate.overlays import draw_objects, draw_region, draw_zones
from ncviewer.ui.separate.panorama import PanoramaStrip
from ncviewer.ui.separate.previews import Previews
from ncviewer.ui.separate.shape_tool import SHAPE_GUIDE, ShapeTool
from ncviewer.ui.separate.timeline import Timeline
from ncviewer.ui.separate.wiper import Wiper, with_rival
from ncviewer.ui.session import Session
from ncviewer.ui.theme import SECOND_MARK
from ncviewer.ui.widgets.basic import action_button, column, holder, label, row
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.panes import LinkedPanes, Pane
from ncviewer.workflows.separate.doubts import covered_share, frame_confidences
from ncviewer.workflows.separate.events import reviewed_activity
from ncviewer.workflows.separate.export import odd_size_notes, sharp_names, without_sharp
from ncviewer.workflows.separate.objects.blur_warnings import blur_warnings, sharp_file_warnings
from ncviewer.workflows.separate.objects.flags import flags_of
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import ExportSettings
from ncviewer.workflows.separate.whole_matrix import describe_memory

_TITLES = ("Input", "Background L", "Foreground E", "Mask")
_RECTANGLES = {"crop": "crop", "watch": "region"}  # by tool
_GUIDES = {"zone": SHAPE_GUIDE, "arena": SHAPE_GUIDE, "scale": "Drag a line along something whose length you know."}
_NEARBY = 4  # frames ahead that are quicker to decode than to sketch
_TOOLS = {"use_tool:crop": "Crop", "use_tool:ignore": "Ignore a region", "use_tool:unignore": "Erase"}


class VideoView(PaneView):
    wording: ClassVar = {name: each.label for name, each in LAYER_FORMATS.items()} | {
        "foreground": "Foreground (the cut-out)",
        "residual": "Residual (the signed difference E)",
        "edited": "Edited (with your removals or blur)",
    }
    brush_modes: ClassVar = {"ignore": "paint", "unignore": "erase", "add": "paint", "take": "erase"}

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        super().__init__(session, commands, notices, LinkedPanes(_TITLES, 2, "Shown during a run"), SECOND_MARK)
        self.timeline, self._cropper = Timeline(commands), Cropper(self.panes.panes[0])
        self._draughtsman, self._rivals_draughtsman = Draughtsman(), Draughtsman()
        self._plotted: object = None
        self._blur_told: tuple[object, ...] = ()
        self._hatches, self._wants_panorama = True, False
        self.panorama = PanoramaStrip()
        self.panorama.hide()
        self._previews: Previews | None = None
        self.preview_maker, self._sketcher = JobRunner(self), Fetcher(self)
        self._sketcher.ready.connect(self._show_sketch)
        self.fetcher.ready.connect(self._sketcher.forget)
        session.changed.connect(self._keep_previews)
        self.timeline.moved.connect(self._move)
        self.timeline.playing_changed.connect(self.facts_changed)
        self.timeline.export_wanted.connect(self.export_plot)
        self._cropper.cropped.connect(self._crop)
        self.fetcher.failed.connect(lambda: self.timeline.set_playing(False))
        for changed in (session.changed, session.advanced):
            changed.connect(self._follow_session)
        for name, text in (_TOOLS | {"mark_empty": "Frame is empty"}).items():
            commands[name].setIconText(text)
        tools = [action_button(commands[name], True) for name in _TOOLS]
        marks = action_button(commands["mark_empty"], True), action_button(commands["clear_marks"])
        commands["show_panorama"].setIconText("Panorama")
        self._panorama_button = action_button(commands["show_panorama"], True)
        self.models_offer = offer_models(self)
        self.cues = cue_chooser()
        self.cues.currentIndexChanged.connect(lambda: self.redraw())
        bar = row(
            *tools, self.brush.size, *marks, None, self.cues, self._panorama_button, *self.zoom_buttons(), spacing=2
        )
        self.measure, self._shaper = MeasurePanel(session, self.timeline), ShapeTool(self.panes.panes[0])
        self._heat = holder(column(label("Time spent", "heading"), (self.measure.heat_map, 1), spacing=3))
        pictures = row((self.panes, 1), (self._heat, 1))
        self.setLayout(column(bar, (pictures, 3), (self.panorama, 2), (self.measure.sheet, 2), self.timeline, margin=8))
        self._is_measuring = False
        self._heat.hide()
        self.measure.sheet.hide()
        self._panorama_button.hide()
        self.wiper = Wiper(session, self.panes)
        self.objects = ObjectsPanel(session, commands, self.timeline, self.panes)
        self.events = EventsPanel(session, commands, self.timeline)
        self.side_tabs = {"Objects": self.objects, "Events": self.events, "Measure": self.measure}
        self.helpers = self.objects, self.events, self.timeline, self.wiper
        self.objects.changed.connect(self._warn_of_blur)
        self.objects.wanted.connect(lambda: self.tab_wanted.emit(self.objects))
        for changed in (self.objects.changed, self.events.changed, self.measure.changed, self.wiper.changed):
            changed.connect(self.redraw)
            changed.connect(self.facts_changed)
            changed.connect(self._draw_overlays)
        self.measure.changed.connect(self._follow_measuring)
        self.measure.sheet.selected.connect(self.objects.select)
        self._shaper.drawn.connect(self._take_shape)
        for panel in (self.events, self.measure):
            panel.tool_wanted.connect(self.use_tool)
        self.wiper.moved.connect(lambda: self._show_sketch(self.drawn))
        for pane in self.panes.panes:
            pane.overlay = self._overlay

    @property
    def separation(self) -> Separation | None:
        return self.session.preview or self.session.result

    @property
    def _has_panorama(self) -> bool:
        return self.session.source is not None and bool(self.separation and self.separation.panorama)

    @property
    def _needs_input_alone(self) -> bool:
        return self._is_measuring or self.tool in ("crop", *_GUIDES)

    def facts(self) -> set[str]:
        marks = self.session.project.edits
        holding = {
            "play": self.timeline.playing,
            "mark_empty": self.timeline.frame in marks.empty_frames,
            "show_unsure": self._hatches,
            "panorama": self._has_panorama,
            "show_panorama": self._wants_panorama and self._has_panorama,
            "marks": marks.ignores or bool(marks.empty_frames),
        }
        holding |= self.objects.facts() | self.events.facts() | self.wiper.facts()
        return super().facts() | {name for name, holds in holding.items() if holds}

    def summary(self) -> str:
        footage = self.session.source
        if footage is None:
            return ""
        text = f"{footage.width} × {footage.height} · {footage.frame_count} frames · {footage.frame_rate:.3g} frames/s"
        return f"{len(footage.parts)} files joined · {text}" if isinstance(footage, JoinedFootage) else text

    def reset(self) -> None:
        footage = self.session.source
        # The timeline first: what follows redraws, and the old frame number may lie beyond the new footage.
        timestamps, frame = (footage.timestamps, self.session.project.position) if footage else (np.zeros(1), 0)
        self.timeline.set_footage(timestamps, frame)
        self.timeline.setEnabled(footage is not None)
        super().reset()
        self._remark({})
        if footage is None:
            self.fetcher.request(self.release)
            self.fetcher.forget()
            return
        self.panes.set_whole(footage.width, footage.height, float(footage.pixel_aspect))
        self.panes.set_columns(4 if footage.height > 1.3 * footage.width else 2)
        self.brush.suit(3 * footage.width, 3 * footage.height)

    def drawing(self) -> tuple[Callable[..., Drawn], tuple[object, ...]]:
        project = self.session.project
        # Cropping needs the whole picture, which a cropped result does not cover.
        separation = None if self.tool == "crop" else self.separation
        state = self.timeline.frame, project.settings.sensitivity, project.edits, self.panes.scale, self._hatches
        shown = self.cues.currentData(), self.objects.isVisible()
        rival = self.wiper.rival.result if self.wiper.rival and separation else None
        return self._draw, (rival, self.session.source, separation, *state, *shown)

    def _draw(self, rival: Separation | None, footage: Footage, separation: Separation | None, *state: object) -> Drawn:
        drawn = self._draughtsman.draw(footage, separation, *state)
        return drawn if rival is None else with_rival(drawn, self._rivals_draughtsman.draw(footage, rival, *state))

    def use_tool(self, tool: str | None) -> None:
        was_alone = self._needs_input_alone
        super().use_tool(tool)
        if was_alone or self._needs_input_alone:
            self.panes.show_alone(0 if self._needs_input_alone else -1)
        self._cropper.put_down()
        self._shaper.put_down()
        self.notices.dismiss("crop")
        if self.tool in _GUIDES:
            self._shaper.take_up(self.tool == "scale")
            self.notices.tell("crop", _GUIDES[self.tool], ("Cancel", lambda: self.use_tool(None)))
        if self.tool in _RECTANGLES:
            self._take_up_rectangle()
            self.notices.tell(
                "crop", f"Drag a rectangle on the input. A single click removes the {_RECTANGLES[self.tool]}."
            )
        if self.tool in ("add", "take", "watch"):
            self.tab_wanted.emit(self.events if self.tool == "watch" else self.objects)

    def play(self) -> None:
        self.timeline.set_playing(not self.timeline.playing)

    def step(self, by: int) -> None:
        self.timeline.step(by)

    def show_sample(self, sample: int) -> None:
        self.timeline.seek(sample)

    def jump(self, end: str) -> None:
        self.timeline.seek(0 if end == "first" else self.session.source.frame_count)

    def add_stroke(self, stroke: Stroke) -> None:
        if self.tool in ("add", "take"):
            self.objects.retouch(stroke, self.drawn)
            return
        stroke = replace(stroke, frame=self.drawn.position if self.drawn else self.timeline.frame)
        self._mark("erasing" if stroke.erases else "painting", ignored=(*self.session.project.edits.ignored, stroke))

    def mark_empty(self) -> None:
        self.timeline.set_playing(False)
        frame = self.timeline.frame
        frames = set(self.session.project.edits.empty_frames) ^ {frame}
        if frame in frames and self.separation and (covered := covered_share(self.separation, frame)):
            question = (
                f"Frame {frame} does not look empty: objects cover {covered:.1%} of it. "
                "Whatever it shows would become the background."
            )
            if not dialogs.ask_choice(self, "Mark this frame as empty?", question, "Mark it anyway"):
                self.facts_changed.emit()
                return
        self._mark("marking the frame", empty_frames=tuple(sorted(frames)))

    def show_unsure(self) -> None:
        self._hatches = not self._hatches
        self.redraw()

    def show_drawn(self, drawn: Drawn) -> None:
        super().show_drawn(self.wiper.wiped(drawn))
        self.drawn, self.objects.frame_shown = drawn, drawn.position
        self._remark(drawn.remarks)
        self._follow_panorama()

    def show_panorama(self) -> None:
        self._wants_panorama = not self._wants_panorama
        self._follow_panorama()

    def clear_marks(self) -> None:
        self._mark("clearing the marks", ignored=(), empty_frames=(), mask=None, mask_file=None)

    def confirm_run(self) -> bool:
        if self.tool == "crop":
            self.use_tool(None)
        settings = self.session.project.settings
        if not settings.whole_matrix:
            return True
        try:
            need = describe_memory(self.session.source, settings)
        except InputError as error:
            self.notices.warn(str(error))
            return False
        return dialogs.ask_choice(self, "Solve the whole matrix", need, "Solve") is not None

    def ask_truth(self) -> Path | None:
        return dialogs.ask_folder(self, "Choose the folder of true masks")

    def extra_flags(self) -> tuple[list[str], str]:
        marks = self.session.project.edits
        words = [f"--empty-frames={','.join(map(str, marks.empty_frames))}"] if marks.empty_frames else []
        words += [f"--ignore={marks.mask_file}"] if marks.mask_file else []
        caveats = ["The painted region is not part of it; --ignore takes a mask picture."] * bool(marks.ignored)
        review = marks.review
        words += flags_of(review).flags()
        if review.keeps and review.blurs and not any(each.is_chosen for each in review.claims):
            words.append("--blur")
        if review.claims or review.retouches or (review.keeps and not review.blurs):
            caveats.append("It leaves out your decisions on objects: save the project, and use ncviewer export.")
        return words, " ".join(caveats)

    def suited(self, choices: ExportSettings) -> tuple[ExportSettings, str]:
        review = self.objects.review
        remarks = ["Only frames {} to {} are exported.".format(*review.span)] if review.span else []
        if review.blurs_anything:
            remarks += sharp_file_warnings(sharp_names(choices))
            choices = without_sharp(choices)
        elif review.edits_anything and "edited" not in choices.layers:
            choices = replace(choices, layers=(*choices.layers, "edited"))
        if review.setup.count or review.scale or self._is_measuring:
            choices = replace(choices, measures=True)
        return choices, " ".join(remarks + odd_size_notes(self.session.result.selection, choices))

    def hideEvent(self, event: QHideEvent) -> None:
        self.timeline.set_playing(False)

    def release(self) -> None:
        self._draughtsman.close()
        self._rivals_draughtsman.close()

    def _warn_of_blur(self) -> None:
        """Anew only if the words change, so that a notice that was closed stays so."""
        separation = self.objects.linked
        text = " ".join(blur_warnings(separation, self.objects.review)) if separation else ""
        if (told := (self.session.source, text)) != self._blur_told:
            self._blur_told = told
            self.notices.dismiss("blur")
            if text:
                self.notices.tell("blur", text, alert=True)

    def _follow_panorama(self) -> None:
        is_shown = self._has_panorama and self._wants_panorama
        self._panorama_button.setVisible(self._has_panorama)
        self.panorama.setVisible(is_shown)
        if is_shown and self.separation:
            frame = self.drawn.position if self.drawn else self.timeline.frame
            self.panorama.follow(self.separation, frame, self.session.source.white)

    def _remark(self, remarks: Mapping[int, str]) -> None:
        is_edited = self.objects.isVisible() and self.session.document and self.objects.review.edits_anything
        third = self.cues.currentText() if self.cues.currentData() else "Edited" if is_edited else _TITLES[2]
        for place, title in enumerate((*_TITLES[:2], third, _TITLES[3])):
            self.panes.set_title(place, " · ".join(filter(None, (title, self.wiper.caption, remarks.get(place)))))

    def _overlay(self, pane: Pane, painter: QPainter) -> None:
        if pane in self.panes.panes[::3] and self.session.document:
            if self.events.isVisible() or self._is_measuring:
                draw_zones(pane, painter, self.objects.review)
            if self.objects.isVisible() or self._is_measuring:
                draw_objects(pane, painter, self.objects.tracks, self.objects.frame_shown, self.objects.selected)
            if self.events.isVisible() and self.tool != "watch" and (region := self.objects.review.event_region):
                draw_region(pane, painter, region)

    def _follow_measuring(self) -> None:
        """The measures take the place of the other panes."""
        if (is_shown := self.measure.isVisibleTo(self.window())) != self._is_measuring:
            self._is_measuring = is_shown
            self._heat.setVisible(is_shown)
            self.measure.sheet.setVisible(is_shown)
            self.use_tool(None)
            self.panes.show_alone(0 if is_shown else -1)

    def _take_shape(self, shape: tuple[float, ...]) -> None:
        takers = {"zone": self.measure.zones.add, "arena": self.measure.set_arena, "scale": self.measure.ask_length}
        take = takers[self.tool or ""]
        self.use_tool(None)
        try:
            take(shape)
        except InputError as error:
            self.notices.tell("crop", str(error), alert=True)

    def _draw_overlays(self) -> None:
        for pane in self.panes.panes:
            pane.viewport().update()

    def _mark(self, title: str, **changes: object) -> None:
        self.session.edit(title, replace(self.session.project.edits, **changes))
        self.suggest_run("stale")

    def _take_up_rectangle(self) -> None:
        footage, project = self.session.source, self.session.project
        rectangle = project.settings.crop if self.tool == "crop" else project.edits.review.event_region
        self._cropper.take_up(footage.width, footage.height, rectangle)

    def _crop(self, rectangle: tuple[int, ...] | None) -> None:
        self.notices.dismiss("crop")
        if self.tool == "watch":
            self.events.watch(rectangle)
            self.use_tool(None)
            return
        self.session.change_settings(replace(self.session.project.settings, crop=rectangle))

    def _move(self) -> None:
        stride = self.separation.selection.step if self.separation else 1
        jumped = self.drawn is not None and not 0 <= self.timeline.frame - self.drawn.position <= _NEARBY * stride
        if (
            jumped
            and self._previews is not None
            and self.separation is self.session.result
            and not (self.timeline.playing or self.wiper.rival)
        ):
            self.fetcher.forget()
            self._asked = ()
            self._sketcher.request(partial(draw_from_preview, self._previews, *self.drawing()[1][1:]))
        self.redraw()
        if self.session.document is not None:
            # Quietly: nothing else needs to hear of every frame that plays.
            self.session.document.change(position=self.timeline.frame)
            if self.session.project.edits.empty_frames or (self.objects.selected and not self.timeline.playing):
                self.facts_changed.emit()

    def _show_sketch(self, drawn: Drawn | None) -> None:
        if drawn is not None:
            self.show_drawn(drawn)

    def _keep_previews(self) -> None:
        """They are made only while the engine rests."""
        footage, result, previews = self.session.source, self.session.result, self._previews
        if footage is None or result is None:
            previews = None
        elif previews is None or (previews.footage, previews.selection) != (footage, result.selection):
            previews = Previews(footage, result.selection)
        if previews is not self._previews or self.session.engine.busy:
            self._previews = previews
            self._sketcher.forget()
            self.preview_maker.cancel()
        if previews and not (previews.complete or self.session.engine.busy or self.preview_maker.busy):
            self.preview_maker.start(previews.fill())

    def _follow_session(self) -> None:
        footage, separation = self.session.source, self.separation
        if footage is None:
            separation = None
        numbers = separation.selection.frame_numbers if separation else range(footage.frame_count if footage else 1)
        self.timeline.set_numbers(numbers)
        if self.tool == "crop" and footage is not None and not self.session.engine.busy:
            self._take_up_rectangle()
        self._follow_panorama()
        empty = self.session.project.edits.empty_frames if footage else ()
        is_stale = separation is self.session.result and self.session.is_stale
        is_measured = bool(separation and not is_stale and len(separation.activity))
        state = numbers, empty, (separation, self.objects.review.claims) if is_measured else None
        if state != self._plotted:
            self._plotted = state
            activity = reviewed_activity(separation, self.objects.review) if separation and is_measured else np.zeros(0)
            confidence = frame_confidences(separation) if separation and len(activity) else np.zeros(0)
            self.timeline.plot.set_activity(numbers, activity, confidence)
            self.timeline.plot.empty_marks.setData(np.array(empty), np.zeros(len(empty)))


VIEW = VideoView

"""Input, background, foreground and mask, over a timeline."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np
from PySide6.QtGui import QAction, QHideEvent

from ncviewer.errors import InputError
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.project.marks import Stroke
from ncviewer.ui import dialogs
from ncviewer.ui.jobs import Fetcher, JobRunner
from ncviewer.ui.pane_view import Drawn, PaneView
from ncviewer.ui.separate.cropper import Cropper
from ncviewer.ui.separate.drawing import Draughtsman, draw_from_preview
from ncviewer.ui.separate.panorama import PanoramaStrip
from ncviewer.ui.separate.previews import Previews
from ncviewer.ui.separate.timeline import Timeline
from ncviewer.ui.session import Session
from ncviewer.ui.theme import SECOND_MARK
from ncviewer.ui.widgets.basic import action_button, column, row
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.panes import LinkedPanes
from ncviewer.workflows.separate.doubts import all_fits, covered_share
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.whole_matrix import describe_memory

_TITLES = ("Input", "Background L", "Foreground E", "Mask")
_NEARBY = 4  # frames ahead that are quicker to decode than to sketch
_TOOLS = {"use_tool:crop": "Crop", "use_tool:ignore": "Ignore a region", "use_tool:unignore": "Erase"}


class VideoView(PaneView):
    wording: ClassVar = {name: each.label for name, each in LAYER_FORMATS.items()} | {
        "foreground": "Foreground (the cut-out)",
        "residual": "Residual (the signed difference E)",
    }
    brush_modes: ClassVar = {"ignore": "paint", "unignore": "erase"}

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        super().__init__(session, commands, notices, LinkedPanes(_TITLES, 2, "Shown during a run"), SECOND_MARK)
        self.timeline, self._cropper = Timeline(commands), Cropper(self.panes.panes[0])
        self._draughtsman = Draughtsman()
        self._plotted: object = None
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
        bar = row(*tools, self.brush.size, *marks, None, self._panorama_button, *self.zoom_buttons(), spacing=2)
        self.setLayout(column(bar, (self.panes, 3), (self.panorama, 2), self.timeline, margin=8))
        self._panorama_button.hide()

    @property
    def separation(self) -> Separation | None:
        return self.session.preview or self.session.result

    @property
    def _has_panorama(self) -> bool:
        return self.session.source is not None and bool(self.separation and self.separation.panorama)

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
        return super().facts() | {name for name, holds in holding.items() if holds}

    def summary(self) -> str:
        footage = self.session.source
        if footage is None:
            return ""
        return f"{footage.width} × {footage.height} · {footage.frame_count} frames · {footage.frame_rate:.3g} frames/s"

    def reset(self) -> None:
        footage = self.session.source
        # The timeline first: what follows redraws, and the old frame number may lie beyond the new footage.
        timestamps, frame = (footage.timestamps, self.session.project.position) if footage else (np.zeros(1), 0)
        self.timeline.set_footage(timestamps, frame)
        self.timeline.setEnabled(footage is not None)
        super().reset()
        self._remark({})
        if footage is None:
            self.fetcher.request(self._draughtsman.close)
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
        return self._draughtsman.draw, (self.session.source, separation, *state)

    def use_tool(self, tool: str | None) -> None:
        was_cropping = self.tool == "crop"
        super().use_tool(tool)
        if was_cropping or self.tool == "crop":
            self.panes.show_alone(0 if self.tool == "crop" else -1)
        self._cropper.put_down()
        self.notices.dismiss("crop")
        if self.tool == "crop":
            self._cropper.take_up(
                self.session.source.width, self.session.source.height, self.session.project.settings.crop
            )
            self.notices.tell("crop", "Drag a rectangle on the input. A single click removes the crop.")

    def play(self) -> None:
        self.timeline.set_playing(not self.timeline.playing)

    def step(self, by: int) -> None:
        self.timeline.step(by)

    def jump(self, end: str) -> None:
        self.timeline.seek(0 if end == "first" else self.session.source.frame_count)

    def add_stroke(self, stroke: Stroke) -> None:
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
        super().show_drawn(drawn)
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
        return words, "The painted region is not part of it; --ignore takes a mask picture." if marks.ignored else ""

    def hideEvent(self, event: QHideEvent) -> None:
        self.timeline.set_playing(False)

    def release(self) -> None:
        self._draughtsman.close()

    def _follow_panorama(self) -> None:
        is_shown = self._has_panorama and self._wants_panorama
        self._panorama_button.setVisible(self._has_panorama)
        self.panorama.setVisible(is_shown)
        if is_shown and self.separation:
            frame = self.drawn.position if self.drawn else self.timeline.frame
            self.panorama.follow(self.separation, frame, self.session.source.white)

    def _remark(self, remarks: Mapping[int, str]) -> None:
        for place, title in enumerate(_TITLES):
            self.panes.set_title(place, f"{title} · {remarks[place]}" if place in remarks else title)

    def _mark(self, title: str, **changes: object) -> None:
        self.session.edit(title, replace(self.session.project.edits, **changes))
        self._suggest_run()

    def _crop(self, crop: tuple[int, ...] | None) -> None:
        self.session.change(settings=replace(self.session.project.settings, crop=crop))
        self._cropper.take_up(self.session.source.width, self.session.source.height, crop)
        self.notices.dismiss("crop")
        self._suggest_run()

    def _suggest_run(self) -> None:
        if "stale" not in self.notices:
            self.notices.tell("stale", "This takes effect in the next run.", ("Run now", self._run_now))

    def _run_now(self) -> None:
        self.session.engine.cancel()
        self.commands["run"].trigger()

    def _move(self) -> None:
        stride = self.separation.selection.step if self.separation else 1
        jumped = self.drawn is not None and not 0 <= self.timeline.frame - self.drawn.position <= _NEARBY * stride
        if (
            jumped
            and self._previews is not None
            and self.separation is self.session.result
            and not self.timeline.playing
        ):
            self.fetcher.forget()
            self._asked = ()
            self._sketcher.request(partial(draw_from_preview, self._previews, *self.drawing()[1]))
        self.redraw()
        if self.session.document is not None:
            # Quietly: nothing else needs to hear of every frame that plays.
            self.session.document.change(position=self.timeline.frame)
            if self.session.project.edits.empty_frames:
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
        self._follow_panorama()
        empty = self.session.project.edits.empty_frames if footage else ()
        is_stale = separation is self.session.result and self.session.is_stale
        activity = separation.activity if separation and not is_stale else np.zeros(0)
        state = numbers, empty, separation if len(activity) else None
        if state != self._plotted:
            self._plotted = state
            poor = all_fits(separation).are_poor if separation and len(activity) else np.zeros(0, bool)
            self.timeline.plot.set_activity(numbers, activity, poor)
            self.timeline.plot.empty_marks.setData(np.array(empty), np.zeros(len(empty)))


VIEW = VideoView

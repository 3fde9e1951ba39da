"""Before, after and error, with a brush for the missing pixels."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import cv2
import numpy as np
from PySide6.QtGui import QAction

from ncviewer.media.depth import to_grey
from ncviewer.project.marks import Stroke
from ncviewer.project.tasks.restore import MissingPixels
from ncviewer.ui import dialogs
from ncviewer.ui.jobs import JobRunner, at_once
from ncviewer.ui.pane_view import Drawn, PaneView
from ncviewer.ui.pictures import faded, for_screen, tinted
from ncviewer.ui.session import Session
from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, row
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.panes import LinkedPanes
from ncviewer.workflows.restore.masks import read_mask
from ncviewer.workflows.restore.result import Restoration
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source

_TITLES = ("Before", "After", "Damage: painted, loaded or found", "Error E: what was taken out")
_DONE = {"fill": "Filled", "denoise": "Removed noise from", "folder": "Changed"}
_NOTICEABLE = 32  # in the error pane's levels
_GUIDE = "Paint over the damage or load a mask, then press Run.\nWith no mask, Run removes specks of noise."


class RestoreView(PaneView):
    wording: ClassVar = {"patches": "Similar patches", "whole": "Whole picture"}
    brush_modes: ClassVar = {"paint": "paint", "erase": "erase"}

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        panes = LinkedPanes(_TITLES, 2, "Shown after a run")
        super().__init__(session, commands, notices, panes, MARK)
        panes.panes[1].empty = _GUIDE
        self._laid_out: tuple[int, int] | None = None  # the shape that the panes are set to
        self._mask_reader = JobRunner(self)
        self._mask_reader.failed.connect(notices.warn)
        tools = [action_button(commands[name], True) for name in ("use_tool:paint", "use_tool:erase")]
        masks = [action_button(commands[name], True) for name in ("load_mask", "clear_mask")]
        self._picture_tools = holder(row(*tools, self.brush.size, *masks, None, spacing=2))
        self._name = ElidedLabel()
        self._folder_tools = holder(row(*(action_button(commands[f"turn:{by}"]) for by in (-1, 1)), (self._name, 1)))
        bar = row((self._picture_tools, 1), (self._folder_tools, 1), *self.zoom_buttons(), spacing=2)
        self.setLayout(column(bar, (panes, 1), margin=8))

    @property
    def _shown_shape(self) -> tuple[int, int]:
        source = self.session.source
        return source.only(self.session.project.position % len(source.paths)).shape

    def facts(self) -> set[str]:
        source, damage = self.session.source, self.session.project.edits
        if source is None:
            return set()
        marked = {"marks"} if damage.strokes or damage.mask is not None else set()
        kinds = {"folder": source.is_folder, "picture": source.has_one_size}  # one mask must suit all
        return super().facts() | marked | {name for name, holds in kinds.items() if holds}

    def summary(self) -> str:
        source, result = self.session.source, self.session.result
        if source is None:
            return ""
        done = f" · {_DONE[result.task]} {result.changed_share:.1%} of the pixels" if result else ""
        return "{1} × {0} pixels".format(*self._shown_shape) + done

    def begin(self) -> None:
        source, project = self.session.source, self.session.project
        # With plain pictures, only their owner knows whether they are scratched or noisy.
        if source.aligned or project.edits.mask is not None or any(each.alpha is not None for each in source.pictures):
            super().begin()
        elif source.has_one_size:
            self.use_tool("paint")

    def reset(self) -> None:
        self._mask_reader.cancel()
        super().reset()
        if (source := self.session.source) is not None:
            height, width = source.shape
            self._laid_out = None
            self.panes.set_columns(4 if height > 1.6 * width else 2)
            self.brush.suit(width, height)
            self._picture_tools.setVisible(source.has_one_size)
            self._folder_tools.setVisible(source.is_folder)

    def drawing(self) -> tuple[Callable[..., Drawn], tuple[object, ...]]:
        session, project = self.session, self.session.project
        place = project.position % len(session.source.paths)
        if self._laid_out != self._shown_shape:
            height, width = self._laid_out = self._shown_shape
            self.panes.set_whole(width, height)
        self._name.setText(f"{session.source.paths[place].name} ({place + 1} of {len(session.source.paths)})")
        state = session.source, place, project.edits, project.settings, session.result, session.preview
        return _draw, (*state, self.tool is not None, self.panes.scale)

    def add_stroke(self, stroke: Stroke) -> None:
        damage = self.session.project.edits
        self.session.edit(
            "erasing" if stroke.erases else "painting", replace(damage, strokes=(*damage.strokes, stroke))
        )

    def load_mask(self) -> None:
        if (path := dialogs.ask_file(self, "Load a mask that is white where pixels are missing")) is not None:
            work = at_once(read_mask, path, self.session.source)
            self._mask_reader.start(work, lambda mask: self.session.edit("loading the mask", MissingPixels(mask, path)))

    def clear_mask(self) -> None:
        self.session.edit("clearing the mask", MissingPixels())

    def turn(self, by: int) -> None:
        self.session.change(position=(self.session.project.position + by) % len(self.session.source.paths))

    def ask_truth(self) -> Path | None:
        if self.session.source.is_folder:
            return dialogs.ask_folder(self, "Choose the folder of undamaged pictures")
        return dialogs.ask_file(self, "Choose the undamaged picture")

    def extra_flags(self) -> tuple[list[str], str]:
        damage, truth = self.session.project.edits, self.session.project.truth
        words = [f"--{flag}={path}" for flag, path in (("missing", damage.mask_file), ("reference", truth)) if path]
        return words, "What you painted is not part of it." if damage.strokes else ""


def _draw(
    source: Source,
    place: int,
    damage: MissingPixels,
    settings: RestoreSettings,
    result: Restoration | None,
    preview: np.ndarray | None,
    painting: bool,
    scale: float,
) -> Drawn:
    shown = source.only(place)
    values = {"before": shown.pictures[0].pixels}
    before = for_screen(values["before"], scale, shown.white)
    after = error = None
    if preview is not None and place == 0:
        after = cv2.resize(preview, before.shape[1::-1], interpolation=cv2.INTER_AREA)
    elif result is not None:
        values["after"] = result.restored[place]
        after = for_screen(values["after"], scale, shown.white)
    if after is not None:
        error = cv2.convertScaleAbs(cv2.absdiff(before, after), alpha=2)
    missing = damage.missing(source, settings)
    if missing is None and settings.fill_transparent and not source.aligned:
        missing = shown.transparent()
    found = None if error is None else to_grey(error) > _NOTICEABLE
    marks = found if missing is None else missing
    marked = faded(before) if marks is None else tinted(faded(before), marks, MARK)
    if painting and missing is not None:
        before = tinted(before, missing, MARK)
    return Drawn((before, after, marked, error), values, place, (0, 0, shown.shape[1], shown.shape[0]))


VIEW = RestoreView

"""Before, after and error, with a brush for the missing pixels."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import QRectF
from PySide6.QtGui import QAction

from ncviewer.project.marks import Stroke
from ncviewer.project.tasks.restore import MissingPixels
from ncviewer.ui import dialogs
from ncviewer.ui.jobs import JobRunner, at_once
from ncviewer.ui.pane_view import Drawn, PaneView
from ncviewer.ui.restore.drawing import Box, DrawnPart, draw
from ncviewer.ui.restore.healer import Healer
from ncviewer.ui.session import Session
from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, row
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.panes import LinkedPanes
from ncviewer.workflows.restore.masks import read_mask
from ncviewer.workflows.restore.wording import what_was_done

_TITLES = ("Before", "After", "Damage: painted, loaded or found", "Error E: what was taken out")
_GUIDE = "Paint over the damage, and it heals.\nRun with nothing painted finds dust, hairs and noise."
_DRAWN_WHOLE = 3_000_000  # pixels on the screen; of a larger view, only the part around what is visible is drawn


class RestoreView(PaneView):
    wording: ClassVar = {"patches": "Similar patches", "whole": "Whole picture"}
    brush_modes: ClassVar = {"paint": "paint", "erase": "erase"}

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        panes = LinkedPanes(_TITLES, 2, "Shown after a run")
        super().__init__(session, commands, notices, panes, MARK)
        panes.panes[1].empty = _GUIDE
        self._laid_out: tuple[int, int] | None = None  # the shape that the panes are set to
        self._part: Box | None = None
        self._healer = Healer(session, self)
        self._healer.started.connect(lambda: notices.dismiss("failure"))
        self._mask_reader = JobRunner(self)
        self._mask_reader.failed.connect(notices.warn)
        tools = [action_button(commands[name], True) for name in ("use_tool:paint", "use_tool:erase")]
        masks = [action_button(commands[name], True) for name in ("find_dust", "load_mask", "clear_mask")]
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
        kinds["searchable"] = not source.aligned and self.session.project.settings.model == "patches"
        return super().facts() | marked | {name for name, holds in kinds.items() if holds}

    def summary(self) -> str:
        source, result = self.session.source, self.session.result
        if source is None:
            return ""
        done = f" · {what_was_done(result).capitalize()} · {result.changed_share:.1%} changed" if result else ""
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
        return draw, (*state, self.tool is not None, self.panes.scale, self._part_to_draw())

    def show_drawn(self, drawn: Drawn) -> None:
        super().show_drawn(drawn)
        if isinstance(drawn, DrawnPart):
            for pane, pixels in zip(self.panes.panes, drawn.pictures, strict=True):
                if pixels is not None:
                    pane.picture.setRect(QRectF(*drawn.part))

    def use_tool(self, tool: str | None) -> None:
        super().use_tool(tool)
        if self.tool is not None:
            self._healer.warm_up()

    def add_stroke(self, stroke: Stroke) -> None:
        damage = self.session.project.edits
        with_dust = damage.with_dust or (damage.takes_dust and self._has_sought_dust())
        title = "erasing" if stroke.erases else "painting"
        self.session.edit(title, replace(damage, strokes=(*damage.strokes, stroke), with_dust=with_dust))

    def find_dust(self) -> None:
        if not (damage := self.session.project.edits).with_dust:
            self.session.edit("finding dust", replace(damage, with_dust=True))
        self.session.engine.cancel()  # that edit has begun a healing, which the run makes needless
        self.commands["run"].trigger()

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
        if damage.with_dust and damage.mask is not None:
            return words, "With a mask, the command looks for no dust. What you painted is not part of it either."
        return words, "What you painted is not part of it." if damage.strokes else ""

    def _has_sought_dust(self) -> bool:
        """Or is doing so, in a run that began with nothing marked."""
        session = self.session
        if session.engine.busy and not self._healer.is_healing:
            return session.project.settings.model == "patches" and not session.source.aligned
        return session.result is not None and any(each and each.found is not None for each in session.result.damage)

    def _part_to_draw(self) -> Box | None:
        """The same one for as long as it covers the view, so that a small pan draws nothing."""
        height, width = self._shown_shape
        whole, scale = QRectF(0, 0, width, height), self.panes.scale
        view = self.panes.panes[max(self.panes.enlarged, 0)].box.viewRect()
        visible = view & whole
        if width * height * scale**2 <= _DRAWN_WHOLE or visible.isEmpty():
            self._part = None
            return None
        across, down = math.ceil(view.width() / 2), math.ceil(view.height() / 2)
        wanted = (view.adjusted(-across, -down, across, down) & whole).toRect() & whole.toRect()
        part = QRectF(*self._part) if self._part else QRectF()
        if not (whole.contains(part) and part.contains(visible) and part.width() <= 2 * wanted.width()):
            self._part = wanted.x(), wanted.y(), wanted.width(), wanted.height()
        return self._part


VIEW = RestoreView

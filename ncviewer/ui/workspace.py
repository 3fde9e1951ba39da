"""What the workspaces share: a view, with settings, runs and plots beside it, and the commands on a project."""

import os
import shlex
import subprocess
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QScrollArea, QStackedWidget, QTabWidget, QWidget

from ncviewer.project.model import AnyRun
from ncviewer.project.opening import Opened, demo_folder
from ncviewer.ui import dialogs
from ncviewer.ui.export_dialog import Destination, ExportDialog, ExportForm
from ncviewer.ui.jobs import JobRunner, at_once
from ncviewer.ui.saving import Saving
from ncviewer.ui.view import View
from ncviewer.ui.widgets.basic import column, holder, set_up, splitter
from ncviewer.ui.widgets.plot import PLOT_FILTERS, Plot
from ncviewer.ui.widgets.runs_panel import RunsPanel
from ncviewer.ui.widgets.settings_form import SettingsForm
from ncviewer.ui.widgets.solver_plots import Curve, SolverPlots

if TYPE_CHECKING:
    from ncviewer.ui.decompose.data_sheet import DataSheet

_ONE_PLOT = 170  # pixels of height in which a plot still has its ticks
_PICTURE_FILTERS = "PNG picture (*.png);;TIFF picture (*.tif);;JPEG picture (*.jpg)"


class Workspace(QStackedWidget):
    changed = Signal()
    sample_shown = Signal()  # from the data matrix, while another page may be on show

    def __init__(self, view: View, plots: SolverPlots, invitation: QWidget) -> None:
        """`invitation` shows while nothing is open."""
        super().__init__()
        self.session = session = view.session
        self.view, self.plots, self.notices = view, plots, view.notices
        self.saving, self.runs = Saving(session, self), RunsPanel(session, view.commands)
        self.form = SettingsForm(session.task.settings_type(), view.wording)
        self.export_dialog: ExportDialog | None = None
        self.data_sheet: DataSheet | None = None
        self._export_choices = session.task.export_type()
        self._sheet_loader = JobRunner(self)
        self._usual_sizes: list[int] = []  # of the side panel's parts, while Advanced has the room
        self._plot_writer, self.news_finder = JobRunner(self), JobRunner(self)
        self._drawn: object = None
        self._settings_waited = False
        self._warned_of: int | None = None  # a run's number
        self.addWidget(invitation)
        self._working = self._lay_out(session.task.name)
        self.addWidget(self._working)

        self.form.changed.connect(session.change_settings)
        for put_right in (self.form.changed, session.solved, self.saving.saved):
            put_right.connect(lambda: self.notices.dismiss("failure"))
        for wanted in (self.plots.export_wanted, self.view.export_plot):
            wanted.connect(self._export_plot)
        for failed in (session.failed, self._plot_writer.failed, self._sheet_loader.failed):
            failed.connect(self.notices.warn)
        for changed in (self.view.facts_changed, self.saving.saved, self.saving.runner.changed):
            changed.connect(self.changed)
        session.opened.connect(self._forget_notices)
        session.opened.connect(self._look_for_news)
        session.solved.connect(self._tell_fate_of_edits)
        session.changed.connect(self._refresh)
        session.advanced.connect(self._draw_plots)

    @property
    def _top_of_advanced(self) -> int:
        return self.form.y() + self.form.advanced.y()

    @property
    def export_dialogs(self) -> list[ExportForm]:
        of_matrix = self.data_sheet.export_dialog if self.data_sheet else None
        return [each for each in (self.export_dialog, of_matrix) if each is not None]

    def facts(self) -> set[str]:
        session, document = self.session, self.session.document
        if document is None:
            return set()
        holding = {
            "document": True,
            "show_side": not self._side.isHidden(),
            "source": session.source is not None,
            "result": session.result is not None,
            "runs": len(document.project.runs) > 1,
            "solving": session.engine.busy,
            "busy": session.engine.busy or session.measurer.busy or self.saving.runner.busy,
            "idle": not session.engine.busy,
            "pause": session.engine.paused,
            "undo": document.history.undo_title is not None,
            "redo": document.history.redo_title is not None,
        }
        return {name for name, holds in holding.items() if holds} | self.view.facts()

    def rehearse(self, size: QSize) -> None:
        """Lays out and paints once, unseen. The first time is slow, and would otherwise coincide with the first run."""
        self._working.resize(size)
        self._working.grab()

    def take(self, opened: Opened) -> None:
        self.saving.start_afresh(opened.autosave)
        self.form.set_settings(opened.document.project.settings)
        self.session.open(opened.document, opened.source)
        if opened.trouble:
            self.notices.tell("source", opened.trouble, ("Locate…", self.relink), alert=True)
        elif opened.is_new:
            self.window().repaint()  # now, before the run competes for the cores
            self.view.begin()
        self.view.setFocus()

    def release(self) -> None:
        self.form.advanced.setChecked(False)  # or else the plots would be remembered as small
        self.view.release()
        self.saving.release()

    def run(self) -> None:
        self._solve(lambda settings: [settings])

    def run_variants(self) -> None:
        self._show_tab(self.runs)
        self._solve(self.session.task.variants)

    def show_side(self) -> None:
        self._side.setVisible(self._side.isHidden())

    def enlarge_plots(self) -> None:
        self.plots.enlarge()

    def show_data_matrix(self) -> None:
        def build(_: object) -> None:
            from ncviewer.ui.decompose.data_sheet import DataSheet

            self.data_sheet = DataSheet(self, self.session, self._suggested_matrix_output)
            self.data_sheet.sample_wanted.connect(self._show_sample)
            self.data_sheet.browser.export_plot.connect(self._export_plot)
            self.show_data_matrix()

        if self.data_sheet is None:
            self._sheet_loader.start(at_once(import_module, "ncviewer.ui.decompose.data_sheet"), build)
        elif self.session.result is not None:
            dialogs.bring_up(self.data_sheet)

    def pause(self) -> None:
        self.session.engine.set_paused(not self.session.engine.paused)

    def cancel_work(self) -> None:
        self.session.engine.cancel()
        self.session.measurer.cancel()
        self.saving.runner.cancel()

    def undo(self) -> None:
        self.session.step_history(forward=False)

    def redo(self) -> None:
        self.session.step_history(forward=True)

    def flip_run(self, by: int) -> None:
        numbers = [run.number for run in self.session.project.runs]
        self.session.show_run(numbers[(numbers.index(self.session.project.shown) + by) % len(numbers)])

    def remove_run(self) -> None:
        question = f"Remove run {self.session.project.shown}? Your own edits stay."
        if dialogs.ask_choice(self, "Remove the run", question, "Remove"):
            self.session.remove_run()

    def choose_truth(self) -> None:
        if (path := self.view.ask_truth()) is not None:
            self._show_tab(self.runs)
            self.session.change(truth=path)

    def save(self) -> None:
        self.saving.save()

    def save_as(self) -> None:
        self.saving.save(choose_file=True)

    def close_project(self) -> None:
        def let_go() -> None:
            self.saving.start_afresh()
            self.session.open(None, None)

        self.saving.settle(let_go)

    def relink(self) -> None:
        source = self.session.project.source
        ask = dialogs.ask_file if source.suffix and self.session.task.name != "cluster" else dialogs.ask_folder
        if (path := ask(self, f"Where is {source.name} now?")) is not None:
            self.session.relink(path)

    def export(self) -> None:
        self.form.commit()
        dialog = self.export_dialog
        if dialog is None or not (dialog.runner.busy or dialog.isVisible()):
            if dialog is not None:
                dialog.runner.shut_down()
                self._export_choices = dialog.form.settings
                dialog.deleteLater()
            suggestion = self._suggested_output()
            destination = Destination(suggestion, _PICTURE_FILTERS if suggestion.suffix else "")
            dialog = self.export_dialog = ExportDialog(self, self.view, self._export_choices, destination)
        dialogs.bring_up(dialog)

    def copy_command(self) -> None:
        self.form.commit()
        project, (extra, caveat) = self.session.project, self.view.extra_flags()
        choices = self.export_dialog.form.settings if self.export_dialog else self._export_choices
        words = ["ncviewer", project.task, str(project.source), "-o", str(self._suggested_output())]
        words += [*project.settings.flags(), *self.view.choices_for_command(choices).flags(), *extra]
        command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
        QGuiApplication.clipboard().setText(command)
        self.notices.tell("command", f"Copied: {command}\n{caveat}".strip())

    def _lay_out(self, name: str) -> QWidget:
        scroller = self._scroller = set_up(
            QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame, accessibleName="Settings"
        )
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(holder(column(self.form, None, margin=10)))
        self._tabs = set_up(QTabWidget(), accessibleName="Settings and runs")
        self._tabs.addTab(scroller, "Settings")
        for title, tab in (self.view.side_tabs | {"Runs": self.runs}).items():
            self._tabs.addTab(tab, title)
        # Those lists need the height.
        self._tabs.currentChanged.connect(
            lambda at: self.plots.setHidden(self._tabs.tabText(at) in self.view.side_tabs)
        )
        self.view.tab_wanted.connect(self._show_tab)
        self._tabs.setMinimumHeight(self.runs.minimumSizeHint().height() + 30)
        side = self._side = splitter(
            f"{name}-side", Qt.Orientation.Vertical, (self._tabs, 350, 1), (self.plots, 360, 1)
        )
        side.setMinimumWidth(300)
        self.form.advanced.toggled.connect(self._make_room)
        self.notices.float_over(self.view, at_bottom=True)
        return splitter(f"{name}-main", Qt.Orientation.Horizontal, (self.view, 960, 1), (side, 320, 0))

    def _make_room(self, for_advanced: bool) -> None:
        """The plots shrink to the convergence alone, and the advanced settings move up into view."""
        if for_advanced:
            self._usual_sizes = self._side.sizes()
            self._side.setSizes([self._side.height() - _ONE_PLOT, _ONE_PLOT])
            # Once the form has grown.
            QTimer.singleShot(0, self, lambda: self._scroller.verticalScrollBar().setValue(self._top_of_advanced))
        elif all(self._usual_sizes):
            self._side.setSizes(self._usual_sizes)

    def _show_sample(self, sample: int) -> None:
        self.sample_shown.emit()
        self.view.show_sample(sample)

    def _show_tab(self, tab: QWidget) -> None:
        self._tabs.setCurrentWidget(tab)
        self._side.show()
        self.changed.emit()

    def _solve(self, queue_for: Callable[[object], list[object]]) -> None:
        if problem := self.form.commit():
            self.notices.warn(problem)
        elif self.view.confirm_run():
            self.notices.dismiss("failure", "stale", "method")
            self.session.solve(queue_for(self.session.project.settings))

    def _run_with(self, changes: dict[str, object]) -> None:
        self.session.engine.cancel()
        self.session.change_settings(replace(self.session.project.settings, **changes))
        self.view.commands["run"].trigger()

    def _suggested_output(self) -> Path:
        suggestion = self.session.task.suggested_output(self.session.project)
        return Path.home() / suggestion.name if suggestion.is_relative_to(demo_folder()) else suggestion

    def _suggested_matrix_output(self) -> Path:
        usual = self._suggested_output()
        return usual.with_name(f"{usual.name.removesuffix(self.session.task.output_word)}matrix")

    def _refresh(self) -> None:
        session = self.session
        self.setCurrentIndex(int(session.document is not None))
        if session.document is not None and session.project.settings != self.form.settings:
            self.form.set_settings(session.project.settings)
        run = session.project.run if session.document else None
        if (number := run.number if run else None) != self._warned_of:
            self._warned_of = number
            self._warn_of(run)
        if session.settings_wait != self._settings_waited:
            self._settings_waited = session.settings_wait
            (self.view.suggest_run if session.settings_wait else self.notices.dismiss)("settings")
        self._draw_plots()
        self.changed.emit()

    def _forget_notices(self) -> None:
        if self.export_dialog is not None and not self.export_dialog.runner.busy:
            self.export_dialog.hide()  # its destination is named after another source
        self.notices.clear()
        self._settings_waited = False
        self._warned_of = None

    def _look_for_news(self) -> None:
        def tell(news: str | None) -> None:
            if news:
                self.notices.tell("news", news, ("Run again", self.view.commands["run"].trigger))

        session = self.session
        self.news_finder.cancel()
        if session.result is not None and session.source is not None:
            self.news_finder.start(session.task.news_of_source(session.source, session.project), tell)

    def _tell_fate_of_edits(self) -> None:
        self.news_finder.cancel()
        self.notices.dismiss("news", "edits")
        if fate := self.session.task.fate_of_edits(self.session.project):
            self.notices.tell("edits", fate[0], alert=fate[1])

    def _warn_of(self, run: AnyRun | None) -> None:
        warnings = run.result.warnings if run else ()
        offered = self.view.offers_for(warnings)
        offers = [(text, each if callable(each) else partial(self._run_with, each)) for text, each in offered]
        self.notices.tell_all("warnings", warnings, *offers)
        self.notices.dismiss("method")
        if run and self.session.source is not None and (notice := self.session.task.older_method_notice(run)):
            self.notices.tell("method", notice, ("Run again", self.view.commands["run"].trigger), alert=True)

    def _draw_plots(self) -> None:
        session = self.session
        runs = session.project.runs if session.document else ()
        spectrum = session.live_spectrum or (session.result.spectrum if session.result else None)
        state = runs, id(spectrum), session.live_history[-1:]
        if state != self._drawn:
            self._drawn = state
            curves = [Curve(run.number, run.result.history) for run in runs]
            curves += [
                Curve(run.number, each, name) for run in runs for name, each in run.result.further_histories.items()
            ]
            if session.live_history:
                curves.append(Curve(session.project.next_number, session.live_history))
            self.plots.show_solves(curves, spectrum)

    def _export_plot(self, plot: Plot) -> None:
        if not plot.series:
            self.notices.warn("There is nothing in that plot yet.")
        elif path := dialogs.ask_new_file(self, "Export the plot", Path(f"{plot.accessibleName()}.png"), PLOT_FILTERS):
            self.notices.dismiss("failure")
            self._plot_writer.start(plot.export(path), lambda _: self.notices.tell("plot", f"Exported {path}"))

"""A form made from a settings dataclass: plain controls first, the rest under Advanced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSlider, QToolButton, QWidget

from ncviewer.errors import InputError
from ncviewer.ui.theme import set_icon
from ncviewer.ui.widgets.basic import button, column, holder, label, row, set_up, tooltip
from ncviewer.workflows.options import Option, Settings

_SLIDER_STEPS = 100


@dataclass(frozen=True)
class _Control:
    widget: QWidget
    read: Callable[[], Any]
    write: Callable[[Any], object]


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form must not change a setting


class SettingsForm(QWidget):
    changed = Signal(object)  # valid settings, after a person's edit

    def __init__(self, settings: Settings, wording: Mapping[str, str] | None = None) -> None:
        """`wording` gives choices friendlier names than their flags have."""
        super().__init__()
        self._settings, self._wording, self._filling = settings, wording or {}, False
        self._controls: dict[str, _Control] = {}
        self._dimmed: set[str] = set()
        self._problem = label(role="problem", wrap=True)
        plain, advanced = _form_layout(), _form_layout()
        for each in settings.options():
            self._add(each, advanced if each.advanced else plain)
        layout = column(self._problem, plain, spacing=8)
        if advanced.rowCount():
            advanced.addRow(row(None, button("Reset to defaults", self._reset)))
            self._add_disclosure(layout, holder(advanced))
        self.setLayout(layout)
        self.set_settings(settings)

    @property
    def settings(self) -> Any:
        return self._settings

    def control(self, name: str) -> QWidget:
        return self._controls[name].widget

    def set_settings(self, settings: Settings) -> None:
        self._settings, self._filling = settings, True
        for name, control in self._controls.items():
            control.write(getattr(settings, name))
        self._filling = False
        self._show_problem(None, "")
        self._dim_unused()

    def commit(self) -> str:
        """Takes in what was typed. Gives what is wrong with it, if anything."""
        if self._filling:
            return ""
        values, name = {}, None
        try:
            for name, control in self._controls.items():
                values[name] = control.read()
            name = None
            settings = replace(self._settings, **values)
        except InputError as error:
            self._show_problem(name, str(error))
            return str(error)
        self._show_problem(None, "")
        if settings != self._settings:
            self._settings = settings
            self._dim_unused()
            self.changed.emit(settings)
        return ""

    def _add(self, each: Option, form: QFormLayout) -> None:
        control = self._controls[each.name] = self._control_for(each)
        control.widget.setToolTip(tooltip(each.help))
        control.widget.setAccessibleName(each.label)
        control.widget.setAccessibleDescription(each.help)
        if each.kind is bool:
            form.addRow(control.widget)
            return
        caption = label(each.label)
        caption.setToolTip(tooltip(each.help))
        caption.setBuddy(control.widget)
        form.addRow(caption, control.widget)

    def _control_for(self, each: Option) -> _Control:
        if each.kind is bool:
            box = QCheckBox(each.label)
            box.toggled.connect(self.commit)
            return _Control(box, box.isChecked, box.setChecked)
        if each.choices:
            return self._tick_boxes(each) if each.is_tuple else self._drop_down(each)
        if each.live and each.minimum is not None and each.maximum is not None:
            return self._slider(each, each.minimum, each.maximum)
        line = QLineEdit(placeholderText=each.unset if each.optional else "")
        line.editingFinished.connect(lambda: line.setModified(bool(self.commit())))
        return _Control(line, lambda: each.parse(line.text()), lambda value: line.setText(each.format(value)))

    def _drop_down(self, each: Option) -> _Control:
        choice = _Choice(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        values = (None, *each.choices) if each.optional else each.choices
        choice.addItems([each.unset if value is None else self._wording.get(value, value) for value in values])
        choice.currentIndexChanged.connect(self.commit)
        return _Control(
            choice, lambda: values[choice.currentIndex()], lambda value: choice.setCurrentIndex(values.index(value))
        )

    def _tick_boxes(self, each: Option) -> _Control:
        boxes = {value: QCheckBox(self._wording.get(value, value.capitalize())) for value in each.choices}
        for box in boxes.values():
            box.toggled.connect(self.commit)

        def write(chosen: tuple[str, ...]) -> None:
            for value, box in boxes.items():
                box.setChecked(value in chosen)

        return _Control(
            holder(column(*boxes.values(), spacing=4)),
            lambda: tuple(value for value, box in boxes.items() if box.isChecked()),
            write,
        )

    def _slider(self, each: Option, low: float, high: float) -> _Control:
        slider = set_up(QSlider(Qt.Orientation.Horizontal), maximum=_SLIDER_STEPS)
        shown, step = label(role="muted"), (high - low) / _SLIDER_STEPS
        shown.setMinimumWidth(30)

        def read() -> float:
            return each.kind(round(low + step * slider.value(), 6))

        def write(value: float) -> None:
            slider.setValue(round((value - low) / step))
            shown.setText(f"{value:g}")

        slider.valueChanged.connect(lambda: shown.setText(f"{read():g}"))
        slider.valueChanged.connect(self.commit)
        both = holder(row((slider, 1), shown))
        both.setFocusProxy(slider)
        slider.setAccessibleName(each.label)
        return _Control(both, read, write)

    def _add_disclosure(self, layout: Any, content: QWidget) -> None:
        toggle = self.advanced = QToolButton()
        toggle.setText("Advanced")
        toggle.setCheckable(True)
        toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        toggle.toggled.connect(content.setVisible)
        toggle.toggled.connect(lambda shown: set_icon(toggle, "chevron-down" if shown else "chevron-right"))
        set_icon(toggle, "chevron-right")
        content.hide()
        layout.addWidget(toggle)
        layout.addWidget(content)

    def _reset(self) -> None:
        self.set_settings(type(self._settings)())
        self.changed.emit(self._settings)

    def _dim_unused(self) -> None:
        unused = self._settings.unused_options()
        for name, control in self._controls.items():
            if (name in unused) != (name in self._dimmed):
                control.widget.setEnabled(name not in unused)
        self._dimmed = unused

    def _show_problem(self, culprit: str | None, text: str) -> None:
        self._problem.setText(text)
        self._problem.setVisible(bool(text))
        for name, control in self._controls.items():
            if bool(control.widget.property("invalid")) != (name == culprit):
                control.widget.setProperty("invalid", name == culprit)
                control.widget.style().polish(control.widget)


def _form_layout() -> QFormLayout:
    form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    form.setContentsMargins(0, 0, 0, 0)
    form.setVerticalSpacing(6)
    return form

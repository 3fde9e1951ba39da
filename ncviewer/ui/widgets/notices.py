"""Messages that float over the window, so that they neither block it nor move anything in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from ncviewer.ui.dialogs import show_text
from ncviewer.ui.widgets.basic import button, column, icon_button, label, row

_MOST_LINES = 2
_MARGIN = 8
Offer = tuple[str, Callable[[], object]]  # a button's text, and what it does


@dataclass(frozen=True)
class _Notice:
    frame: QFrame
    more: QPushButton
    text: str
    is_alert: bool


class Notices(QWidget):
    """The latest alert and the latest other notice show. The rest wait behind them."""

    def __init__(self) -> None:
        super().__init__()
        self._notices: dict[str, _Notice] = {}
        self._is_at_bottom = False
        self._column = column(spacing=2)
        self.setLayout(self._column)
        self.hide()

    def __contains__(self, topic: str) -> bool:
        return topic in self._notices

    @property
    def texts(self) -> list[str]:
        return [each.text for each in self._notices.values()]

    def float_over(self, host: QWidget, at_bottom: bool = False) -> None:
        self._is_at_bottom = at_bottom
        self.setParent(host)
        host.installEventFilter(self)
        self._arrange()

    def tell(self, topic: str, text: str, *offers: Offer, alert: bool = False) -> None:
        """Replaces the earlier notice on the same topic."""
        message = label(text, wrap=True)
        message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        message.setMinimumWidth(1)  # a long path must not widen it
        self.show_widget(topic, text, message, *offers, alert=alert)

    def show_widget(self, topic: str, text: str, message: QWidget, *offers: Offer, alert: bool = False) -> None:
        """A notice that holds any widget, such as a progress bar. `text` describes it."""
        self.dismiss(topic)
        frame = QFrame()
        frame.setProperty("role", "alert" if alert else "notice")
        frame.setAccessibleName(text)
        more = button("", lambda: self._send_back(topic))
        close = icon_button("close", "Dismiss this message", lambda: self.dismiss(topic))
        frame.setLayout(row((message, 1), *(button(*offer) for offer in offers), more, close, margin=6))
        self._column.addWidget(frame)
        self._notices[topic] = _Notice(frame, more, text, alert)
        self._arrange()

    def tell_all(self, topic: str, warnings: Sequence[str], *offers: Offer) -> None:
        """The first few, with the rest a click away."""
        self.dismiss(topic)
        if warnings:
            more = (f"All {len(warnings)}…", lambda: show_text(self, "Warnings", "\n".join(warnings)))
            offers += (more,) if len(warnings) > _MOST_LINES else ()
            self.tell(topic, "\n".join(warnings[:_MOST_LINES]), *offers, alert=True)

    def warn(self, text: str) -> None:
        self.tell("failure", text, alert=True)

    def dismiss(self, *topics: str) -> None:
        for topic in topics:
            if topic in self._notices:
                frame = self._notices.pop(topic).frame
                frame.hide()
                frame.deleteLater()
                self._arrange()

    def clear(self) -> None:
        self.dismiss(*self._notices)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show) and self._notices:
            self._arrange()
        return False

    def _send_back(self, topic: str) -> None:
        self._notices = {topic: self._notices[topic]} | self._notices
        self._arrange()

    def _arrange(self) -> None:
        for is_alert in (False, True):
            kind = [each for each in self._notices.values() if each.is_alert == is_alert]
            for each in kind:
                each.more.setText(f"{len(kind) - 1} more")
                each.more.setVisible(len(kind) > 1)
                each.frame.setVisible(each is kind[-1])
        if (host := self.parentWidget()) is not None:
            width = host.width() - 2 * _MARGIN
            self._column.invalidate()
            height = self.heightForWidth(width) if self._column.hasHeightForWidth() else self.sizeHint().height()
            self.setGeometry(_MARGIN, host.height() - height - 2 if self._is_at_bottom else _MARGIN, width, height)
            self.setVisible(bool(self._notices))
            self.raise_()

"""Messages that stay in view without blocking the window."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from ncviewer.ui.dialogs import show_text
from ncviewer.ui.widgets.basic import button, column, icon_button, label, row

_MOST_SHOWN = 3
_MOST_LINES = 2
Offer = tuple[str, Callable[[], object]]  # a button's text, and what it does


class Notices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._shown: dict[str, tuple[QFrame, str]] = {}
        self._column = column(spacing=1)
        self.setLayout(self._column)

    def __contains__(self, topic: str) -> bool:
        return topic in self._shown

    @property
    def texts(self) -> list[str]:
        return [text for _, text in self._shown.values()]

    def tell(self, topic: str, text: str, *offers: Offer, alert: bool = False) -> None:
        """Replaces the earlier notice on the same topic."""
        self.dismiss(topic)
        if len(self._shown) == _MOST_SHOWN:
            self.dismiss(next(iter(self._shown)))
        message = label(text, wrap=True)
        message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        message.setMinimumWidth(1)  # a long path must not widen the window
        frame = QFrame()
        frame.setProperty("role", "alert" if alert else "notice")
        frame.setAccessibleName(text)
        close = icon_button("close", "Dismiss this message", lambda: self.dismiss(topic))
        frame.setLayout(row((message, 1), *(button(*offer) for offer in offers), close, margin=6))
        self._column.addWidget(frame)
        frame.show()
        self._shown[topic] = frame, text

    def tell_all(self, topic: str, warnings: Sequence[str]) -> None:
        """The first few, with the rest a click away."""
        self.dismiss(topic)
        if warnings:
            more = (f"All {len(warnings)}…", lambda: show_text(self, "Warnings", "\n".join(warnings)))
            offers = [more] if len(warnings) > _MOST_LINES else []
            self.tell(topic, "\n".join(warnings[:_MOST_LINES]), *offers, alert=True)

    def warn(self, text: str) -> None:
        self.tell("failure", text, alert=True)

    def dismiss(self, *topics: str) -> None:
        for topic in topics:
            if topic in self._shown:
                frame, _ = self._shown.pop(topic)
                frame.hide()
                frame.deleteLater()

    def clear(self) -> None:
        self.dismiss(*self._shown)

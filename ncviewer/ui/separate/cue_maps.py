"""Shows why a pixel is in the mask: a chooser of cues, and a cue's log odds as a picture."""

import cv2
import numpy as np
from PySide6.QtWidgets import QComboBox

from engine.video import CUE_NAMES, Layers, resized
from ncviewer.ui.widgets.basic import set_up

ALL_CUES = "all"
FULL_COLOUR = 5  # log odds
# Blue against orange can be told apart with every common kind of colour blindness.
_SCALE = np.stack(
    [np.interp(np.arange(256), (0, 128, 255), each) for each in ((40, 24, 255), (110, 24, 170), (220, 24, 40))], axis=1
).astype(np.uint8)


def cue_chooser() -> QComboBox:
    """Its current data is a cue's name, or None for E."""
    chooser = set_up(QComboBox(), accessibleName="What the third pane shows")
    chooser.setToolTip("Show what speaks for an object (orange) and against one (blue), in place of E.")
    chooser.addItem("Show E", None)
    chooser.addItem("All cues", ALL_CUES)
    for name in CUE_NAMES:
        chooser.addItem(f"{name.capitalize()} cue", name)
    return chooser


def cue_picture(layers: Layers, cue: str) -> tuple[np.ndarray, np.ndarray, str]:
    """The picture, the log odds that it shows, and a remark for its title."""
    maps = [odds for name, odds in layers.cues.items() if cue in (name, ALL_CUES)]
    odds = resized(np.sum(maps, axis=0), layers.size) if maps else np.zeros(layers.size[::-1], np.float32)
    steps = cv2.convertScaleAbs(np.clip(odds, -FULL_COLOUR, FULL_COLOUR), alpha=127 / FULL_COLOUR, beta=128)
    return (
        _SCALE[np.asarray(steps, np.intp)],
        odds.round(1),
        "orange speaks for an object, blue against" if maps else "it has no say here",
    )

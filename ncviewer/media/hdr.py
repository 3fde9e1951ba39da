"""Brings HDR video down to ordinary brightness and colours, for formats that have only 8 bits."""

from functools import cache

import cv2
import numpy as np

from ncviewer.media.timing import HLG, ColourTags

_BT2020, _TO_BT709 = 9, np.array([[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]])
_PAPER_WHITE = 203  # cd/m², after ITU-R BT.2408
_KNEE = 0.5  # of that: brighter light is bent to end at white
_GAMMA = 2.4


def tone_mapped(pixels: np.ndarray, colour: ColourTags) -> np.ndarray:
    """From 16 bits to 8. Alpha is only scaled."""
    if pixels.shape[2:] == (4,):
        return np.dstack([tone_mapped(pixels[..., :3], colour), (pixels[..., 3] >> 8).astype(np.uint8)])
    light = _light(colour.transfer)[pixels]
    if light.ndim == 3 and colour.primaries == _BT2020:
        light = cv2.transform(light, _TO_BT709)
    light = np.clip(light, 0, _KNEE) + (1 - _KNEE) * np.tanh(np.maximum(light - _KNEE, 0) / (2 - 2 * _KNEE))
    return cv2.convertScaleAbs(cv2.pow(light, 1 / _GAMMA), alpha=255)


@cache
def _light(transfer: int) -> np.ndarray:
    """For each 16-bit value, with paper white at 1. The constants are those of ITU-R BT.2100."""
    signal = np.linspace(0, 1, 2**16)
    if transfer == HLG:
        scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
        candelas = 1000 * scene**1.2
    else:
        power = signal ** (1 / 78.84375)
        candelas = 10_000 * (np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125)
    return (candelas / _PAPER_WHITE).astype(np.float32)

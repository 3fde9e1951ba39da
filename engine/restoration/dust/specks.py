"""Outlines the small blobs at a sheet's peaks, and measures them."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.restoration.dust.peers import SHIFTS, sparse_errors
from engine.restoration.dust.sheets import HEADROOM, Sheet
from engine.restoration.dust.suspects import Suspects, Traits, log_of, shared_traits, without_border

WIDEST = 8  # pixels of a sheet; a wider speck is found at half the size
_HALF = 11  # pixels from a window's centre to its edge
_ROWS, _COLUMNS = np.mgrid[-_HALF : _HALF + 1, -_HALF : _HALF + 1]
_OUTSIDE = np.hypot(_ROWS, _COLUMNS) > WIDEST - 1  # a peak may lie well off its speck's centre
_LEAST_AREA = {False: 2, True: 7}  # pixels; one is noise, and on a halved sheet the small ones have been seen
_NEAR_WHITE = 20  # levels of 255; whether a top is clipped depends on the exposure, and says nothing of dust
_CUTS = (0.5, 0.68, 0.84)  # of a peak's height; the higher ones part a speck from something light beside it
_SKIRT, _RING, _SURROUND = 1.5, 3.3, 6.0  # pixels from the outline, at which each of these zones ends
_APART = np.hypot(*SHIFTS) > WIDEST - 2
_LEAST_REACH, _BLUR_REACH, _CUT_REACH = 1.2, 3.0, 2.0  # pixels; and more for a skirt, and for a high cut


def speck_suspects(sheet: Sheet, peaks: np.ndarray, halved: bool) -> Suspects | None:
    ink, ground = _windows(sheet.ink, peaks).astype(np.float32), sheet.ground[tuple(peaks.T)]
    top = ink[:, _HALF - 1 : _HALF + 2, _HALF - 1 : _HALF + 2].max(axis=(1, 2))
    cores, cuts = _outlines(ink, ground, top)
    if not (kept := cores.sum(axis=(1, 2)) >= _LEAST_AREA[halved]).any():
        return None
    peaks, ink, top, cores, cuts = (each[kept] for each in (peaks, ink, top, cores, cuts))
    away = cv2.distanceTransform((~cores).view(np.uint8).reshape(-1, len(_ROWS)), cv2.DIST_L2, 5).reshape(cores.shape)
    skirts, rings = (away > 0) & (away <= _SKIRT), (away > _SKIRT) & (away <= _RING)
    colours = _windows(sheet.colours, peaks)
    core, ring = (_mean(colours, each[:, None]) for each in (cores, rings))
    traits = shared_traits(sheet, peaks, core, ring, sparse_errors(sheet.ink, peaks, cores, rings, _APART))

    level = _mean(ink, rings)
    height = np.maximum(top - level, HEADROOM)
    relief = (ink - level[:, None, None]) / height[:, None, None]
    skirt = np.clip(_mean(relief, skirts), -1, 1)
    traits |= _shapes(cores) | {
        "cut": cuts,
        "top": log_of(np.maximum(255 - top, _NEAR_WHITE)),
        "flatness": np.clip(_mean(relief, cores), 0, 1),
        "skirt": skirt,
        "lopsidedness": log_of(height * np.sqrt(_mean((relief - skirt[:, None, None]) ** 2, skirts))) - log_of(height),
        "halo": np.clip(-_mean(relief, (away > _RING) & (away <= _SURROUND)), -1, 1),
        "tail": np.clip(np.where(rings, relief, -1).max(axis=(1, 2)), 0, 1.5),
        "moat": np.clip(np.where(skirts | rings, relief, 1).min(axis=(1, 2)), -1.5, 0),
    }
    owners, rows, columns = np.nonzero(cores)
    points = without_border(peaks[owners] + np.stack([rows, columns], axis=1) - _HALF)
    reaches = _LEAST_REACH + _BLUR_REACH * np.clip(skirt, 0, 0.4) + _CUT_REACH * (cuts - _CUTS[0])
    return Suspects(traits, 2 * np.sqrt(cores.sum(axis=(1, 2)) / np.pi), points, owners, reaches)


def _windows(picture: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return sliding_window_view(picture, _ROWS.shape, axis=(0, 1))[tuple((centres - _HALF).T)]


def _mean(values: np.ndarray, masks: np.ndarray) -> np.ndarray:
    return np.einsum("...ij,...ij", values, masks.astype(np.float32)) / masks.sum(axis=(-2, -1), dtype=np.float32)


def _outlines(ink: np.ndarray, ground: np.ndarray, top: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What hangs together with each peak above the lowest cut that leaves it small; and that cut, or 0 for none."""
    cores, cuts, left = np.zeros(ink.shape, bool), np.zeros(len(ink), np.float32), np.arange(len(ink))
    for cut in _CUTS:
        above = ink[left] >= (cut * top[left] + (1 - cut) * ground[left])[:, None, None]
        above[:, 0] = False  # the windows are labelled as one tall picture
        labels = cv2.connectedComponents(above.view(np.uint8).reshape(-1, len(_ROWS)))[1].reshape(above.shape)
        regions = labels == labels[:, _HALF, _HALF, None, None]
        closed = ~regions[:, _OUTSIDE].any(axis=1)
        cores[left[closed]], cuts[left[closed]], left = regions[closed], cut, left[~closed]
        if not len(left):
            break
    return cores, cuts


def _shapes(cores: np.ndarray) -> Traits:
    def mean(values: np.ndarray) -> np.ndarray:
        return _mean(values.astype(np.float32), cores)

    y, x, area = mean(_ROWS), mean(_COLUMNS), cores.sum(axis=(1, 2))
    pixel = 1 / 12  # a square's own variance
    yy, xx, xy = mean(_ROWS**2) - y * y + pixel, mean(_COLUMNS**2) - x * x + pixel, mean(_ROWS * _COLUMNS) - x * y
    return {
        "area": np.log(area),
        "elongation": np.hypot(yy - xx, 2 * xy) / (yy + xx),
        "raggedness": np.log(4 * np.pi * np.sqrt(yy * xx - xy * xy) / area),
    }

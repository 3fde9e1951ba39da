"""Follows thin light lines from a sheet's peaks, across edges and through texture."""

import math

import numpy as np
from numba import njit

from engine.restoration.dust.sheets import BORDER, HEADROOM

STEP = 2.0  # pixels between the points of a line
FLANK = 2.8  # pixels from a line's middle to the ground beside it
FEWEST_POINTS = 9  # a shorter line is a long speck
_MOST_STEPS = 200  # each way; a longer line is traced in pieces
_SIGHT = 4  # steps that a heading is judged on
_HEADINGS = 12  # tried at a peak, over half a turn
_TURN, _TURNS = 0.11, 3  # radians, and how many of them a step may take each way
_STIFFNESS = 0.012  # of the score, for a squared turn
_FAINTEST = 0.2  # opacity along the first stretch
_FADED = 0.52  # of the line's opacity so far: a point above this earns credit, and one below loses some
_MOST_DEBT = 2.2  # of credit, enough to cross another line; a line ends where its credit was highest
_BLIND_ROOM, _BLIND_COST = 45, 0.12  # levels below white where a hair cannot show, and what a step costs there
_TURN_COST = 0.035  # of credit, for a squared change of bend; a path that hops through texture has many
_NUDGE = 0.5  # pixels by which a point may move sideways, onto the crest


@njit(cache=True, nogil=True, fastmath=True)
def trace_lines(ink: np.ndarray, peaks: np.ndarray, traced: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the lines' points, and each point's line. Peaks on what is `traced` are passed over."""
    points = np.empty((len(peaks) * (2 * _MOST_STEPS + 1), 2), np.float32)
    owners, line = np.empty(len(points), np.int32), np.empty((2 * _MOST_STEPS + 1, 2), np.float32)
    count = lines = 0
    for peak in range(len(peaks)):
        if traced[peaks[peak, 0], peaks[peak, 1]]:
            continue
        y, x = float(peaks[peak, 0]), float(peaks[peak, 1])
        opacity, heading = 0.0, 0.0
        for turn in range(2 * _HEADINGS):
            score = _ahead(ink, y, x, turn * math.pi / _HEADINGS)
            if score > opacity:
                opacity, heading = score, turn * math.pi / _HEADINGS
        if opacity < _FAINTEST:
            continue
        line[_MOST_STEPS, 0], line[_MOST_STEPS, 1] = y, x
        last = _follow(ink, line, 1, heading, opacity)
        first = _follow(ink, line, -1, heading + math.pi, opacity)
        if last - first + 1 < FEWEST_POINTS:
            continue
        for place in range(first, last + 1):
            points[count, 0], points[count, 1], owners[count] = line[place, 0], line[place, 1], lines
            row, column = int(line[place, 0] + 0.5), int(line[place, 1] + 0.5)
            traced[row - 1 : row + 2, column - 1 : column + 2] = True
            count += 1
        lines += 1
    return points[:count].copy(), owners[:count].copy()


@njit(cache=True, nogil=True, fastmath=True)
def _follow(ink: np.ndarray, line: np.ndarray, way: int, heading: float, opacity: float) -> int:
    """Extends `line` from its middle in one way, and gives the place of its last good point."""
    y, x = float(line[_MOST_STEPS, 0]), float(line[_MOST_STEPS, 1])
    end, credit, most, bend = _MOST_STEPS, 0.0, 0.0, 0.0
    for step in range(1, _MOST_STEPS + 1):
        best, turned = _FADED * opacity / 2, 0
        for turn in range(-_TURNS, _TURNS + 1):
            score = _ahead(ink, y, x, heading + turn * _TURN) * (1 - _STIFFNESS * turn * turn)
            if score > best:
                best, turned = score, turn
        heading += turned * _TURN
        down, across = math.sin(heading), math.cos(heading)
        y, x = y + STEP * down, x + STEP * across
        if not (BORDER <= y < ink.shape[0] - BORDER - 1 and BORDER <= x < ink.shape[1] - BORDER - 1):
            break
        here, room = _crest(ink, y, x, down, across)
        if room < _BLIND_ROOM:
            credit -= _BLIND_COST
        else:
            credit += min(max(here / opacity, 0.0), 1.0) - _FADED
        credit -= _TURN_COST * (turned - bend) ** 2
        bend += (turned - bend) / _SIGHT
        if here > _FADED * opacity:
            slope = _at(ink, y + across, x - down) - _at(ink, y - across, x + down)
            nudge = min(max(_NUDGE * slope / (here * room), -_NUDGE), _NUDGE)
            y, x = y + nudge * across, x - nudge * down
        if credit > most:
            end, most = _MOST_STEPS + way * step, credit
            opacity += (here - opacity) / (step + _SIGHT)
        elif credit < most - _MOST_DEBT:
            break
        line[_MOST_STEPS + way * step, 0], line[_MOST_STEPS + way * step, 1] = y, x
    return end


@njit(cache=True, nogil=True, fastmath=True)
def _ahead(ink: np.ndarray, y: float, x: float, heading: float) -> float:
    down, across, total = math.sin(heading), math.cos(heading), 0.0
    for step in range(1, _SIGHT + 1):
        total += max(_crest(ink, y + step * STEP * down, x + step * STEP * across, down, across)[0], 0.0)
    return total / _SIGHT


@njit(cache=True, nogil=True, fastmath=True)
def _crest(ink: np.ndarray, y: float, x: float, down: float, across: float) -> tuple[float, float]:
    """The opacity of a line here, and the levels left above its lighter flank. An edge therefore has none."""
    flank = max(_at(ink, y + FLANK * across, x - FLANK * down), _at(ink, y - FLANK * across, x + FLANK * down))
    room = 255 + HEADROOM - flank
    return (_at(ink, y, x) - flank) / room, room


@njit(cache=True, nogil=True, fastmath=True)
def _at(ink: np.ndarray, y: float, x: float) -> float:
    row, column = int(y), int(x)
    below, right = y - row, x - column
    upper = (1 - right) * ink[row, column] + right * ink[row, column + 1]
    return (1 - below) * upper + below * ((1 - right) * ink[row + 1, column] + right * ink[row + 1, column + 1])

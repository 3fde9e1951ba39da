"""A generated table of sensors' readings, with faults and gaps in it."""

from pathlib import Path

import numpy as np

from engine.running import finish
from ncviewer.media.matrices.matrix import Labels, Matrix
from ncviewer.media.matrices.writing import writing_csv, writing_npy
from ncviewer.media.output import Staging

_DAYS, _SENSORS = 10, 48


def make_demo(folder: Path) -> tuple[Path, Path]:
    """Gives the table, and the readings as they should have been."""
    random, hours = np.random.default_rng(0), np.arange(24 * _DAYS)
    rhythms = np.stack([np.sin(2 * np.pi * hours / period + period) for period in (24, 12, 170)], axis=1)
    places = np.linspace(0, np.pi, _SENSORS)
    truth = rhythms @ np.stack([6 * np.cos(places), 2 * np.sin(3 * places), 4 * np.sin(places + 0.4)])
    faults = random.random(truth.shape) < 0.02
    faults[:, 30] |= random.random(len(hours)) < 0.15
    readings = truth + faults * random.choice([-1, 1], truth.shape) * random.uniform(4, 12, truth.shape)
    readings[60:84, 10:12] = readings[170:178, 38:43] = np.nan
    header = ("Time", *(f"Sensor {number + 1}" for number in range(_SENSORS)))
    labels = Labels((header,), (0,), (tuple(f"Day {hour // 24 + 1} {hour % 24:02}:00" for hour in hours),))
    table, true_file = folder / "sensors.csv", folder / "truth.npy"
    with Staging(overwrite=True) as staging:
        finish(writing_csv(staging.file(table), readings.round(10), labels, Matrix(table, readings)))
        finish(writing_npy(staging.file(true_file), truth))
    return table, true_file

"""Sequences that are solved once and kept with some of their true masks, so that fitting need not solve them again."""

import argparse
import json
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, TypeVar
from unittest.mock import patch

import cv2
import numpy as np

from benchmarks.altered_footage import altered, read_clip
from benchmarks.measuring import parser_with_data
from engine.running import finish
from engine.video import FittedFrame, evenly
from engine.video.cues.fitted import CURVES, ERROR_RATES
from engine.video.learned import patches
from ncviewer.media.depth import to_grey
from ncviewer.media.footage import Footage, open_footage
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.scoring import MaskScore, match_truth
from ncviewer.workflows.separate.selection import Frame
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

T = TypeVar("T")

FIXED_SETS, MOVING_SETS = ("video", "hard", "wild-fixed"), ("moving", "wild-moving")
HELD_OUT_FILE, HELD_OUT_LOOKS = "held_out.json", "held_out_looks.json"
SCORED_FRAMES, ALTERED_FRAMES, ALTERED_LENGTH = 32, 8, 100


@dataclass(frozen=True)
class Trial:
    sequence: Path
    alteration: str | None
    separation: Separation
    white: float
    frames: list[Frame]
    truths: list[np.ndarray]  # at the working size

    def fitted(self) -> Iterator[FittedFrame]:
        return map(Compositor(self.separation, self.white).fit, self.frames)


def parser_with_cache(description: str | None) -> argparse.ArgumentParser:
    parser = parser_with_data(description)
    parser.add_argument("--cache", type=Path, default=Path("build", "video-fit"), help="default: build/video-fit")
    return parser


def all_sequences(data: Path) -> list[Path]:
    return [sequence for folder in (*FIXED_SETS, *MOVING_SETS) for sequence in sorted((data / folder).iterdir())]


def quality(sequence: Path, masks: Iterable[np.ndarray], truths: Iterable[np.ndarray]) -> float:
    return quality_of(sequence, [MaskScore().including(*pair) for pair in zip(masks, truths, strict=True)])


def quality_of(sequence: Path, frames: list[MaskScore]) -> float:
    """As the sequence's own benchmark has it: the mean of the frames' J, or else the F-measure over all of them."""
    if is_scored_by_overlap(sequence):
        return float(np.mean([each.f_measure / (2 - each.f_measure) for each in frames]))
    return pooled(frames).f_measure


def is_scored_by_overlap(sequence: Path) -> bool:
    return sequence.parent.name in MOVING_SETS and sequence.name != "zoom"  # which is changedetection.net's


def pooled(frames: list[MaskScore]) -> MaskScore:
    return MaskScore(*map(sum, zip(*map(astuple, frames), strict=True)))


def using(curves: Mapping[str, tuple[float, ...]]) -> AbstractContextManager:
    return patch.dict(CURVES, curves)


@contextmanager
def held_out(cache: Path, sequence: Path, with_looks: bool = False) -> Iterator[None]:
    """The engine then has what `video_fit`, and perhaps `looks_fit`, fitted without this sequence."""

    def read(name: str, command: str) -> Any:
        if not (cache / name).exists():
            raise SystemExit(f"{cache} holds no fit. Run `python -m benchmarks.{command}` first.")
        return json.loads((cache / name).read_text())[sequence.name]

    own = read(HELD_OUT_FILE, "video_fit")
    with (
        using({name: tuple(knots) for name, knots in own["curves"].items()}),
        patch.dict(ERROR_RATES, own["rates"]),
        patch.object(patches, "THING_WEIGHTS", read(HELD_OUT_LOOKS, "looks_fit")) if with_looks else nullcontext(),
    ):
        yield


def kept(file: Path, make: Callable[[], T]) -> T:
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(pickle.dumps(make()))
    return pickle.loads(file.read_bytes())


def true_masks(footage: Footage, sequence: Path) -> dict[int, Callable[[], np.ndarray]]:
    paths = match_truth(footage, sequence / "truth")
    return {number: lambda path=paths[number]: to_grey(read_picture(path).pixels) for number in sorted(paths)}


def sized(truth: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return cv2.resize(truth, size, interpolation=cv2.INTER_NEAREST_EXACT)


def make_trial(sequence: Path, alteration: str | None, **settings: object) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        if alteration is None:
            footage = open_footage(sequence / "input")
            truths = true_masks(footage, sequence)
        else:
            clip = altered(read_clip(sequence, ALTERED_LENGTH), sequence.name, alteration, 0)
            np.save(Path(folder, "clip.npy"), clip.frames)
            footage = open_footage(Path(folder, "clip.npy"))
            truths = {number: truth.copy for number, truth in enumerate(clip.truth)}
        separation = finish(solve(footage, SeparateSettings(quality="fast", **settings)))
        numbers = evenly(np.array(list(truths)), ALTERED_FRAMES if alteration else SCORED_FRAMES).tolist()
        frames = [
            Frame(each.position, np.array(each.small)) for each in separation.selection.read(footage, numbers, ())
        ]
    masks = [sized(truths[number](), separation.selection.working_size) for number in numbers]
    return Trial(sequence, alteration, separation, footage.white, frames, masks)

"""What the networks find in the key frames, carried to every frame."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.running import collected, relay
from engine.solvers import LowRankRepresentationResult, Step
from engine.video.learned.judged import Judged
from engine.video.learned.networks import Networks
from engine.video.learned.outlining import outline_key
from engine.video.learned.patches import guess, novelty, remembered, thingness
from engine.video.pictures import evenly, resized, size_of

KEY_STEP, FEWEST_KEYS = 4, 12  # frames: limbs cannot be followed further, and a handful of photos are all keys
DESCRIBING = 0.35  # of the time; outlining takes nearly all the rest


@dataclass(frozen=True)
class Looking:
    """A point to pause at."""

    done: float  # from 0 to 1
    step: Step | None = None  # while the solver runs


def key_frames(count: int) -> list[int]:
    return evenly(np.arange(count), max(-(-(count - 1) // KEY_STEP) + 1, FEWEST_KEYS)).tolist()


def outlines(
    judged: Judged, networks: Networks, arguments: dict[str, Any]
) -> Generator[Looking, None, tuple[list[np.ndarray], LowRankRepresentationResult]]:
    """For each frame, the chance of an object at each pixel. Also the low-rank representation of the scenery."""
    from engine.video.learned.paths import Paths  # compiled, and slow to import

    paths, keys, described = Paths(judged.frames), list(judged.keys), []
    yield from relay(paths.find(), lambda _: Looking(0))
    stirs = yield from relay(collected(paths.stirring, keys), lambda _: Looking(0))
    for picture in judged.keys.values():
        described.append(networks.describe(picture))
        yield Looking(DESCRIBING * len(described) / len(keys))

    features, grid = np.array(described), size_of(described[0])
    found = np.array([resized(judged.found[key], grid) for key in keys])
    stirring, thing = np.array([resized(each, grid) for each in stirs]), thingness(features)
    solving = novelty(features, np.maximum(found, thing * stirring), arguments)
    novel, solved = yield from relay(solving, lambda step: Looking(DESCRIBING, step))
    moving = remembered(features, np.maximum(found, stirring))
    guesses, maps = guess(features, thing, novel, found, moving), {}

    for key, own, moves in zip(keys, guesses, moving, strict=True):
        maps[key] = outline_key(networks, judged.keys[key], own, judged.found[key], moves)
        yield Looking(DESCRIBING + (1 - DESCRIBING) * len(maps) / len(keys))
    return (yield from relay(paths.carried(maps, 2 * KEY_STEP - 1, judged.found), lambda _: Looking(1))), solved

"""The networks' work on one part of a view. It needs only the footage and the models, so any machine can take it."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Self

from engine.solvers import Iteration
from engine.video import BASELINE, Judged, Looking, StoredCue, judge_all, key_frames, learned_cue, likely_gain
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.learned.networks import networks
from ncviewer.workflows.separate.separation import Scene, Separation
from ncviewer.workflows.separate.settings import SeparateSettings

UNFOUND = 0.25  # of the outlines: more than their blurred rims account for
_STAGE = "Refining the masks"
_OF_THE_BACKGROUND = ("lam", "mu")  # the settings' values are in the units of pixels, and mean nothing for features


@dataclass(frozen=True)
class PartJob:
    footage: Footage
    separation: Separation
    span: range
    settings: SeparateSettings

    @property
    def scenes(self) -> tuple[Scene, ...]:
        return tuple(
            each for each in self.separation.scenes if each.start < self.span.stop and self.span.start < each.stop
        )

    def trimmed(self) -> Self:
        """Without what another machine need not be sent."""
        return replace(self, separation=replace(self.separation, scenes=self.scenes, panorama=None))


@dataclass(frozen=True)
class Refined:
    cue: StoredCue
    history: tuple[Iteration, ...]
    converged: bool
    networks: tuple[str, ...]
    is_in_background: bool = False  # much of what was outlined is in the background too


def probe_part(count: int, job: PartJob) -> Work[tuple[float, tuple[str, ...]]]:
    """What refining is likely to gain, by `count` key frames; and the networks that have run."""
    used: set[str] = set()
    gains = []
    for number in range(count):
        middle = len(job.span) * (2 * number + 1) // (2 * count)
        around = job.span[max(middle - BASELINE, 0) : middle + BASELINE + 1]
        judged = yield from judged_frames(job, around, [min(middle, BASELINE)])
        gains.append((yield from during(Progress(_STAGE), likely_gain(judged, networks(used.add)))))
    return sum(gains) / count, tuple(used)


def refine_part(job: PartJob) -> Work[Refined]:
    """Its progress counts the part's frames."""

    def describe(looking: Looking) -> Progress:
        progress, step = Progress(_STAGE, int(looking.done * len(job.span))), looking.step
        return progress if step is None else replace(progress, iteration=step.iteration, spectrum=step.spectrum)

    used: set[str] = set()
    judged = yield from judged_frames(job, job.span, key_frames(len(job.span)))
    arguments = {name: each for name, each in job.settings.solver_arguments().items() if name not in _OF_THE_BACKGROUND}
    found = yield from relay(learned_cue(judged, networks(used.add), arguments), describe)
    # A canvas that only fills in is made again afterwards.
    is_in_background = found.unfound > UNFOUND and not all(each.model.is_draft for each in job.scenes)
    return Refined(found.cue, found.scenery.history, found.scenery.converged, tuple(used), is_in_background)


def judged_frames(job: PartJob, positions: range, keys: Sequence[int]) -> Work[Judged]:
    compositor = Compositor(job.separation, job.footage.white)
    with closing(job.separation.selection.read(job.footage, positions, ())) as frames:
        return (yield from during(Progress(_STAGE), judge_all(map(compositor.fit, frames), keys)))

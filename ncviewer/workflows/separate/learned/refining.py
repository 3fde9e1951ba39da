"""Adds the learned cue to a solved separation, in the parts of the footage that the quality setting asks for."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from engine.video import WORTHWHILE
from ncviewer.media.models import vision_extra
from ncviewer.media.models.catalogue import VISION_MODELS
from ncviewer.media.models.store import find_model
from ncviewer.media.networks.runtime import VisionError, is_switched_off, vision_missing
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.assembling import assembled
from ncviewer.workflows.separate.doubts import frame_spans_text, is_doubtful
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.learned.parts import PartJob, probe_part, refine_part
from ncviewer.workflows.separate.learned.refilling import refilled
from ncviewer.workflows.separate.learned.stitching import Stitcher
from ncviewer.workflows.separate.machines import Machines
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import SeparateSettings

SMALLEST_SIDE = 32  # pixels: less holds no thing that a network could know
FEWEST_PROBES = 3  # key frames that `auto` looks at, however short the footage
MOST_PARTS = 10, 0.1  # `auto` refines at most this number or share, whichever is more: a night of rain must end
_IN_BACKGROUND = (
    "In frames {}, the vision models found things that barely leave their place. The masks have them, but the "
    "background may still show them, and then removing them leaves a trace. Longer footage or an empty frame helps."
)


def wants_networks(settings: SeparateSettings) -> bool:
    return settings.quality != "fast" and not settings.whole_matrix


def would_gain(separation: Separation, settings: SeparateSettings) -> bool:
    """Whether a measured run, for which the networks were wanted and missing, is one that they would have refined."""
    is_rough = any(scene.trust < 1 for scene in separation.scenes) or is_doubtful(separation)
    return wants_networks(settings) and not separation.networks and (is_rough or settings.quality == "best")


def refine(task: WindowJob, solved: list[Solved], machines: Machines) -> Work[Separation]:
    """If the networks fail, what they have done so far is kept, and a warning says so."""
    footage, settings, quick = task.footage, task.settings, assembled(task, solved)
    if not wants_networks(settings) or min(quick.selection.working_size) < SMALLEST_SIDE:
        return quick
    if missing := vision_missing():
        is_unasked = settings.quality == "auto" and not _are_expected()
        return quick if is_unasked else _warned(quick, f"The vision models were not used. {missing}")

    yield Progress("Starting the vision models", preview=quick)
    learned, found = Stitcher(quick), quick
    spoilt: list[range] = []
    jobs = [PartJob(footage, quick, span, settings) for span in learned.parts]
    try:
        if settings.quality == "auto":
            found, jobs = yield from _most_in_need(found, jobs, machines)
        edges = np.cumsum([0, *(len(job.span) for job in jobs)]).tolist()
        with closing(machines.run(refine_part, map(PartJob.trimmed, jobs), footage)) as works:
            for job, done, work in zip(jobs, edges, works, strict=False):
                part = yield from relay(work, partial(_overall, done, edges[-1]))
                learned.add(job.span, part.cue)
                spoilt += [job.span] * part.is_in_background
                found = replace(_using(found, part.networks), features_history=part.history)
                if not part.converged and found.converged:
                    found = _warned(replace(found, converged=False), *convergence_warnings(False, part.history))
    except VisionError as error:
        how = "not used" if learned.is_empty else "used only in part"
        found = _warned(found, f"The vision models were {how}. {error}")
    if spoilt:
        found = _warned(found, _IN_BACKGROUND.format(_spans_text(found, spoilt)))
    if learned.is_empty:
        return found
    again = assembled(task, (yield from refilled(task, solved, learned, machines)))
    return replace(found, scenes=learned.added_to(again.scenes), panorama=again.panorama)


def _are_expected() -> bool:
    """Whoever has the extra and some of the models' files should hear why they are of no use."""
    states = {find_model(name, quickly=True).state for name in VISION_MODELS}
    return not is_switched_off() and vision_extra.is_installed() and states != {"missing"}


def _most_in_need(
    found: Separation, jobs: Sequence[PartJob], machines: Machines
) -> Work[tuple[Separation, list[PartJob]]]:
    """Where there is no steady background, the quick outlines are rough, and there is no need to ask."""
    gains = {job.span: 1.0 for job in jobs if any(scene.trust < 1 for scene in job.scenes)}
    asked = [job for job in jobs if job.span not in gains]
    probe = partial(probe_part, -(-FEWEST_PROBES // len(jobs)))
    with closing(machines.run(probe, map(PartJob.trimmed, asked), jobs[0].footage)) as works:
        for done, (job, work) in enumerate(zip(asked, works, strict=True)):
            gains[job.span], networks = yield from relay(work, partial(_probing, done, len(asked)))
            found = _using(found, networks)
    wanted = sorted((job for job in jobs if gains[job.span] > WORTHWHILE), key=lambda job: -gains[job.span])
    most = max(MOST_PARTS[0], round(MOST_PARTS[1] * len(jobs)))
    if wanted[most:]:
        spans = _spans_text(found, [job.span for job in wanted[most:]])
        found = _warned(found, f"To save time, frames {spans} were not refined. Set the quality to best for those too.")
    return found, sorted(wanted[:most], key=lambda job: job.span.start)


def _spans_text(separation: Separation, spans: Sequence[range]) -> str:
    selection = separation.selection
    return frame_spans_text(np.isin(np.arange(selection.count), np.concatenate(spans)), selection.frame_numbers)


def _overall(before: int, total: int, progress: Progress) -> Progress:
    return replace(progress, stage="Refining the masks", done=before + progress.done, total=total)


def _probing(done: int, total: int, _: Progress) -> Progress:
    return Progress("Looking for what is in doubt", done, total)


def _using(separation: Separation, networks: Sequence[str]) -> Separation:
    return replace(separation, networks=tuple(sorted({*separation.networks, *networks})))


def _warned(separation: Separation, *warnings: str) -> Separation:
    return replace(separation, warnings=(*separation.warnings, *warnings))

"""Takes out of aligned pictures what they do not share."""

from functools import reduce

import numpy as np

from engine.restoration import PatchParameters, Report, StackStep, fill_steps, stack_steps, texture_steps
from engine.solvers import ProblemError
from ncviewer.errors import InputError
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.restore.preview import preview_of
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source


def restore_aligned(source: Source, settings: RestoreSettings) -> Work[tuple[np.ndarray, Report]]:
    """Gives the source's `aligned` pictures, stacked."""
    first = source.pictures[source.aligned[0]]

    def describe(at: StackStep | int) -> Progress:
        if isinstance(at, int):
            return Progress("Restoring at full size", at, len(first.pixels))
        iteration, preview = at.step.iteration, preview_of(at.first, first.white) if source.aligned[0] == 0 else None
        return Progress("Comparing the pictures", iteration.number, None, iteration, at.step.spectrum, preview)

    pictures = [source.pictures[index].pixels for index in source.aligned]
    gaps = [source.transparent(index) if settings.fill_transparent else None for index in source.aligned]
    try:
        steps = stack_steps(pictures, gaps, first.white, **settings.solver_arguments())
        restored, report = yield from relay(steps, describe)
    except ProblemError as error:
        raise InputError(f"{source.path} cannot be restored: {error}") from None
    masks = [each for each in gaps if each is not None]
    if len(masks) == len(gaps) and (unseen := reduce(np.logical_and, masks)).any():
        # The stack knows nothing of these. The solver's settings were meant for it, and do not suit patches.
        parameters = PatchParameters(**RestoreSettings().solver_arguments())
        for done, pixels in enumerate(restored):
            picture, progress = np.atleast_3d(pixels), Progress("Filling what no picture shows", done, len(restored))
            yield from during(progress, fill_steps(picture, unseen, parameters))
            if settings.texture:
                yield from during(progress, texture_steps(picture, unseen))
    return restored, report

"""What each stage of video separation adds to the F-measure, and what the solver's variants change."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.measuring import fixed_sequences, parser_with_data, print_table
from engine.running import finish, single_threaded_blas
from engine.video.fitting import Fitter
from engine.video.learning import Learned, learn_background
from engine.video.masks import find_mask
from engine.video.pictures import evenly
from engine.video.stages import ALL_STAGES, Stages
from ncviewer.media.depth import to_grey
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate.sampling import read_sample
from ncviewer.workflows.separate.scoring import MaskScore, match_truth
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import NO_HINTS
from ncviewer.workflows.separate.settings import SeparateSettings

SCORED_FRAMES = 80
ADDITIONS = {
    "missing_entries": "+ objects as missing entries",
    "montage": "+ a montage in place of the median",
    "registration": "+ registration",
    "pixel_noise": "+ each pixel's own noise",
    "coherence": "+ whole, outlined regions",
    "flutter": "+ scenery that moves on the spot",
    "shadows": "+ shadows left out (the default)",
}


def variants() -> dict[str, tuple[Stages, str, bool]]:
    """The stages, the surrogate and the momentum of each row."""
    stages = Stages(**dict.fromkeys(ADDITIONS, False))
    rows = {"Robust PCA and a fixed threshold": (stages, "piecewise", True)}
    for stage, title in ADDITIONS.items():
        stages = replace(stages, **{stage: True})
        rows[title] = stages, "piecewise", True
    return rows | {
        "Default, but one picture and its exposure in place of L": (Stages(low_rank=False), "piecewise", True),
        "Default, but no momentum": (ALL_STAGES, "piecewise", False),
        "Default, but convex": (ALL_STAGES, "nuclear", True),
        "Default, but convex and no momentum": (ALL_STAGES, "nuclear", False),
    }


def measure(sequence: Path) -> dict[str, tuple[float, int]]:
    """Each variant's F-measure and iterations."""
    footage = open_footage(sequence / "input")
    selection, masks = select(footage, SeparateSettings()), match_truth(footage, sequence / "truth")
    sample = finish(read_sample(footage, selection, NO_HINTS, range(selection.count)))
    numbers = evenly(np.array(sorted(masks)), SCORED_FRAMES).tolist()
    frames = [frame.small for frame in selection.read(footage, numbers, ())]
    truths = [to_grey(read_picture(masks[number]).pixels) for number in numbers]

    @cache
    def learn(stages: Stages, surrogate: str, momentum: bool) -> Learned:
        return finish(learn_background(sample, {"surrogate": surrogate, "momentum": momentum}, stages=stages))

    found = {}
    for title, (stages, surrogate, momentum) in variants().items():
        learned = learn(
            replace(stages, pixel_noise=True, coherence=True, flutter=True, shadows=True), surrogate, momentum
        )
        model = learned.model if stages.pixel_noise else replace(learned.model, noise=np.zeros((1, 1, 3)))
        fitter, total = Fitter(model, selection.size), MaskScore()
        for frame, truth in zip(map(model.levels.as_rgb_bytes, frames), truths, strict=True):
            mask = find_mask(frame, fitter.expected(fitter.fit(frame), frame), stages=stages).mask
            total = total.including(mask, truth)
        found[title] = total.f_measure, len(learned.history)
    return found


if __name__ == "__main__":
    with single_threaded_blas():
        sequences = fixed_sequences(parser_with_data(__doc__).parse_args().data)
        results = [measure(sequence) for sequence in sequences]
    rows = []
    for title in variants():
        scores, iterations = zip(*(each[title] for each in results), strict=True)
        rows.append((title, *(f"{each:.2f}" for each in scores), f"{mean(scores):.3f}", f"{mean(iterations):.0f}"))
    print_table(("", *(sequence.name for sequence in sequences), "Mean", "Iterations"), rows)

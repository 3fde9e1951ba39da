"""Masks and warnings on altered copies of the sequences, each with curves fitted without it."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.altered_footage import ALTERATIONS, UNSCORED, altered, read_clip
from benchmarks.measuring import print_table
from benchmarks.video_quality import GOOD, POOR, Result, separated, warned_counts
from benchmarks.video_trials import FIXED_SETS, MOVING_SETS, all_sequences, parser_with_cache
from engine.running import finish
from ncviewer.media.footage.memory import opening_array

LENGTH = 120  # frames, to which a longer sequence is thinned
NOTABLE_LOSS = 0.05


def run_trials(sequence: Path, alterations: list[str], seed: int, cache: Path) -> dict[str | None, Result]:
    """The thinned sequence itself is under None."""
    original, results = read_clip(sequence, LENGTH), {}
    for alteration in (None, *alterations):
        clip = altered(original, sequence.name, alteration, seed) if alteration else original
        truths = {number: each.copy for number, each in enumerate(clip.truth) if (each != UNSCORED).any()}
        footage = finish(opening_array(np.ascontiguousarray(clip.frames), "the clip"))
        results[alteration] = separated(sequence, footage, truths, cache)
    return results


def summary(alteration: str | None, found: dict[Path, dict[str | None, Result]]) -> tuple[object, ...]:
    results = [each[alteration] for each in found.values()]
    losses = {sequence.name: each[None].quality - each[alteration].quality for sequence, each in found.items()}
    notable = sorted((name for name in losses if losses[name] > NOTABLE_LOSS), key=lambda name: -losses[name])
    means = np.mean([(each.quality, each.median) for each in results], axis=0)
    named = ", ".join(f"{name} {losses[name]:.2f}" for name in notable) or "none"
    return alteration or "unaltered", *(f"{each:.2f}" for each in means), *warned_counts(results), named


if __name__ == "__main__":
    parser = parser_with_cache(__doc__)
    parser.add_argument("--seed", type=int, default=9, help="the curves were fitted with 0")
    parser.add_argument(
        "--only", nargs="+", choices=ALTERATIONS, default=[each for each in ALTERATIONS if each != "specks"]
    )
    parser.add_argument("--sets", nargs="+", choices=(*FIXED_SETS, *MOVING_SETS), default=FIXED_SETS)
    arguments = parser.parse_args()
    sequences = [each for each in all_sequences(arguments.data) if each.parent.name in arguments.sets]
    with ProcessPoolExecutor() as pool:
        run = partial(run_trials, alterations=arguments.only, seed=arguments.seed, cache=arguments.cache)
        found = dict(zip(sequences, pool.map(run, sequences), strict=True))
    header = "", "Mean", "Median's mean", f"Warned below {POOR}", f"Warned above {GOOD}", f"Losses over {NOTABLE_LOSS}"
    print_table(header, (summary(each, found) for each in (None, *arguments.only)))

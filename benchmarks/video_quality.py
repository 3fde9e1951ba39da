"""The F-measure of `ncviewer separate` at its defaults, on every frame that has a true mask."""

from statistics import mean

from benchmarks.measuring import HELD_OUT, fixed_sequences, parser_with_data, print_table
from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.scoring import score
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

if __name__ == "__main__":
    settings, sets = SeparateSettings(), {}
    for sequence in fixed_sequences(parser_with_data(__doc__).parse_args().data):
        footage = open_footage(sequence / "input")
        found = finish(score(footage, finish(solve(footage, settings)), sequence / "truth", settings.sensitivity))
        name = sequence.name + " (held out)" * (sequence.name in HELD_OUT)
        sets.setdefault(sequence.parent.name, {})[name] = found.precision, found.recall, found.f_measure
    for title, rows in sets.items():
        rows["**mean**"] = tuple(map(mean, zip(*rows.values(), strict=True)))
        print_table(
            (title, "Precision", "Recall", "F-measure"),
            ((name, *(f"{value:.3f}" for value in values)) for name, values in rows.items()),
        )

"""What is promised for ever. A name, a flag or a column may be added here, a column at the end, and never taken out."""

import argparse
import csv
import inspect
from importlib import import_module

import pytest

import engine
import ncviewer
from ncviewer.cli import main
from ncviewer.cli.main import COMMANDS
from tests import scenes

ENGINE = """ETP MCP SCAD CappedL1 ConvergenceWarning Lp Nuclear Piecewise ProblemError Surrogate complete_matrix
    low_rank_representation robust_pca"""
APP = """DecomposedMatrix FrameLayers InputError ModelStatus OutputError Progress RestoredPicture SeparatedVideo
    SortedFaces cluster decompose models restore separate"""

EVERY_COMMAND = "-h --help -o --output --overwrite"
SOLVER = """--surrogate --momentum --no-momentum --momentum-rule --lam --mu --kappa --tol --max-iter --thresholds
    --percentages --slopes --theta --surrogate-scale"""
EVENTS = "--event-region --least-size --least-length --clips --no-clips --margin --any-change --no-any-change --zone"
VIDEO_EXPORT = f"""--layers --format --still --no-still --tables --no-tables --tracks --no-tracks --heat-map
    --no-heat-map --paths --no-paths --remove --keep --blur --no-blur --not-objects --join --cut --span {EVENTS}
    --count --arena --scale --measures --no-measures"""
PEOPLE_EXPORT = """--copies --no-copies --sheets --no-sheets --affinity --no-affinity --write-xmp --no-write-xmp
    --confirmed-only --no-confirmed-only"""
RESTORE_EXPORT = "--save-error --no-save-error --save-mask --no-save-mask"
FLAGS = {
    "separate": f"""{SOLVER} {VIDEO_EXPORT} --ignore --empty-frames --scheduler --sensitivity --first-frame --last-frame
        --step --crop --grey --no-grey --window --whole-matrix --camera --quality --save""",
    "scan": f"{EVENTS} --ignore --sensitivity --first-frame --last-frame --step --crop --window --camera --joined",
    "cluster": f"""{SOLVER} {PEOPLE_EXPORT} --download-models --clusters --outliers --no-outliers --features --models
        --error-norm --save""",
    "restore": f"""{SOLVER} {RESTORE_EXPORT} --missing --reference --model --fill-transparent --no-fill-transparent
        --dust-size --dust-strength --texture --no-texture --save""",
    "decompose": f"""{SOLVER} --format --tables --no-tables --reference --variable --delimiter --decimal --header
        --row-labels --encoding --method --noisy --no-noisy --rescale --samples --groups --noise --max-rank --error-norm
        --save""",
    "export": f"{VIDEO_EXPORT} {PEOPLE_EXPORT} {RESTORE_EXPORT} --run --save",
    "models": "--download --models",
}
CHOICES = {
    "--surrogate": "piecewise|scad|mcp|lp|capped_l1|etp|nuclear",
    "--quality": "fast|auto|best",
    "--momentum-rule": "paper|nesterov",
    "--layers": "background,foreground,mask,residual,edited",
    "--format": "mp4|mkv|mov|webm|png|tiff|npy|mat",
    "--features": "auto|pixels|lighting|shapes|faces|things",
    "--error-norm": "l21|l1",
    "--model": "patches|whole",
    "--method": "rpca|completion|lrr",
}
OWN_CHOICES = {"decompose": {"--format": "npy|csv|mat"}}
COLUMNS = {
    "activity.csv": "frame seconds activity confidence",
    "events.csv": "first_frame last_frame start_seconds end_seconds peak_frame peak_activity",
    "history.csv": "first_frame last_frame iteration residual objective rank sparsity seconds",
    "clusters.csv": "file cluster nearest_cluster outlier outlier_score name x y width height",
}
KEYWORDS = {
    "separate": "source ignore empty_frames progress settings",
    "cluster": "source progress settings",
    "restore": "source missing progress settings",
    "decompose": "source progress settings",
    "models": "download folder progress",
}
EVERY_RESULT = "warnings converged history export"


def test_the_public_names():
    assert engine.__all__ == ENGINE.split() and ncviewer.__all__ == APP.split()
    for package in (engine, ncviewer):
        assert [getattr(package, name).__name__ for name in package.__all__] == package.__all__


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags(command):
    parser = argparse.ArgumentParser()
    import_module(f"ncviewer.cli.{command}").add_arguments(parser)
    metavars = {flag: action.metavar for action in parser._actions for flag in action.option_strings}
    shared = "-h --help" if command == "models" else EVERY_COMMAND
    assert set(metavars) == {*shared.split(), *FLAGS[command].split()}
    choices = CHOICES | OWN_CHOICES.get(command, {})
    assert [flag for flag in choices if metavars.get(flag, choices[flag]) != choices[flag]] == []


def test_the_version_flag(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"ncviewer {ncviewer.__version__}\n"


def test_the_columns(tmp_path):
    out = tmp_path / "out"
    assert main(["separate", str(scenes.write_clip(tmp_path / "clip.mkv")), "-o", str(out)]) == 0
    assert main(["cluster", str(scenes.write_people(tmp_path / "photos")), "-o", str(out), "--features=pixels"]) == 0
    headers = {table.name: next(csv.reader(table.read_text("utf-8-sig").splitlines())) for table in out.glob("*.csv")}
    assert headers == {name: columns.split() for name, columns in COLUMNS.items()}


def test_the_calls_and_their_results(tmp_path):
    def public(result):
        return {name for name in dir(result) if not name.startswith("_")} - set(EVERY_RESULT.split())

    assert {name: " ".join(inspect.signature(getattr(ncviewer, name)).parameters) for name in KEYWORDS} == KEYWORDS
    video = ncviewer.separate(scenes.write_clip(tmp_path / "clip.mkv"))
    people = ncviewer.cluster(scenes.write_people(tmp_path / "photos"), features="pixels")
    mended = ncviewer.restore(scenes.texture(), model="whole")
    split = ncviewer.decompose(scenes.corrupted_matrix()[0])
    assert public(split) == {"low_rank", "sparse", "rank", "groups"}
    assert all(hasattr(result, name) for result in (video, people, mended, split) for name in EVERY_RESULT.split())
    assert public(video) == {
        "frame_numbers",
        "activity",
        "clean_background",
        "close",
        "index",
        "count",
        "objects",
        "events",
        "notes",
    }
    assert public(video[0]) == {"input", "background", "foreground", "mask", "alpha", "residual", "edited"}
    assert public(people) == {"labels", "scores", "boxes", "photo_numbers", "photos", "names", "notes"}
    assert public(mended) == {"restored", "error", "mask"}

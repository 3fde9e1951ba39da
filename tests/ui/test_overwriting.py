"""Whichever way an export is made, it replaces our own files and no others. Here, since the window is one way."""

import random
import shlex
import shutil
from pathlib import Path

import pytest

import ncviewer
from ncviewer.cli import main
from ncviewer.media.exports.record import RECORD
from ncviewer.media.pictures import write_picture
from tests import scenes

ROUNDS = 6
FOREIGN_NAMES = "notes.txt", ".hidden", "2019/holiday.mp4", "2019/000001.png", "mine.png", "a.ncviewer"
OUR_NAMES = "000077.png", "event-0009.mp4", "tracks.csv", "residual.mp4", "Person 9.jpg", "print-error.png"
VIDEO = "--format png --layers mask,background --clips"
# The first export, and a smaller one that takes its place.
COMMANDS = {
    "separate": (f"separate a.mkv {VIDEO} --tracks", "separate b.mkv --format png --layers mask"),
    "batch": (f"separate a.mkv b.mkv {VIDEO}", "separate a.mkv b.mkv --format png --layers mask --last-frame 5"),
    "scan": ("scan a.mkv --clips", "scan a.mkv"),
    "scans": ("scan a.mkv b.mkv --clips", "scan a.mkv b.mkv --last-frame 5"),
    "cluster": ("cluster photos --features pixels", "cluster photos --features pixels --clusters 1 --no-sheets"),
    "restore": ("restore shots --model whole --save-error", "restore shots --model whole"),
    "decompose": ("decompose table.csv --method lrr", "decompose table.csv"),
    "export": (f"separate a.mkv {VIDEO} --save a.ncviewer", "export a.ncviewer --format png --layers mask --span 0,5"),
}
EARLIER = {"script": "separate", "window": "separate", "people's window": "cluster", "restoring window": "restore"}
EARLIER["matrix window"] = "decompose"


def state(folder):
    """Bytes for a file, a path for a link, and None for a folder."""
    paths = (each for each in folder.rglob("*") if each.name != RECORD)
    return {
        each.relative_to(folder): each.readlink()
        if each.is_symlink()
        else each.read_bytes()
        if each.is_file()
        else None
        for each in paths
    }


def files(folder):
    return {name for name, held in state(folder).items() if held is not None}


def scatter(out, dice, is_harsh):
    """Gives the paths that are now the user's. Only a harsh user takes names that an export may want."""
    ours, theirs = sorted(name for name in files(out) if not name.name.startswith(".")), set()
    for folder in sorted({name.parent for name in ours}):
        for name in dice.sample(FOREIGN_NAMES, 2) + dice.sample(OUR_NAMES, int(is_harsh and dice.random() < 0.3)):
            (out / folder / name).parent.mkdir(exist_ok=True)
            (out / folder / name).write_bytes(dice.randbytes(40))
            theirs.add(folder / name)
    (out / (empty := dice.choice(ours).parent / "empty")).mkdir()
    for name in dice.sample(ours, int(is_harsh)):
        path = out / name
        if dice.random() < 0.3:
            path.symlink_to(path.rename(out.with_name(f"{out.name} elsewhere")))
        else:
            path.write_bytes(path.read_bytes()[:-1] + b"!")
        theirs.add(name)
    return theirs | {empty}


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenes.write_clip(Path("a.mkv"), 12)
    scenes.write_clip(Path("b.mkv"), 8)
    scenes.write_people(Path("photos"), each=4, strangers=0)
    scenes.write_table(Path("table.csv"))
    Path("shots").mkdir()
    for name in ("print", "copy", "proof"):
        write_picture(Path(f"shots/{name}.png"), scenes.texture(32, 24))


@pytest.fixture
def exporter(way, inputs, request, capsys):
    """A function that exports over a folder, and gives the refusal, if any."""

    def by_command(out):
        capsys.readouterr()
        status = main([*shlex.split(COMMANDS[way][1]), "-o", str(out), "--overwrite"])
        assert status in (0, 2)
        return capsys.readouterr().err if status else ""

    def by_script(out):
        try:
            video.export(out, overwrite=True, format="png", layers=["mask"])
        except ncviewer.InputError as error:
            return str(error)
        return ""

    def by_window(out):
        user.choose("export")
        user.workspace.export_dialog.destination.overwrite.setChecked(True)
        said = user.export(out, **choices)
        return "" if said.startswith("Exported") else said

    if way in COMMANDS:
        return by_command
    if way == "script":
        video = ncviewer.separate("b.mkv")
        return by_script
    user, task = request.getfixturevalue("user"), EARLIER[way]
    source, choices = {
        "separate": ("separate b.mkv", {"format": "png", "layers": ("mask",)}),
        "cluster": ("cluster photos --features pixels --clusters 1", {"sheets": False}),
        "restore": ("restore shots --model whole", {}),
        "decompose": ("decompose table.csv", {"tables": False}),
    }[task]
    assert main([*source.split(), "--save", "opened.ncviewer"]) == 0
    user.drop(Path("opened.ncviewer").absolute())
    return by_window


@pytest.mark.parametrize("way", [*COMMANDS, *EARLIER])
def test_only_our_own_files_are_replaced(way, exporter, tmp_path):
    assert main([*shlex.split(COMMANDS[EARLIER.get(way, way)][0]), "-o", "earlier"]) == 0
    clean = shutil.copytree("earlier", tmp_path / "clean")
    assert not exporter(clean) and not exporter(tmp_path / "fresh")
    assert len(files(clean)) == len(files(tmp_path / "fresh")) < len(files(Path("earlier")))
    refusals = 0
    for seed in range(ROUNDS):
        out = shutil.copytree("earlier", tmp_path / f"out {seed}", copy_function=shutil.copyfile)
        theirs = scatter(out, random.Random(f"{way} {seed}"), is_harsh=seed > 0)
        before, refusal = state(out), exporter(out)
        after = state(out)
        assert {name: after.get(name, "gone") for name in theirs} == {name: before[name] for name in theirs}
        if refusal:
            refusals += 1
            assert seed > 0 and any(str(out / name) in refusal for name in theirs), refusal
            assert after == before or way in ("batch", "scans")  # whose other input goes on
        elif receipt := next((name for name in theirs if name.name == "finished.json"), None):
            # Nothing ties that folder to its input any more, so the input gets another.
            assert all(after[name] == held for name, held in before.items() if receipt.parent in name.parents)
            assert (out / f"{receipt.parent} (2)" / receipt.name).exists()
        else:
            ours = {name for name in files(out) - theirs if not name.name.startswith(".")}
            assert ours == {name for name in files(clean) if not name.name.startswith(".")}
    assert 0 < refusals < ROUNDS

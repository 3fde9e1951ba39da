import json
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.workflows.separate.batch import Recipe, State, separate_batch
from ncviewer.workflows.separate.dask_cluster import connect
from ncviewer.workflows.separate.receipts import receipt_for
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import LAYERS, ExportSettings, ReviewSettings, SeparateSettings
from tests.workflows.separate.cameras import followed, pan
from tests.workflows.separate.scenes import plain_clip

RECIPE = Recipe(SeparateSettings(), ExportSettings(layers=("mask",), format="npy"))


@pytest.fixture
def sources(tmp_path):
    """Two with one name, and a broken one between them."""
    paths = [tmp_path / "a" / "clip.npy", tmp_path / "broken.mp4", tmp_path / "b" / "clip.npy"]
    for seed, path in enumerate(paths[::2]):
        path.parent.mkdir()
        plain_clip(12 + seed, seed).save(path)
    paths[1].write_text("not a video")
    return paths


def states(items):
    return [item.state for item in items]


def test_a_bad_file_does_not_stop_the_rest(tmp_path, sources):
    seen = []
    items = finish(separate_batch(sources, tmp_path / "out", RECIPE), lambda progress: seen.append(progress.preview))
    assert states(items) == [State.DONE, State.FAILED, State.DONE]
    assert "broken.mp4" in items[1].messages[0] and items[1].unusable
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["clip", "clip (2)"]
    assert [State.DONE, State.FAILED, State.RUNNING] in map(states, seen)


def test_a_rerun_in_any_order_does_only_what_is_left(tmp_path, sources):
    work = separate_batch(sources, tmp_path / "out", RECIPE)
    next(each for each in work if each.preview[2].state is State.RUNNING and "Writing" in each.stage)
    work.close()
    items = finish(separate_batch([sources[2], sources[0], sources[2]], tmp_path / "out", RECIPE))
    assert [(item.folder.name, item.state) for item in items] == [("clip (2)", State.DONE), ("clip", State.SKIPPED)]


def test_other_settings_or_a_changed_source_are_not_taken_as_finished(tmp_path, sources):
    def attempt(recipe):
        return finish(separate_batch(sources[:1], tmp_path / "out", recipe))[0]

    attempt(RECIPE)
    assert "--overwrite" in attempt(Recipe(SeparateSettings(sensitivity=70), RECIPE.choices)).messages[0]
    plain_clip(9).save(sources[0])
    assert attempt(RECIPE).state is State.FAILED
    assert attempt(Recipe(RECIPE.settings, RECIPE.choices, overwrite=True)).state is State.DONE
    other_layer = Recipe(RECIPE.settings, ExportSettings(("residual",), "npy", still=False, tables=False))
    assert [attempt(other_layer).state for _ in range(2)] == [State.DONE, State.SKIPPED]


def test_a_cluster_that_loses_a_worker_gives_the_same_files(tmp_path, sources):
    distributed = pytest.importorskip("distributed")
    sources.append(plain_clip(230).save(tmp_path / "long.npy"))
    sources += [pan(70, speed=2).save(tmp_path / "pan.npy"), followed(24).save(tmp_path / "followed.npy")]
    recipe = Recipe(SeparateSettings(window=60), ExportSettings(layers=LAYERS, format="npy"))
    here = finish(separate_batch(sources, tmp_path / "here", recipe))

    with ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None))
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", str(tmp_path), "--name"]
        workers = {name: stack.enter_context(subprocess.Popen([*command, name])) for name in ("one", "two")}
        for worker in workers.values():
            stack.callback(worker.kill)
        cluster.wait_for_workers(2, timeout=120)

        ended = []

        def end_a_busy_worker(progress):
            busy = [each.name for each in list(cluster.scheduler.workers.values()) if each.processing]
            if busy and not ended and progress.preview[0].state is State.DONE:
                ended.append(workers[busy[0]])
                ended[0].kill()

        with connect(cluster.scheduler_address) as machines:
            there = finish(separate_batch(sources, tmp_path / "there", recipe, machines), end_a_busy_worker)
        assert ended[0].wait(timeout=10) != 0

    assert states(there) == states(here) == [State.DONE, State.FAILED, *[State.DONE] * 4]
    files = [path for path in (tmp_path / "here").glob("*/[!.]*") if path.name != "history.csv"]  # which holds times
    assert len(files) == 45
    for path in files:
        assert path.read_bytes() == (tmp_path / "there" / path.relative_to(tmp_path / "here")).read_bytes(), path


def test_an_address_of_no_known_kind_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="No Dask scheduler"), connect("nonsense://127.0.0.1:1"):
        pass


def test_the_first_release_s_receipts_still_hold():
    def work(**settings):
        footage = SimpleNamespace(stamp="1-2", path="a")
        return json.loads(
            receipt_for(footage, SeparateSettings(**settings), ExportSettings(), Hints(), ReviewSettings())
        )["work"]

    assert work(sensitivity=70) == "4d3ef1d7f2bb8d346b3750c6ac8bc679bb864e923afd973c7dcd0341fa9eae6f"
    assert work(sensitivity=70, camera="fixed") != work(sensitivity=70)

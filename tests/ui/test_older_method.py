import threading
from dataclasses import replace

import numpy as np
import pytest

from engine.running import finish
from ncviewer.project.files import open_project, save_project
from ncviewer.project.tasks import task_named
from ncviewer.workflows.progress import Progress
from tests.project.make_fixtures import solved


def saved_by_an_older_method(name, folder, monkeypatch):
    project = solved(name, folder)
    if project.task == "separate":
        wrong = replace(project.result, activity=np.ones_like(project.result.activity))
        project = project.with_run_replaced(project.run, replace(project.run, result=wrong))
    finish(save_project(project, folder / "old.ncviewer"))
    task = task_named(project.task)
    monkeypatch.setattr(task, "method", task.method + 1)
    return folder / "old.ncviewer"


@pytest.mark.parametrize("name", ["marked", "pixels", "mended"])
def test_an_older_run_is_told_of_and_a_new_one_offered(user, name, tmp_path, monkeypatch):
    user.drop(saved_by_an_older_method(name, tmp_path, monkeypatch))
    edits, method = user.project.edits, user.project.run.method
    assert "Run 1 was made by an older method" in user.notices
    user.view.notices.dismiss("blur")  # that project's blur warns too, and its notice lies on top
    user.click("Run again")
    assert [run.method for run in user.project.runs] == [method, method + 1] and user.project.edits is edits
    assert "older method" not in user.notices and "older method" in user.workspace.runs.list.item(0).text()
    user.press("Ctrl+PgUp")
    assert "Run 1 was made by an older method" in user.notices


def test_stale_activity_is_measured_again_once(user, tmp_path, monkeypatch):
    user.drop(file := saved_by_an_older_method("marked", tmp_path, monkeypatch))
    assert 0 < user.project.result.activity.max() < 0.1 and not user.window.isWindowModified()
    np.testing.assert_array_equal(user.view.timeline.plot.series[0].y, 100 * user.project.result.activity)
    user.press("Ctrl+S")
    run, task = finish(open_project(file)).run, task_named("separate")
    assert not task.is_stale(run) and task.older_method_notice(run)


def test_measuring_is_off_the_ui_thread_and_can_be_cancelled(user, tmp_path, monkeypatch):
    threads = set()

    def slowly(*_, **__):
        for done in range(60_000):
            threads.add(threading.current_thread())
            threading.Event().wait(0.001)
            yield Progress("Measuring activity", done, 60_000)

    file = saved_by_an_older_method("marked", tmp_path, monkeypatch)
    monkeypatch.setattr("ncviewer.project.tasks.separate.measure_activity", slowly)
    user.drop(file, settle=False)
    user.wait(lambda: "Measuring activity" in user.window.progress.text)
    user.choose("cancel")
    user.press("M")
    assert len(threads) == 1 and threading.main_thread() not in threads
    assert user.workspace.session.is_stale and not user.view.timeline.plot.series

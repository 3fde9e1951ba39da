"""Counting, drawing and measuring in the window."""

import pytest

from benchmarks import staged
from tests.media.samples import write_video
from tests.workflows.separate.test_events import table
from tests.workflows.separate.test_joined import FRAMES as RECORDING
from tests.workflows.separate.test_measures import FRAMES, WAYS


def test_animals_are_counted_scaled_and_measured(user, tmp_path):
    user.drop(staged.write(tmp_path / "arena.mkv", FRAMES))
    view, pane = user.view, user.view.panes.panes[0]
    assert not view.measure.sheet.isVisible()
    view.tab_wanted.emit(view.measure)
    user.type_into(view.measure.count, "2")
    user.settle()
    user.click("Draw the scale", "25", "25 cm")
    user.drag(pane, (30, 80), (130, 80))
    assert "needs a number above 0 and a unit" in user.asked[-1]
    user.click("Add a zone", "nest")
    for corner in ((10, 10), (150, 10), (80, 150), (10, 10)):
        user.drag(pane, corner)
    user.click("Draw the arena")
    user.drag(pane, (2, 2), (158, 158))
    assert user.project.result.setup.arena == pytest.approx((2, 2, 156, 156), abs=1)
    model = view.measure.sheet.table.model()
    assert [float(model.index(row, 1).data()) for row in (0, 1)] == pytest.approx(WAYS / 4, rel=0.04)
    assert len(view.measure.sheet.plot.series) == 2 and view.measure.report.hottest > 1
    assert {"--count=2", "--zone", "--scale", "--arena"} <= {
        each if "count" in each else each.partition("=")[0] for each in view.extra_flags()[0]
    }
    user.export(tmp_path / "out", layers=(), measures=True)
    assert [row["zone"] for row in table(tmp_path / "out" / "zones.csv")] == ["nest", "nest"]
    for _ in range(4):
        user.choose("undo")
    assert user.project.result.setup.count is None and not view.measure.review.zones
    view.tab_wanted.emit(view.events)
    assert not view.measure.sheet.isVisible() and view.panes.enlarged == -1


def test_a_folder_of_videos_is_one_timeline(user, tmp_path):
    (folder := tmp_path / "dvr").mkdir()
    for part in range(2):
        write_video(folder / f"{part}.mp4", RECORDING[50 * part : 50 * part + 50])
    user.drop(folder)
    view = user.view
    assert [(each.first_frame, each.last_frame) for each in view.events.events] == [(40, 61)]
    assert view.summary().startswith("2 files joined") and "something else" not in user.notices
    view.tab_wanted.emit(view.events)
    user.click("Add a zone", "gate")
    user.drag(view.panes.panes[0], (2, 2), (60, 100))
    assert [(each.first_frame, each.zones) for each in view.events.events] == [(40, ("gate",))]
    assert view.events.events[0].last_frame < 50

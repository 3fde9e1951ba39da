import shlex

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QGuiApplication, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from ncviewer.cli import main
from ncviewer.ui.decompose.tiles import ColourScale, Part, PeakLayer
from ncviewer.ui.decompose.viewport import Viewport
from ncviewer.ui.widgets.settings_form import SettingsForm
from tests import scenes

DATA, TRUTH = scenes.corrupted_matrix()
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def table(tmp_path):
    return scenes.write_table(tmp_path / "table.csv")


def spot(maps, row, column):
    y, x = maps.viewport.pixel_of(np.array([row, column]) + 0.5)
    return QPoint(int(x), int(y))


def colour(maps, place, row, column):
    return maps.maps[place].grab().toImage().pixelColor(spot(maps, row, column))


def listed(ranking, line):
    model = ranking.table.model()
    return [model.index(line, each).data() for each in range(model.columnCount())]


def test_a_dropped_table_is_decomposed_and_shown(user, table):
    user.drop(table)
    user.choose("set_theme:light")
    browser, errors = user.view.browser, DATA - TRUTH
    assert user.window.page == "decompose" and "60 × 30" in user.window.progress.text
    highest, lowest = (np.unravel_index(each, errors.shape) for each in (errors.argmax(), errors.argmin()))
    red, blue, none = (colour(browser.maps, 2, *each) for each in (highest, lowest, np.argwhere(errors == 0)[40]))
    assert red.red() > 2 * red.blue() and blue.blue() > 2 * blue.red() and none.name() == "#ffffff"
    assert browser.maps.keys[2].scale.high == pytest.approx(np.abs(errors).max(), rel=0.02)

    QTest.mouseMove(browser.maps.maps[1], spot(browser.maps, *highest))
    said = user.window.read_out.text().replace("−", "-").split("  ·  ")
    assert said[:2] == [f"Tag {highest[0] + 1}", f"Fühler {highest[1] + 1}"]
    values = [float(each.split()[1]) for each in said[2:]]
    assert values == pytest.approx([DATA[highest], TRUTH[highest], errors.max()], rel=1e-4)
    QTest.mouseClick(browser.maps.maps[0], LEFT, pos=spot(browser.maps, 0, 1))
    user.press("Left")
    assert "D missing" in user.window.read_out.text()

    of_data, of_low_rank = browser.values.series
    assert of_low_rank.y == pytest.approx(np.linalg.svdvals(TRUTH)[:3], rel=1e-5) and len(of_data.y) == 30
    worst = np.linalg.norm(errors, axis=0).argmax()
    assert listed(browser.ranking, 0)[0] == f"Fühler {worst + 1}"
    browser.ranking.axis.setCurrentIndex(0)
    browser.ranking.table.selectRow(0)
    assert browser.maps.selection == (np.linalg.norm(errors, axis=1).argmax(), None)


def test_the_maps_zoom_and_pan_together(user, table):
    user.drop(table)
    maps = user.view.browser.maps
    at = QPointF(spot(maps, 20, 10))
    wheel = QPoint(), QPoint(0, 360), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(maps.maps[2], QWheelEvent(at, at, *wheel, Qt.ScrollPhase.NoScrollPhase, False))
    assert maps.viewport.span[0] < 30 and (spot(maps, 20, 10) - at.toPoint()).manhattanLength() < 4
    before = spot(maps, 20, 10)
    QTest.mousePress(maps.maps[0], LEFT, pos=QPoint(100, 100))
    QTest.mouseMove(maps.maps[0], QPoint(80, 140))
    QTest.mouseRelease(maps.maps[0], LEFT, pos=QPoint(80, 140))
    user.settle()
    assert (spot(maps, 20, 10) - before - QPoint(-20, 40)).manhattanLength() < 3 and maps.selection == (None, None)
    assert all(each.viewport is maps.viewport for each in maps.maps)
    assert "Tag 21" in [name for _, name in maps.row_ruler.marks()]
    user.press("Ctrl+0")
    user.press("Z")
    assert maps.viewport.span == pytest.approx([60, 30]) and [each.isVisible() for each in maps.maps].count(True) == 1


@pytest.mark.parametrize("shape", [(100_000, 50), (50, 100_000), (3001, 1003)])
@pytest.mark.parametrize("zoom", [1, 3, 40])
def test_a_lone_error_survives_any_reduction(shape, zoom):
    errors, view = np.zeros(shape, np.float32), Viewport(shape)
    errors[-1, -1], errors[-1, -2] = -7, 2
    view.pixels = np.array([500.0, 300.0])
    view.zoom(zoom, view.pixels)
    tile = PeakLayer(errors, ColourScale(-7, 7)).tile(Part.around(view, 1), 1)
    assert tile.values.shape == (len(tile.part.rows), len(tile.part.columns)) and tile.values.size < 3 * 500 * 300
    assert tile.values[-1, -1] == -7 and tile.colour_numbers[-1, -1] == 0 and np.count_nonzero(tile.values) <= 2


def test_it_asks_which_matrix_and_lrr_shows_its_groups(user, tmp_path):
    np.savez(tmp_path / "both.npz", other=DATA, planes=scenes.subspaces())
    user.drop(tmp_path / "both.npz")
    assert "several matrices" in user.asked[0] and user.window.page == "start"
    user.answers.append("planes (40 × 54)")
    user.drop(tmp_path / "both.npz")
    browser, form = user.view.browser, user.workspace.form
    assert not browser.tabs.isTabVisible(2) and not form.control("groups").isEnabled()
    form.control("method").setCurrentText("Low-rank representation")
    user.press("Ctrl+R")
    assert form.control("groups").isEnabled() and "3 groups, 2 outliers" in user.window.progress.text
    browser.tabs.setCurrentIndex(2)
    user.settle()
    assert browser.affinity.maps[0].blocks == [range(24), range(24, 40), range(40, 52)]
    QTest.mouseMove(browser.affinity.maps[0], spot(browser.affinity, 3, 30))
    assert user.window.read_out.text().startswith("4 (group 1)  ·  31 (group 2)")
    assert {listed(browser.ranking, line)[2] for line in range(54)} == {"1", "2", "3", "outlier"}
    user.press("Ctrl+Shift+C")
    assert main(shlex.split(QGuiApplication.clipboard().text())[1:]) == 0
    assert np.load(tmp_path / "both decomposed" / "affinity.npy")[:24, 24:52].max() < 0.01
    user.press("Ctrl+PgUp")
    assert not browser.tabs.isTabVisible(2)


def test_a_guess_is_told_and_can_be_corrected(user, tmp_path):
    np.savetxt(path := tmp_path / "t.csv", np.vstack([np.arange(30), DATA]), delimiter=",")
    user.drop(path)
    assert "taken for the header" in user.notices
    user.click("Read as…")
    user.view.findChild(SettingsForm).control("header").setCurrentText("no")
    user.click("Open again")
    assert user.workspace.session.source.values.shape == (61, 30) and user.project.edits.header == "no"


def test_noise_is_allowed_for_with_one_click(user, tmp_path):
    np.save(tmp_path / "d.npy", DATA + 0.05 * np.random.default_rng(0).normal(size=DATA.shape))
    user.drop(tmp_path / "d.npy")
    user.click("Allow for noise")
    assert [run.result.rank == 3 for run in user.project.runs] == [False, True] and "noise" not in user.notices


def test_runs_are_compared_saved_and_exported(user, table, tmp_path):
    user.drop(table)
    np.save(tmp_path / "truth.npy", TRUTH)
    user.choose("run_variants")
    user.choose("choose_truth", tmp_path / "truth.npy")
    assert len(user.workspace.plots.convergence.series) == 5
    assert float(user.workspace.runs.list.item(4).text().split()[-1]) < 1e-5
    user.press("Ctrl+S", tmp_path / "work.ncviewer")
    user.choose("close_project")
    user.drop(tmp_path / "work.ncviewer")
    assert len(user.project.runs) == 5 and user.view.browser.maps.maps[2].tiles
    assert user.export(tmp_path / "out", format="npy").startswith("Exported run 5")
    np.testing.assert_allclose(np.load(tmp_path / "out" / "low_rank.npy"), TRUTH, atol=1e-4)


def test_the_demo_has_its_faulty_sensor_first(user):
    user.click("Decompose a matrix: Try the demo")
    assert listed(user.view.browser.ranking, 0)[0] == "Sensor 31" and not user.notices


def test_the_plots_enlarge_and_follow_new_runs(user, table):
    user.drop(table)
    plots = user.workspace.plots
    QTest.mouseDClick(plots.convergence.viewport(), LEFT)
    user.choose("run")
    large = plots.enlarged
    assert large.convergence.height() > 2 * plots.convergence.height() and large.spectrum.isVisible()
    assert [each.name for each in large.convergence.series] == ["Run 1", "Run 2"] and large.spectrum.series


def test_advanced_shows_most_of_its_settings_on_a_laptop(user, table):
    user.window.resize(1366, 700)
    user.drop(table)
    form, height = user.workspace.form, user.workspace.plots.height()
    QTest.mouseClick(form.advanced, LEFT)
    user.qtbot.wait(20)
    assert sum(not each.visibleRegion().isEmpty() for each in form.findChildren(QLineEdit)) >= 10
    QTest.mouseClick(form.advanced, LEFT)
    assert user.workspace.plots.height() == height

import csv

import numpy as np
import pytest
import scipy.io

import ncviewer
from engine.running import finish
from ncviewer.cli import main
from ncviewer.workflows.decompose import measures
from ncviewer.workflows.decompose.entries import Factored
from ncviewer.workflows.decompose.solving import SEEMS_NOISY
from tests import scenes

DATA, TRUTH = scenes.corrupted_matrix((120, 50))
RANDOM = np.random.default_rng(1).random(DATA.shape)
NOISE = 0.05 * np.random.default_rng(2).normal(size=DATA.shape)


def error(found, truth=TRUTH):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def rows_of(path, delimiter=","):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines(), delimiter=delimiter))


@pytest.mark.parametrize("unit", [1, 1e-12, 1e30])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_robust_pca_recovers_the_low_rank_part_in_any_units(unit, turn):
    split = ncviewer.decompose(turn(DATA * unit))
    assert error(split.low_rank, turn(TRUTH * unit)) < 1e-6 and split.rank == 3 and not split.warnings
    assert error(split.low_rank + split.sparse, turn(DATA * unit)) < 1e-6


@pytest.mark.parametrize(("data", "most"), [(DATA.round(4), 3e-4), (DATA.round(5), 3e-5), (np.float32(DATA), 1e-5)])
def test_rounding_does_not_raise_the_rank(data, most):
    split = ncviewer.decompose(data)
    assert split.rank == 3 and error(split.low_rank) < most and split.low_rank.dtype == data.dtype


@pytest.mark.parametrize(("method", "data", "share"), [("rpca", DATA, 0.2), ("completion", TRUTH, 0.6)])
def test_missing_entries_are_filled(method, data, share):
    split = ncviewer.decompose(np.ma.masked_array(data, share > RANDOM), method=method)
    assert error(split.low_rank) < 1e-5 and not split.sparse[share > RANDOM].any()


@pytest.mark.parametrize(("method", "data"), [("rpca", DATA), ("completion", np.where(RANDOM < 0.3, np.nan, TRUTH))])
def test_noise_is_pointed_out_and_can_be_allowed_for(method, data):
    assert ncviewer.decompose(data + NOISE, method=method).warnings == (SEEMS_NOISY,)
    split = ncviewer.decompose(data + NOISE, method=method, noisy=True)
    assert split.rank == 3 and error(split.low_rank) < 0.02 and not split.warnings


def test_a_run_shows_its_curve_and_its_draft_as_it_goes():
    seen = []
    split = ncviewer.decompose(DATA * 100, rescale="columns", tol=1e-5, progress=seen.append)
    steps = [each for each in seen if each.iteration]
    assert tuple(each.iteration for each in steps) == split.history and error(steps[-1].preview[:, :] / 100) < 1e-3


def test_columns_in_other_units_are_given_back_in_them():
    units = np.geomspace(1e-4, 1e4, DATA.shape[1])
    assert error(ncviewer.decompose(DATA * units, rescale="columns").low_rank / units) < 1e-5
    assert error(ncviewer.decompose((DATA * units).T, rescale="rows").sparse.T / units, DATA - TRUTH) < 1e-5


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize(("samples", "turn"), [("columns", np.asarray), ("rows", np.transpose)])
def test_lrr_finds_the_groups_and_the_outliers(samples, turn, noise):
    data = scenes.subspaces()
    data = turn(data + noise * np.random.default_rng(0).normal(size=data.shape))
    split = ncviewer.decompose(data, method="lrr", samples=samples)
    assert split.groups.tolist() == [1] * 24 + [2] * 16 + [3] * 12 + [0] * 2
    assert error(split.low_rank + split.sparse, data) < 1e-4


def test_lrr_with_gaps_a_given_count_and_more_samples_than_are_clustered(monkeypatch):
    monkeypatch.setattr("engine.grouping.spectral._MOST_ANCHORS", 60)
    data = scenes.subspaces((70, 50), strangers=0)
    data[::7, ::5] = np.nan
    split = ncviewer.decompose(data, method="lrr", groups=2)
    assert split.groups.tolist() == [1] * 70 + [2] * 50 and "first completed" in split.warnings[0]
    with pytest.raises(ncviewer.InputError, match="only 120 columns"):
        ncviewer.decompose(data, method="lrr", groups=121)


@pytest.mark.parametrize("method", ["rpca", "completion", "lrr"])
@pytest.mark.parametrize("data", [np.zeros((5, 4)), np.ones((2, 2), int), np.array([[1, np.nan, 2], [np.nan] * 3])])
def test_degenerate_matrices_give_finite_parts(method, data, tmp_path):
    split = ncviewer.decompose(data, method=method)
    np.testing.assert_allclose(split.low_rank + split.sparse, np.nan_to_num(data), atol=1e-3)
    assert any("row 2" in each for each in split.warnings) == np.isnan(data).any()
    assert tmp_path / "sparse.csv" in split.export(tmp_path, format="csv")


@pytest.mark.parametrize("longest_exact", [2000, 10])
def test_singular_values_and_errors_are_the_plain_ones(monkeypatch, longest_exact):
    monkeypatch.setattr(measures, "_LONGEST_EXACT_SIDE", longest_exact)
    left, values, right = np.linalg.svd(TRUTH, full_matrices=False)
    found = finish(measures.measuring(DATA, Factored(left * values, right), DATA - TRUTH))
    np.testing.assert_allclose(found.data_values, np.linalg.svdvals(DATA), rtol=1e-6)
    np.testing.assert_allclose(found.low_rank_values, values[:3])
    np.testing.assert_allclose(found.column_errors, np.linalg.norm(DATA - TRUTH, axis=0))
    np.testing.assert_allclose(found.row_errors, np.linalg.norm(DATA - TRUTH, axis=1))


@pytest.mark.parametrize(
    ("name", "load"),
    [("npy", np.load), ("csv", lambda path: np.loadtxt(path, delimiter=",")), ("mat", scipy.io.loadmat)],
)
def test_the_command_writes_each_format(tmp_path, capsys, name, load):
    np.save(tmp_path / "d.npy", DATA)
    np.savez(tmp_path / "truth.npz", L=TRUTH, S=DATA - TRUTH)
    flags = ["-o", str(tmp_path / "out"), "--format", name, "--reference", str(tmp_path / "truth.npz")]
    assert main(["decompose", str(tmp_path / "d.npy"), *flags]) == 0
    low_rank, sparse = (load(tmp_path / "out" / f"{each}.{name}") for each in ("low_rank", "sparse"))
    low_rank, sparse = (low_rank["L"], sparse["E"]) if name == "mat" else (low_rank, sparse)
    assert error(low_rank) < 1e-6 and error(sparse, DATA - TRUTH) < 1e-6
    assert float(capsys.readouterr().err.split()[-1]) < 1e-6
    worst = np.linalg.norm(DATA - TRUTH, axis=0).argmax() + 1
    assert [each[0] for each in rows_of(tmp_path / "out" / "columns.csv")[:2]] == ["column", str(worst)]


def test_a_table_comes_back_in_its_own_form_and_its_labels_stay_text(tmp_path):
    table = scenes.write_table(tmp_path / "t.csv")
    table.write_text(table.read_text("utf-8").replace("Tag 2;", "=1+1;").replace("Fühler 2;", "@x;"), "utf-8")
    out = tmp_path / "out"
    assert main(["decompose", str(table), "-o", str(out)]) == 0
    low_rank, filled, given = rows_of(out / "low_rank.csv", ";"), rows_of(out / "filled.csv", ";"), rows_of(table, ";")
    assert low_rank[0][:3] == ["Zeit", "Fühler 1", "'@x"] and [each[0] for each in low_rank[1:3]] == ["Tag 1", "'=1+1"]
    numbers = np.array([[cell.replace(",", ".") for cell in row[1:]] for row in low_rank[1:]], float)
    assert error(numbers, scenes.corrupted_matrix()[1]) < 1e-5
    assert filled[1][1] == low_rank[1][1] and filled[1][2] == given[2][2].rstrip("0")
    assert "'=1+1" in [each[1] for each in rows_of(out / "rows.csv", ";")]
    ncviewer.decompose(table).export(tmp_path / "matlab", format="mat")
    assert scipy.io.loadmat(tmp_path / "matlab" / "sparse.mat", simplify_cells=True)["row_labels"][1] == "=1+1"


def test_a_saved_project_exports_until_its_numbers_change(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savez("d.npz", M=DATA, other=TRUTH)
    assert main(["decompose", "d.npz", "--save", "p"]) == 2 and "--variable M" in capsys.readouterr().err
    assert main(["decompose", "d.npz", "--save", "p", "--variable", "M"]) == 0
    assert main(["export", "p", "-o", "out", "--format", "mat", "--no-tables"]) == 0
    assert sorted(each.name for each in tmp_path.glob("out/[!.]*")) == ["low_rank.mat", "sparse.mat"]
    assert main(["export", "p", "-o", "b", "--layers", "mask"]) == 2 and "a Matrix project" in capsys.readouterr().err
    np.savez("d.npz", M=DATA + (RANDOM.max() == RANDOM), other=TRUTH)
    assert main(["export", "p", "-o", "b"]) == 2 and "have changed" in capsys.readouterr().err
    assert main(["export", "p", "-o", "b", "--run"]) == 0 and error(np.load("b/low_rank.npy")) < 1e-6


def test_an_exported_matrix_that_is_the_input_is_never_replaced(tmp_path, capsys):
    ncviewer.decompose(DATA).export(tmp_path)
    before = (tmp_path / "low_rank.npy").read_bytes()
    assert main(["decompose", str(tmp_path / "low_rank.npy"), "-o", str(tmp_path), "--overwrite"]) == 2
    assert "is an input" in capsys.readouterr().err and (tmp_path / "low_rank.npy").read_bytes() == before


def test_too_little_memory_is_told_before_the_run(monkeypatch):
    monkeypatch.setattr("ncviewer.workflows.decompose.solving.memory_available", lambda: 1000)
    with pytest.raises(ncviewer.InputError, match="Robust PCA needs about"):
        ncviewer.decompose(DATA)

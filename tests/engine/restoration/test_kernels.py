import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from engine.restoration.eigen import eigen_rows
from engine.restoration.matching import find_similar, gather, scatter
from engine.restoration.smooth import smooth_fill


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
@pytest.mark.parametrize("rank", [0, 3, 16])
def test_eigenvectors_agree_with_lapack(rank, scale):
    factors = np.random.default_rng(0).standard_normal((37, 16, rank)) * np.geomspace(1, 0.1, rank) * scale
    grams = (factors @ factors.transpose(0, 2, 1)).astype(np.float32)
    values, vectors = eigen_rows(grams)
    limit = 2e-3 * np.trace(grams, axis1=1, axis2=2).max() + 1e-20
    np.testing.assert_allclose(np.sort(values), np.linalg.eigvalsh(grams), atol=limit)
    np.testing.assert_allclose(vectors.transpose(0, 2, 1) @ (values[..., None] * vectors), grams, atol=limit)


@pytest.mark.parametrize("corner", [(0, 0), (7, 3), (15, 12)])
def test_a_group_is_the_patch_and_its_nearest(corner):
    guide = np.random.default_rng(0).random((20, 17), np.float32)
    patches = sliding_window_view(guide, (5, 5))
    distances = np.square(patches - patches[corner]).sum(axis=(2, 3))
    nearest = np.transpose(np.unravel_index(np.argsort(distances, axis=None)[:16], distances.shape))
    np.testing.assert_array_equal(find_similar(guide, np.array([corner], np.int32), 5, 24, 16)[0], nearest)


def test_scattering_puts_gathered_patches_back():
    picture = np.random.default_rng(0).random((8, 4, 3), np.float32)
    groups = np.array([[(0, 0), (4, 0)]], np.int32)
    patches, means = gather(picture, groups, 4)
    total, cover = np.zeros_like(picture), np.zeros((8, 4), np.float32)
    scatter(patches + means[:, None], np.array([2], np.float32), groups, 4, total, cover)
    np.testing.assert_allclose(total, 2 * picture, atol=1e-6)
    assert cover[0, 0] == cover[4, 0] == cover.sum() / 2 == 2


def test_the_smooth_guess_continues_a_slope():
    slope = np.fromfunction(lambda y, x, _: (y + 2 * x) / 150, (41, 47, 1), dtype=np.float32)
    missing = np.zeros(slope.shape, bool)
    missing[12:27, 15:30] = True
    np.testing.assert_allclose(smooth_fill(slope * ~missing, missing), slope, atol=0.01)

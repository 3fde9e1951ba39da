"""These run the real network."""

import numpy as np
import pytest
from skimage import data

from ncviewer.media.networks.dino import Dino


@pytest.fixture
def dino(vision):
    return Dino()


def test_patches_are_laid_out_as_the_picture_is(dino):
    picture = np.dstack([data.brick()[:112, :224]] * 3)
    picture[:, 140:] = data.chelsea()[70:182, 130:214]
    features = dino.patch_features(picture)
    assert features.shape == (8, 16, 384) and features.dtype == np.float32
    assert np.allclose(np.linalg.norm(features, axis=2), 1, atol=1e-5)
    is_cat = features @ features[4, 13] > features @ features[4, 4]
    assert np.mean(is_cat == (np.arange(16) >= 10)) > 0.95


def test_summaries_follow_what_is_shown_whatever_its_size(dino):
    cat, cup = data.chelsea(), data.coffee()
    summaries = dino.summaries([cat, cup, cat[::3, ::-3], cup[20:, 100:]])
    alike = summaries @ summaries.T
    assert summaries.shape == (4, 384) and min(alike[0, 2], alike[1, 3]) > 0.7 > 0.3 > alike[0, 1]
    assert dino.summaries([]).shape == (0, 384)


@pytest.mark.parametrize("picture", [np.zeros((28, 30, 3), np.uint8), np.zeros((28, 28, 3)), np.zeros((28, 28), "u1")])
def test_a_wrong_picture_is_refused(dino, picture):
    with pytest.raises(ValueError, match="must be"):
        dino.patch_features(picture)

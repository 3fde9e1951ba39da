import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.video.regions import Regions


@pytest.mark.parametrize("of_gaps", [False, True])
@given(st.integers(1, 20), st.integers(1, 45), st.sampled_from([0, 0.05, 0.5, 0.95, 1]), st.integers(0, 1000))
def test_regions_are_those_that_opencv_finds(of_gaps, height, width, share, seed):
    random = np.random.default_rng(seed)
    mask, levels = random.random((height, width)) < share, random.integers(0, 256, (height, width), np.uint8)
    parts = (mask != of_gaps).astype(np.uint8)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(parts, connectivity=4 if of_gaps else 8)
    regions = Regions(mask, of_gaps)
    assert len(regions.areas) == count
    for label in range(1, count):
        alone = regions.picture(np.arange(count) == label) > 0
        theirs = labels[alone][0]
        left, top, box_width, box_height, area = stats[theirs]
        assert np.array_equal(alone, labels == theirs)
        assert (*regions.boxes[label], regions.areas[label]) == (left, top, left + box_width, top + box_height, area)
        assert regions.count_of(levels)[label] == levels[alone].sum()
        assert regions.are_enclosed[label] == (alone[1:-1, 1:-1].sum() == area)

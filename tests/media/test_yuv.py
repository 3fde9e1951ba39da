import cv2
import numpy as np
import pytest

from ncviewer.media.yuv import planes_of, rgb_matrix, yuv420_frame

# The 100% colour bars red, green and blue, as the standards tabulate them.
BARS = {1: [(63, 102, 240), (173, 42, 26), (32, 240, 118)], 6: [(81, 90, 240), (145, 54, 34), (41, 240, 110)]}


@pytest.mark.parametrize("code", BARS)
@pytest.mark.parametrize("channel", range(3))
def test_colour_bars_have_the_standards_values_both_ways(code, channel):
    bar = np.zeros((4, 6, 3), np.uint8)
    bar[..., channel] = 255
    planes = planes_of(yuv420_frame(bar, code), np.uint8)
    assert np.abs(np.array([plane.mean() for plane in planes]) - BARS[code][channel]).max() <= 1
    back = cv2.transform(np.uint8([[BARS[code][channel]]]), rgb_matrix(code, False, 8))
    assert np.abs(back.astype(int) - bar[0, 0]).max() <= 2


@pytest.mark.parametrize("code", [1, 6, 9])
def test_grey_stays_grey(code):
    ramp = np.arange(256, dtype=np.uint8)[None].repeat(2, axis=0)
    for picture in (ramp, np.dstack([ramp] * 3)):
        luma, *chroma = planes_of(yuv420_frame(picture, code), np.uint8)
        assert (luma.min(), luma.max()) == (16, 235)
        assert all((plane == 128).all() for plane in chroma)
        back = cv2.transform(np.dstack([luma, *np.full((2, *luma.shape), 128, np.uint8)]), rgb_matrix(code, False, 8))
        assert not np.ptp(back, axis=2).any()
        assert np.abs(back[..., 0].astype(int) - ramp).max() <= 1

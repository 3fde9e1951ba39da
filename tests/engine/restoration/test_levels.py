import numpy as np
import pytest

from engine.restoration.levels import Levels


@pytest.mark.parametrize(
    ("dtype", "white", "expected"),
    [(np.uint8, 255, [0, 255, 255]), (np.uint16, 4095, [0, 8190, 65535]), (np.float32, 2, [-2, 4, 200])],
)
def test_a_result_is_limited_by_its_type_and_not_by_white(dtype, white, expected):
    result = Levels.up_to(white, np.dtype(dtype)).from_unit(np.array([-1.0, 2.0, 100.0]))
    assert result.dtype == dtype and result.tolist() == expected

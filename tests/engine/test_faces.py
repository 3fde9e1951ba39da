import subprocess
import sys

import pytest

SLOW = {"numba", "sklearn", "scipy.linalg", "scipy.optimize"}


@pytest.mark.parametrize(
    ("module", "also_spared"),
    [
        ("engine", {"scipy", "cv2"}),
        ("engine.restoration", {"scipy"}),
        ("engine.grouping", set()),
        ("ncviewer.ui.cluster.view", set()),
        ("ncviewer.workflows.cluster.scoring", set()),
        ("ncviewer.workflows.restore.restoring", {"scipy"}),
    ],
)
def test_importing_waits_for_no_slow_library(module, also_spared):
    program = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert module in loaded and not (SLOW | also_spared).intersection(loaded)

"""`ncviewer separate` against OpenCV's MOG2 as whole processes, and what the window waits for."""

import statistics
import sys
import time
from pathlib import Path

from benchmarks.measuring import alternating, parser_with_data, print_table

MOG2 = """
import sys, cv2, numpy as np
capture, subtractor, number = cv2.VideoCapture(sys.argv[1]), cv2.createBackgroundSubtractorMOG2(), 0
while (frame := capture.read()[1]) is not None:
    mask = cv2.medianBlur(cv2.compare(subtractor.apply(frame), 255, cv2.CMP_EQ), 5)
    cv2.imwrite(f"{sys.argv[2]}/{number:06d}.png", cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8)))
    number += 1
"""


def compare_processes(clip: Path, repeats: int) -> None:
    separate = [sys.executable, "-m", "ncviewer", "separate", "--quality", "fast", clip]
    commands = {
        "MOG2, median filter, closing, PNG masks": [sys.executable, "-c", MOG2, clip],
        "ncviewer, PNG masks": [*separate, "--layers", "mask", "--format", "png", "-o"],
    }
    rows = (
        (name, f"{statistics.median(cost.seconds for cost in each):.1f}", f"{each[-1].peak_megabytes:.0f}")
        for name, each in zip(commands, alternating(list(commands.values()), repeats), strict=True)
    )
    print_table(("Whole process", "Seconds", "Peak MB"), rows)


def time_rendering(clip: Path) -> None:
    from engine.running import finish
    from ncviewer.media.footage import open_footage
    from ncviewer.workflows.separate.renderer import Renderer
    from ncviewer.workflows.separate.settings import SeparateSettings
    from ncviewer.workflows.separate.solving import separate

    began = time.perf_counter()
    footage = open_footage(clip)
    work = separate(footage, SeparateSettings(quality="fast"))
    preview = next(progress.preview for progress in work if progress.preview)
    with Renderer(footage, preview.selection) as renderer:

        def show(separation, position: int, sensitivity: int = 50) -> float:
            start = time.perf_counter()
            layers = renderer.render(separation, position, sensitivity)
            _ = layers.input, layers.background, layers.residual, layers.mask
            return time.perf_counter() - start

        show(preview, 0)
        result = finish(work)
        rows = [("The result with its activity, from opening", time.perf_counter() - began)]
        count = result.selection.count
        rows.append(("Next frame (median)", statistics.median(show(result, each) for each in range(min(count, 100)))))
        rows.append(("New sensitivity (median)", statistics.median(show(result, 0, each) for each in range(30, 70, 2))))
    print_table(("Input, L, E and mask at full size", "ms"), ((name, f"{1000 * each:.0f}") for name, each in rows))


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    compare_processes(arguments.data / "clips" / "traffic_camera.mp4", arguments.repeats)
    time_rendering(arguments.data / "clips" / "traffic_camera.mp4")

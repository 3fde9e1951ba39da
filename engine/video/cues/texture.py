"""An object hides the scene's edges and brings its own, whereas light leaves them where they are."""

import cv2
import numpy as np

from engine.video.cues.curves import Measure, as_measure
from engine.video.cues.residual import Candidates
from engine.video.pictures import SQUARE, window

PATCH = 0.007  # the reach over which edges are compared, in the picture's size
NOISY_EDGE = 0.7  # tolerances: noise alone makes edges as strong as this


def texture_measures(found: Candidates) -> list[Measure]:
    seen, scene = (cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in (found.frame, found.expected.background))

    def edges(grey: np.ndarray) -> np.ndarray:
        return cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, SQUARE)

    own, scenes = edges(seen), edges(scene)
    halves = edges(cv2.addWeighted(seen, 0.5, scene, -0.5, 128)), cv2.addWeighted(own, 0.5, scenes, 0.5, 0)
    changed, both = (found.at(cv2.blur(each, window(each, PATCH))) for each in halves)
    noisy = np.float32(NOISY_EDGE) / np.sqrt(found.expected.precision.ravel().take(3 * found.points) + np.float32(1e-6))
    # An outline is an edge that the frame has along a region's rim, and the scene has not.
    on_rim = 1 - found.at(cv2.erode(found.core, SQUARE))
    steps = found.region_means(found.at(cv2.dilate(cv2.subtract(own, scenes), SQUARE)), on_rim & found.at(found.core))
    contrast = found.region_means(found.at(cv2.absdiff(seen, scene)))
    return [
        Measure("new_edges", as_measure(changed / (both + noisy / 2))),
        Measure("outline", as_measure(steps / (contrast + noisy))),
    ]

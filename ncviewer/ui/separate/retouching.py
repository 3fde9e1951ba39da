"""Makes a stroke of the brush into a correction that can be followed through other frames."""

from dataclasses import replace

import cv2
import numpy as np

from ncviewer.media.depth import to_rgb
from ncviewer.project.marks import Stroke, painted
from ncviewer.ui.pane_view import Drawn
from ncviewer.ui.pictures import for_screen
from ncviewer.workflows.separate.objects.review import Retouch

_MARGIN = 0.01  # of the picture's longer side is kept around the stroke
_LARGEST = 200  # pixels a side


def as_retouch(stroke: Stroke, drawn: Drawn, white: float) -> Retouch | None:
    """None if it misses the picture."""
    origin, whole, points = np.array(drawn.area[:2]), np.array(drawn.area[2:]), np.array(stroke.points)
    reach = stroke.width / 2 + _MARGIN * whole.max() + 2
    low = np.maximum(np.floor(points.min(axis=0) - reach), origin).astype(int)
    high = np.minimum(np.ceil(points.max(axis=0) + reach), origin + whole).astype(int)
    if (high <= low).any():
        return None
    region = painted([replace(stroke, points=tuple(map(tuple, points - low)), erases=False)], tuple(high - low)[::-1])
    size = np.maximum((high - low) * min(_LARGEST / (high - low).max(), 1), 1).astype(int).tolist()
    seen = drawn.values["input"]
    scale = np.divide(seen.shape[1::-1], whole)
    move = np.column_stack([np.diag((high - low) / size * scale), (low - origin) * scale])
    picture = cv2.warpAffine(seen, move, size, None, cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR, cv2.BORDER_REPLICATE)
    region = cv2.resize(region * np.uint8(255), size, interpolation=cv2.INTER_AREA) > 127
    left, top, right, bottom = map(float, (*low, *high))
    return Retouch(
        drawn.position, (left, top, right, bottom), region, to_rgb(for_screen(picture, 1, white)), stroke.erases
    )

"""The cues that compare a frame with its background."""

from collections.abc import Callable

from engine.video.cues.curves import Measure
from engine.video.cues.names import NEARBY_COLOUR, RESIDUAL, SHADOW, TEXTURE
from engine.video.cues.nearby_colour import nearby_colour_measures
from engine.video.cues.residual import Candidates, residual_measures
from engine.video.cues.shadow import shadow_measures
from engine.video.cues.texture import texture_measures

FRAME_CUES: dict[str, Callable[[Candidates], list[Measure]]] = {
    RESIDUAL: residual_measures,
    SHADOW: shadow_measures,
    TEXTURE: texture_measures,
    NEARBY_COLOUR: nearby_colour_measures,
}

"""Private. What follows from objects over time: a known number of tracks, events, zones and distances."""

from engine.tracking.counted import link_counted
from engine.tracking.events import CONTEXT, LASTING, SIZEABLE, Timeline, find_eventful
from engine.tracking.glances import are_plain_things, are_still_there, may_rest
from engine.tracking.movement import measure_movement
from engine.tracking.sharing import thinned
from engine.tracking.zones import filled, touches

__all__ = [
    "CONTEXT",
    "LASTING",
    "SIZEABLE",
    "Timeline",
    "are_plain_things",
    "are_still_there",
    "filled",
    "find_eventful",
    "link_counted",
    "may_rest",
    "measure_movement",
    "thinned",
    "touches",
]

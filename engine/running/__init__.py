"""Private. How long work runs: as generators that can pause, on a thread a core."""

from engine.running.ahead import two_at_a_time
from engine.running.attributes import lazy
from engine.running.generators import finish, relay
from engine.running.parallel import collected, for_each, in_order
from engine.running.threads import core_count, single_threaded_blas

__all__ = [
    "collected",
    "core_count",
    "finish",
    "for_each",
    "in_order",
    "lazy",
    "relay",
    "single_threaded_blas",
    "two_at_a_time",
]

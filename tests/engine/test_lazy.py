import threading
from concurrent.futures import ThreadPoolExecutor

from engine.running import lazy


def test_two_instances_are_made_at_once_and_each_only_once():
    both_inside = threading.Barrier(2, timeout=30)

    class Frame:
        @lazy
        def layer(self):
            return [both_inside.wait()]

    frames = Frame(), Frame()
    with ThreadPoolExecutor(2) as pool:
        layers = list(pool.map(lambda frame: frame.layer, frames))
    assert sorted(layers) == [[0], [1]] and frames[0].layer is layers[0]

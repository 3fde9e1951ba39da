import itertools
import threading

import pytest

from engine.running import finish, two_at_a_time


def test_two_run_at_once_and_results_keep_their_order():
    meeting = threading.Barrier(2, timeout=30)

    def work(number):
        meeting.wait()
        yield
        return number

    assert [finish(each) for each in two_at_a_time(map(work, range(4)))] == [0, 1, 2, 3]


def test_closing_ends_both_and_starts_no_other():
    begun = []

    def endless(number):
        begun.append(number)
        yield from itertools.repeat(number)

    series = two_at_a_time(map(endless, range(5)))
    assert next(next(series)) == 0
    series.close()
    assert set(begun) <= {0, 1}
    assert not any(thread.name.startswith("ahead") for thread in threading.enumerate())


def test_a_failure_reaches_the_caller():
    def failing():
        yield
        raise ValueError("no frames")

    with pytest.raises(ValueError, match="no frames"):
        [finish(each) for each in two_at_a_time([failing()])]

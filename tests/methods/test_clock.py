import pytest

from kinetrace.methods.clock import Clock, Timeline


@pytest.mark.parametrize("fps", [1, 12.5, 29.97, 60, 120])
@pytest.mark.parametrize("known", [True, False])
def test_rounded_timestamps_give_whole_steps(fps, known):
    clock, steps = Clock(fps if known else None), [1, 1, 1, 1, 2, 1, 1, 3] * 8 + [20]
    frames = [sum(steps[: k + 1]) for k in range(len(steps))]
    assert [clock.advance(round(5.0004 + frame / fps, 3)) for frame in frames] == steps


def test_uneven_steps_stay_uneven():
    clock = Clock(10)
    assert [clock.advance(time) for time in (0, 0.05, 0.05, 0.2)] == pytest.approx([1, 0.5, 0, 1.5])


def test_a_timeline_follows_times_where_there_are_any_and_never_falls():
    timeline = Timeline(10, first=7)
    moments = [(7, None), (9, None), (10, 5.0), (11, None), (12, 5.15), (13, 4.0), (14, 5.25)]
    assert [timeline.at(*moment) for moment in moments] == pytest.approx([0, 2, 3, 3, 4.5, 4.5, 5.5])

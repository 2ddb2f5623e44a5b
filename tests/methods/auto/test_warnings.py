import numpy as np
import polars as pl
import pytest
import recordings
from walkers import as_boxes, lines, table_of, wanderers, with_clutter

import kinetrace as kt


def warned(start, table, **options):
    with pytest.warns(kt.TrackingWarning) as caught:
        tracks = kt.track(table, **options)
    assert [str(each.message) for each in caught if each.category is kt.TrackingWarning] == list(tracks.warnings)
    return any(sentence.startswith(start) for sentence in tracks.warnings)


@pytest.mark.filterwarnings("error::kinetrace.TrackingWarning")
@pytest.mark.parametrize("delay", [None, 0])
@pytest.mark.parametrize("boxes", [False, True])
def test_good_recordings_give_no_warning(boxes, delay):
    paths = wanderers()
    assert not kt.track(with_clutter(table_of(as_boxes(paths) if boxes else paths), 60), delay=delay).warnings


@pytest.mark.parametrize("delay", [None, 3])
def test_targets_that_step_as_far_as_they_are_apart(delay):
    traits = {"axes": 2, "crowd": 80, "step": 0.5, "life": np.inf, "missed": 0, "clutter": 0}
    drawn = recordings.draw(0, motion=recordings.diffusing, camera=recordings.fixed, **traits)
    assert warned("The targets cannot be told apart", drawn.detections, delay=delay)


def test_a_few_targets_among_much_else():
    assert warned("Most detections", with_clutter(table_of(wanderers(3, spacing=300)), 600))


def test_a_model_of_another_recording():
    model = kt.track(table_of(wanderers())).model
    assert warned("The given model does not fit", table_of(wanderers(seed=1) / 100), model=model)


def test_a_limit_to_the_speed_that_breaks_tracks():
    assert warned("The model of motion does not fit", table_of(wanderers(30, 150, missed=0)), max_speed=2, min_length=1)


def test_no_track():
    assert warned("No track was found", table_of(wanderers()), min_length=1000)


def test_the_summary_tells_of_the_result_and_not_of_the_priors():
    summary = kt.track(table_of(lines([(0, 0)], [(1, 0)], 5))).summary()
    assert "Found 1 track" in summary
    assert "30 frames a second were assumed" in summary
    assert not any(word in summary for word in ("%", "features", "noise"))


def test_the_summary_gives_the_frame_rate_and_the_noise():
    summary = kt.track(table_of(wanderers(missed=0)), fps=12).summary()
    assert "a frame rate of 12 a second" in summary
    assert float(summary.split("about: x ")[1].split(",")[0]) == pytest.approx(0.2, rel=0.25)


def test_a_constant_z_changes_no_link():
    table = with_clutter(table_of(wanderers(30, spacing=8)), 300)
    flat, raised = kt.track(table), kt.track(table.with_columns(z=pl.lit(7.0)))
    assert raised.ids.tolist() == flat.ids.tolist()
    assert raised.to_polars()["z"].unique().to_list() == [7]

import numpy as np
import polars as pl
import pytest

import kinetrace as kt

TRUTH = pl.DataFrame({"frame": [0, 1, 2, 3] * 2, "id": [1] * 4 + [2] * 4, "x": [0.0] * 4 + [10.0] * 4, "y": 0.0})
SWAPPED = TRUTH.with_columns(id=pl.Series([7, 7, 8, 8, 8, 8, 7, 7]))


def test_a_swap_half_way_has_the_scores_that_the_definitions_give():
    scores = kt.evaluate(SWAPPED, TRUTH, radius=1)
    expected = {"DetA": 100, "AssA": 100 / 3, "HOTA": 100 / 3**0.5, "IDF1": 50, "IDSW": 2, "MOTA": 75, "MT": 2}
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


def test_a_point_matches_up_to_the_radius():
    assert kt.evaluate(TRUTH.with_columns(y=2.0), TRUTH, radius=2)["IDF1"] == 100
    with pytest.warns(UserWarning, match="Only 0 of 8 rows match"):
        assert kt.evaluate(TRUTH.with_columns(y=2.01), TRUTH, radius=2)["IDF1"] == 0


def test_boxes_are_compared_with_points_by_their_centres():
    boxes = TRUTH.select("frame", "id", left=pl.col("x") - 3, top=pl.col("y") - 4, width=6.0, height=8.0)
    assert kt.evaluate(boxes, TRUTH, radius=0.1)["HOTA"] == 100


def test_rows_without_an_id_or_a_place_are_not_tracks():
    extra = pl.DataFrame({"frame": [0, 0, 1], "id": [-1, -1, 5], "x": [0.0, 3.0, None], "y": 0.0})
    assert kt.evaluate(pl.concat([TRUTH, extra]), TRUTH, radius=1)["HOTA"] == 100


def test_the_truth_may_mark_rows_as_unscored_or_as_distractors():
    first = pl.col("id") == 1
    assert kt.evaluate(TRUTH, TRUTH.with_columns(scored=first, distractor=False), radius=1)["CLR_FP"] == 4
    assert kt.evaluate(TRUTH, TRUTH.with_columns(scored=first, distractor=~first), radius=1)["HOTA"] == 100


def test_ones_own_classes_in_the_benchmarks_layout(tmp_path):
    truth = tmp_path / "gt.txt"
    truth.write_text("".join(f"{t},{k},{50 * k},0,10,10,1,{k},1\n" for t in (1, 2) for k in (1, 2, 3)))
    with pytest.warns(UserWarning, match="leaves out 4 rows.*class_rules=False"):
        assert kt.evaluate(truth, truth)["GT_Dets"] == 2
    assert kt.evaluate(truth, truth, class_rules=False)["CLR_TP"] == 6


def test_a_class_column_alone_brings_no_rules():
    boxes = TRUTH.select("frame", "id", left="x", top="y", width=6.0, height=8.0, **{"class": 7})
    assert kt.evaluate(boxes, boxes)["CLR_TP"] == 8


def test_twenty_thousand_targets_on_a_line_with_huge_ids_and_frame_numbers():
    frame, target = np.divmod(np.arange(60_000), 20_000)
    truth = pl.DataFrame({"frame": frame * 10**9, "id": target * 10**12, "x": 0.0, "y": target * 1.0})
    scores = kt.evaluate(truth.with_columns(id=np.where(frame == 2, target ^ 1, target)), truth, radius=0.4)
    assert (scores["IDSW"], scores["IDTP"], scores["CLR_TP"]) == (20_000, 40_000, 60_000)


def test_frames_that_never_meet_are_pointed_out():
    with pytest.warns(UserWarning, match="No frame of the tracks"):
        assert kt.evaluate(TRUTH.with_columns(pl.col("frame") + 10), TRUTH, radius=1)["HOTA"] == 0


@pytest.mark.parametrize(
    ("tracks", "truth", "radius", "message"),
    [
        (TRUTH, TRUTH, None, "needs radius"),
        (TRUTH, TRUTH, -1, "radius is -1"),
        (TRUTH.drop("id"), TRUTH, 1, "no ids in the tracks"),
        (TRUTH, TRUTH.with_columns(id=3), 1, "id 3 occurs twice in frame 0 of the truth"),
        (TRUTH.with_columns(z=1.0), TRUTH, 1, "x, y, z in the tracks but x, y in the truth"),
        ([TRUTH], TRUTH, 1, "alike"),
        ([TRUTH], [TRUTH, TRUTH], 1, "no tracks for the sequence 1"),
        ({"a": TRUTH, "b": TRUTH}, {"a": TRUTH}, 1, "sequence b has tracks but no truth"),
        ([], [], 1, "no sequence"),
    ],
)
def test_mistakes_are_named(tracks, truth, radius, message):
    with pytest.raises(kt.InputError, match=message):
        kt.evaluate(tracks, truth, radius=radius)

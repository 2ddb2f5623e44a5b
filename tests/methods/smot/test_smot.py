import cvxpy
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.data.recording import Recording
from kinetrace.methods import SMOT
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.revising import exchange_tails
from kinetrace.methods.smot.seeding import adopt, measure, seed
from kinetrace.methods.smot.variants import Pass
from kinetrace.simulate.scenes import simulate


def table(*paths, hidden=(), noise=0.0):
    """Targets one after another, with their true ids in the column "target"."""
    rng = np.random.default_rng(0)
    rows = [
        (t, *(point + rng.normal(0, noise, 2)), target)
        for target, path in enumerate(paths)
        for t, point in enumerate(path)
        if t not in hidden
    ]
    return pl.DataFrame(rows, schema=["frame", "x", "y", "target"], orient="row")


def line(start, velocity, frames=40):
    return np.add(start, np.outer(np.arange(frames), velocity))


def same_partition(a, b):
    pairs = set(zip(a, b, strict=True))
    return len(pairs) == len(set(a)) == len(set(b)) and all((x < 0) == (y < 0) for x, y in pairs)


def crossing():
    """They cross unseen, so that each comes out nearest to where the other went in."""
    return table(line((0, 0), (1, 2), 30), line((0, 58), (1, -2), 30), hidden=range(13, 17), noise=0.1)


@pytest.mark.parametrize(
    "method",
    [
        SMOT(),
        SMOT(eta=0.5),
        SMOT(variant="paper"),
        SMOT(variant="released"),
        SMOT(variant="paper", assignment="softassign"),
        SMOT(variant="paper", rank="admm", eta=1),
        SMOT(variant="paper", rank="admm", eta=8, threshold="literal"),
        SMOT(variant="paper", rank="ip", eta=1),
    ],
    ids=repr,
)
def test_targets_that_cross_unseen_keep_their_ids(method):
    given = crossing()
    assert same_partition(kt.track(given, method=method).ids, given["target"])


def test_a_gap_is_inpainted_along_the_curve_and_marked():
    angle = 0.2 * np.arange(80)
    circle = 50 * np.column_stack([np.cos(angle), np.sin(angle)])
    given = table(circle, hidden=range(36, 44), noise=0.2)
    errors = {}
    for variant in ("local", "paper", "released"):
        filled = kt.track(given, method=SMOT(variant=variant)).to_polars().filter("filled")
        assert filled["frame"].to_list() == list(range(36, 44))
        errors[variant] = np.abs(filled.select("x", "y").to_numpy() - circle[36:44]).max()
    assert max(errors["local"], errors["paper"]) < 0.5
    assert errors["released"] > 10  # the chord


def test_a_leaving_target_is_not_bent_into_an_arriving_one():
    leaving, arriving = line((0, 0), (3, 0), 40), line((117, 30), (-3, 0), 40)
    given = table(leaving, noise=0.3).vstack(
        table(arriving, noise=0.3).with_columns(pl.col("frame") + 55, pl.col("target") + 1)
    )
    assert same_partition(kt.track(given, method="smot").ids, given["target"])


def test_seeds_need_a_distance_under_three_tenths_of_the_runner_up():
    def links(rival):
        given = pl.DataFrame({"frame": [0, 1, 1], "x": [0.0, 1.0, -rival], "y": 0.0})
        return (seed(Recording.of(kt.read(given)), np.inf).next >= 0).sum()

    assert (links(3.3), links(3.4)) == (0, 1)


def test_the_ratio_is_asked_only_forwards_in_time_unless_mutual():
    given = Recording.of(kt.read(pl.DataFrame({"frame": [0, 0, 1], "x": [0.0, 3.0, 1.0], "y": 0.0})))
    assert seed(given, np.inf).next.tolist() == [2, -1, -1]
    assert seed(given, np.inf, mutual=True).next.tolist() == [-1, -1, -1]


def test_the_paper_variant_keeps_detections_that_seed_no_tracklet():
    # Near where they cross, neither target is far nearer to its own next detection than to the other's.
    given = table(line((0, 0), (4, 0.5)), line((0, 19.5), (4, -0.5)), noise=0.02)
    assert (seed(Recording.of(kt.read(given)), np.inf).lengths() < 3).mean() > 0.4
    assert same_partition(kt.track(given, method=SMOT(variant="paper")).ids, given["target"])


def test_a_tracklet_that_no_order_fits_can_be_joined():
    given = table(line((0, 0), (5, 0)), hidden=[20], noise=0.5)
    assert len(kt.track(given, method=SMOT(variant="paper", eta=0.01))) == 1


def test_targets_that_move_side_by_side_are_tracked():
    abreast = [line((0, y), (4, 0), 20) for y in (0, 3, 8)]  # at even distances, diagonals would be lines too
    given = table(*abreast, line((0, 500), (4, 0), 20), noise=0.05)
    assert same_partition(kt.track(given, method="smot").ids, given["target"])


def test_tails_that_were_swapped_at_a_crossing_are_swapped_back():
    given = table(line((0, 0), (3, 1), 20), line((0, 19), (3, -1), 20), noise=0.02)
    recording = Recording.of(kt.read(given.rename({"target": "id"})))
    tracklets = adopt(recording, recording.ids ^ (recording.frame >= 10))
    exchange_tails(tracklets, Estimator("ihtls", True, True, 1), Pass(50, 0, eta=0.1, speed=6), max_gap=0)
    assert same_partition(tracklets.ids(), recording.ids)


def test_an_elastic_collision_swaps_the_targets_as_the_paper_admits():
    apart = 3 * np.abs(np.arange(40) - 19.5)
    given = table(*(np.column_stack([side * apart, np.arange(40)]) for side in (-1, 1)), noise=0.02)
    assert same_partition(kt.track(given, method="smot").ids, given["target"] ^ (given["frame"] >= 20).cast(int))


def test_single_detections_are_joined_across_runs_of_misses_where_misses_are_common():
    given = table(*(line((0, 200 * k), (3, 1), 100) for k in range(5)), noise=0.1)
    given = given.filter(np.random.default_rng(1).random(given.height) > 0.3)
    tracks = kt.track(given, method="smot")
    assert len(tracks) == 5
    assert (tracks.ids >= 0).mean() > 0.99


@pytest.mark.parametrize(("clutter", "dropout"), [(0.5, 0), (0, 0.3)])
def test_every_reading_beats_the_papers_baseline_on_juggling(clutter, dropout):
    scene = simulate("juggling", seed=21, frames=60, clutter=clutter, dropout=dropout, occlusion=0)
    *ours, baseline = (
        kt.evaluate(kt.track(scene.detections, method=method), scene.truth, radius=scene.radius)["MOTA"]
        for method in (SMOT(), SMOT(variant="paper"), SMOT(rank="admm"), "ksp")
    )
    assert min(ours) > max(80, baseline + 15)


def test_a_boxs_size_is_cleaned_with_its_centre():
    rng, frame = np.random.default_rng(0), np.arange(60)
    truth = np.column_stack([5 * frame, 2 * frame, 30 + 0.2 * frame, 80 + 0.5 * frame])
    boxes, names = truth + rng.normal(0, 1, truth.shape), ["left", "top", "width", "height"]
    rows = kt.track(pl.DataFrame(boxes, schema=names).with_columns(frame=frame), method="smot").to_polars()
    assert ((rows.select(names).to_numpy() - truth).std(axis=0) < 0.7 * (boxes - truth).std(axis=0)).all()


def test_a_failure_of_the_semidefinite_program_is_reported_and_joins_nothing(monkeypatch):
    def fail(*_, **__):
        raise cvxpy.SolverError("no progress")

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    with pytest.warns(kt.TrackingWarning, match="solver failed"):
        assert len(kt.track(crossing(), method=SMOT(variant="paper", rank="ip", eta=1))) == 4


def test_gaps_that_no_recurrence_fills_are_counted_in_the_summary():
    given = table(line((0, 0), (5, 0)), hidden=[20], noise=0.5).with_columns(id=0)
    said = [kt.track(given, method=SMOT(eta=eta), relink=True).summary() for eta in (1e-3, 1)]
    assert ["straight lines, as no recurrence fits around them: 1." in text for text in said] == [True, False]


def test_noise_is_measured():
    recording = Recording.of(kt.read(table(line((0, 0), (5, 1), 3000), noise=0.5)))
    assert measure(seed(recording, np.inf)).noise == pytest.approx(0.5 * np.sqrt(2), rel=0.1)


def test_one_fast_target_among_many_still_ones():
    still = [line((1000 * k, 5000), (0, 0), 12) for k in range(120)]
    given = table(line((0, 0), (30, 0), 12), *still, noise=0.1)
    assert kt.track(given, method="smot").ids[:12].tolist() == [0] * 12


@pytest.mark.parametrize("name", ["crossing", "juggling", "slalom", "acrobats", "crowd"])
def test_simulated_scenes(name):
    scene = simulate(name, seed=5, frames=100)
    tracks = kt.track(scene.detections, method="smot")
    assert kt.evaluate(tracks, scene.truth, radius=scene.radius)["MOTA"] > 88
    assert (tracks.ids[scene.ids < 0] >= 0).mean() < 0.1


def test_links_ignore_units_origin_row_order_and_threads():
    given = simulate("crossing", targets=30, frames=300).detections
    ids, order = kt.track(given, method="smot", threads=1).ids, np.random.default_rng(0).permutation(given.height)
    moved = given.with_columns((pl.col("x", "y") - 1e4) * 1e-6, pl.col("frame") + 10**11)[order]
    assert same_partition(kt.track(moved, method="smot", threads=2).ids, ids[order])


def test_every_third_frame():
    given = crossing().with_columns(pl.col("frame") * 3 + 1)
    tracks = kt.track(given, method="smot")
    assert same_partition(tracks.ids, given["target"])
    rows = tracks.to_polars()
    assert rows["frame"].to_list() == np.repeat(np.arange(1, 89), 2).tolist()
    assert (rows["x"] - (rows["frame"] - 1) / 3).abs().max() < 0.5
    assert rows.filter(~pl.col("filled"))["row"].sort().to_list() == list(range(given.height))


def test_limits_and_classes_are_kept():
    given = table(line((0, 0), (4, 2)), hidden=range(18, 22))
    assert [len(kt.track(given, method="smot", max_gap=gap)) for gap in (3, 4)] == [2, 1]
    assert [len(kt.track(given, method="smot", max_speed=speed)) for speed in (4.4, 4.5)] == [0, 1]
    assert len(kt.track(given.with_columns((pl.col("frame") < 9).alias("class")), method="smot")) == 2
    assert [len(kt.track(given[:4], method="smot", min_length=least)) for least in (None, 4)] == [0, 1]


@pytest.mark.parametrize("velocity", [(0, 0), (1, 0), (2, 2)])
def test_noiseless_lines_are_exact(velocity):
    path = line((5, 7), velocity)
    rows = kt.track(table(path, hidden=range(17, 21)), method="smot").to_polars()
    assert rows["id"].max() == 0
    np.testing.assert_allclose(rows.select("x", "y"), path, atol=1e-6)


@given(
    st.lists(st.tuples(st.integers(0, 12), st.sampled_from([0, 1, 2, 3, 1e9]), st.integers(0, 1)), min_size=1),
    st.sampled_from([SMOT(), SMOT(variant="paper"), SMOT(rank="admm", assignment="softassign")]),
)
def test_any_input_gives_finite_tracks(rows, method):
    given = pl.DataFrame(rows, schema={"frame": pl.Int64, "x": pl.Float64, "y": pl.Float64}, orient="row")
    rows = kt.track(given, method=method, min_length=1).to_polars()
    assert np.isfinite(rows.select("x", "y").to_numpy()).all()
    assert not rows.select("frame", "id").is_duplicated().any()
    assert (~rows["filled"]).sum() == given.height


@pytest.mark.parametrize("variant", ["local", "paper"])
@pytest.mark.parametrize("max_gap", [0, 2])
def test_no_link_breaks_a_limit_in_a_damaged_crowd(variant, max_gap):
    scene = simulate("balls", seed=3, frames=50, clutter=0.2, dropout=0.2)
    truth = scene.truth.sort("id", "frame").select(pl.col("x", "y").diff().over("id")).drop_nulls()
    max_speed = np.quantile(np.linalg.norm(truth.to_numpy(), axis=1), 0.8)
    tracks = kt.track(scene.detections, method=SMOT(variant=variant), max_gap=max_gap, max_speed=max_speed)
    linked = scene.detections.with_columns(id=tracks.ids).filter(pl.col("id") >= 0).sort("id", "frame")
    frames, *shift = linked.select(pl.col("frame", "x", "y").diff().over("id")).drop_nulls().to_numpy().T
    assert frames.max() == max_gap + 1
    assert 0.9 * max_speed < (np.hypot(*shift) / frames).max() <= max_speed


@given(st.lists(st.sampled_from([1e-6, 1.0, 30.0, 31.0, 1e4]), min_size=5, max_size=25))
def test_cleaned_boxes_keep_a_positive_size(sizes):
    size, frame = np.array(sizes), np.arange(len(sizes))
    given = pl.DataFrame({"frame": frame, "left": frame - size / 2, "top": -size / 2, "width": size, "height": size})
    cleaned = kt.track(given, method="smot", min_length=1).to_polars().select("width", "height").to_numpy()
    assert ((cleaned > 0) & (cleaned < 2 * size.max())).all()


def test_relinking_joins_tracks_and_never_splits_or_adds_to_them():
    given = crossing().with_columns(id=10**15 * pl.col("target") + (pl.col("frame") > 15))
    given = pl.concat([given, given[:2].with_columns(frame=pl.Series([13, 900]), id=pl.Series([-1, 7]))])
    tracks = kt.track(given, method="smot", relink=True)
    assert same_partition(tracks.ids, [*given["target"][:-2], -1, 2])
    zigzag = crossing().with_columns(id=(pl.col("frame") + pl.col("target")) % 2)
    assert same_partition(kt.track(zigzag, method="smot", relink=True).ids, zigzag["id"])


def test_relinking_refuses_an_id_that_is_twice_in_a_frame():
    with pytest.raises(kt.InputError, match="twice"):
        kt.track(crossing().with_columns(id=3), method="smot", relink=True)


@pytest.mark.parametrize(
    ("settings", "said"),
    [({"eta": 0}, "eta"), ({"rank": "svd"}, "ihtls"), ({"rank": "ip", "window": 50}, "semidefinite program")],
)
def test_bad_settings_are_refused_at_once(settings, said):
    with pytest.raises(kt.InputError, match=said):
        SMOT(**settings)

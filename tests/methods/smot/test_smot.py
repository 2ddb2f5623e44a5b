import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.data.recording import Recording
from kinetrace.methods import SMOT
from kinetrace.methods.smot.seeding import measure, seed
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
    assert errors["local"] == errors["paper"] < 1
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

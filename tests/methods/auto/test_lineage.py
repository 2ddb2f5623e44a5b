import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from microscope import rods

import kinetrace as kt

pytestmark = pytest.mark.filterwarnings("ignore::kinetrace.TrackingWarning")


def nuclei(seed=0, axes="xy", frames=50, first=8, cycle=22):
    """Cells that wander, and divide into two halves on opposite sides. Returns the truth."""
    rng, rows = np.random.default_rng(seed), []
    cells = [(k, -1, rng.uniform(0, 500, len(axes)), rng.integers(3, cycle)) for k in range(first)]
    count = first
    for frame in range(frames):
        later = []
        for number, parent, place, left in cells:
            rows.append((frame, number, parent, *place, 200 * 2 ** (-left / cycle) * rng.lognormal(0, 0.04)))
            place, away = place + rng.normal(0, 1.5, len(axes)), rng.normal(size=len(axes))
            for side in () if left else (-8, 8):
                later.append((count, number, place + side * away / np.linalg.norm(away), cycle + rng.integers(-3, 4)))
                count += 1
            later += [(number, parent, place, left - 1)] if left else []
        cells = later
    return pl.DataFrame(rows, ["frame", "id", "parent", *axes, "area"], orient="row")


def divisions_found(tracks, truth, radius=3):
    rows = tracks.to_polars().filter(~pl.col("filled"))
    measured = rows.with_columns(**{axis: f"measured_{axis}" for axis in "xyz" if axis in rows})
    return kt.evaluate(measured, truth, radius=radius)["DivF1"]


@pytest.mark.parametrize("columns", ["x y area", "x y", "x y z area"])
def test_divisions_are_found(columns):
    truth = nuclei(axes=columns.replace(" area", "").split())
    tracks = kt.track(truth.select("frame", *columns.split()), divisions=True)
    assert divisions_found(tracks, truth) > 95
    rows = tracks.to_polars()
    assert dict(rows.filter(pl.col("parent") >= 0).select("id", "parent").iter_rows()) == tracks.parents
    assert rows.filter(pl.col("parent") >= 0)["division_confidence"].is_between(0, 1).all()
    assert rows.filter(pl.col("parent") < 0)["division_confidence"].is_null().all()
    assert f"Found {len(tracks.parents) // 2} divisions" in tracks.summary()


def test_missed_and_false_detections_spoil_few_divisions():
    truth, rng = nuclei(1, first=12), np.random.default_rng(0)
    truth = truth.filter(rng.random(len(truth)) > 0.05)
    false = truth.sample(fraction=0.05, seed=0).with_columns(pl.col("x", "y").shuffle(0) + pl.int_range(pl.len()) % 50)
    assert divisions_found(kt.track(pl.concat([truth, false]).drop("id", "parent"), divisions=True), truth) > 85


def test_boxes_divide_too():
    truth = nuclei().with_columns(width=pl.col("area").sqrt(), height=pl.col("area").sqrt())
    truth = truth.with_columns(left=pl.col("x") - pl.col("width") / 2, top=pl.col("y") - pl.col("width") / 2).drop(
        "x", "y", "area"
    )
    assert kt.evaluate(kt.track(truth.drop("id", "parent"), divisions=True), truth, radius=5)["DivF1"] > 90


def test_a_merge_is_a_division_in_reversed_time():
    truth = nuclei()
    tracks = kt.track(truth.drop("id", "parent").with_columns(frame=49 - pl.col("frame")), merges=True)
    rows = tracks.to_polars().with_columns(frame=49 - pl.col("frame"))
    rows = rows.rename({"merged_into": "parent", "merge_confidence": "division_confidence"})
    assert kt.evaluate(rows, truth, radius=3)["DivF1"] > 95
    assert tracks.parents == {}
    assert {len(parts) for parts in tracks.to_napari_graph().values()} == {2}


def test_targets_that_merge_and_part_again():
    rng, rows = np.random.default_rng(0), []
    for frame in range(40):
        for pair in range(6):
            apart = 2 * abs(frame - 17 - pair)
            parts = [(0, 200)] if apart < 7 else [(-apart, 100), (apart, 100)]
            rows += [
                (frame, 200 * pair + x + rng.normal(0, 0.3), rng.normal(50 * pair, 0.3), area) for x, area in parts
            ]
    tracks = kt.track(pl.DataFrame(rows, ["frame", "x", "y", "area"], orient="row"), divisions=True, merges=True)
    assert len(tracks) == 6 * 5
    assert sorted(map(len, tracks.to_napari_graph().values())) == [1] * 12 + [2] * 6


def test_sizes_are_evidence():
    """Rods that are filmed so seldom that each moves by more than its width."""
    masks, truth = rods(0, 49, 4)
    table = kt.detect(masks).to_polars()
    without, sized = (divisions_found(kt.track(each, divisions=True), truth) for each in (table.drop("area"), table))
    assert sized > max(90, without + 20)


def test_overlaps_are_evidence():
    """Equal rods lie side by side and slide along themselves, each pair at its own angle."""
    masks, (y, x), rng = np.zeros((30, 100, 600), np.uint16), np.indices((100, 600)), np.random.default_rng(0)
    for image in masks:
        for pair, angle in enumerate(np.arange(6) * np.pi / 6):
            turned = (x - 50 - 100 * pair + 1j * (y - 50)) * np.exp(-1j * angle)
            for side in 0, 1:
                image[(abs(turned.real - rng.normal(0, 6)) < 25) & (abs(turned.imag - 6 * side) < 2.5)] = (
                    1 + 2 * pair + side
                )

    def swaps(source):
        rows = kt.track(source, divisions=True).to_polars().drop_nulls("label")
        return rows.select(pl.col("label").diff().over("id") != 0).sum().item()

    found = kt.detect(masks)
    assert swaps(found) < swaps(found.to_polars()) / 3


def test_masks_tell_targets_apart_without_divisions():
    """Large and small cells hop about as far as they are apart."""
    masks, (y, x), rng = np.zeros((30, 80, 400), np.uint16), np.indices((80, 400)), np.random.default_rng(0)
    for image in masks:
        for pair in range(5):
            angle = rng.uniform(0, 2 * np.pi)
            for side, radius in (-1, 4), (1, 8):
                centre = rng.normal([40 + 80 * pair + 10 * side * np.cos(angle), 40 + 10 * side * np.sin(angle)], 1)
                image[np.hypot(x - centre[0], y - centre[1]) <= radius] = 1 + 2 * pair + (side > 0)

    def swaps(source):
        return (
            (kt.track(source).to_polars().drop_nulls("area").select(pl.col("area").diff().over("id").abs() > 90))
            .sum()
            .item()
        )

    assert swaps(kt.detect(masks).to_polars()) > 30
    assert swaps(masks) == 0


def test_targets_that_come_and_go_do_not_divide():
    rng, rows = np.random.default_rng(0), []
    for _ in range(300):
        start, path = (
            rng.integers(-8, 50),
            rng.uniform(0, 500, 2) + rng.normal(0, 2, (rng.integers(3, 16), 2)).cumsum(0),
        )
        rows += [(start + k, *place) for k, place in enumerate(path) if 0 <= start + k < 50]
    table = pl.DataFrame(rows, ["frame", "x", "y"], orient="row")
    assert len(kt.track(table, divisions=True).parents) <= 2 * 3
    assert not any("divisions" in sentence for sentence in kt.track(table).warnings)


def test_dividing_cells_suggest_divisions():
    table = nuclei().drop("id", "parent")
    with pytest.warns(kt.TrackingWarning, match="divisions=True"):
        plain = kt.track(table)
    assert plain.parents == {} and "parent" not in plain.to_polars()
    assert kt.track(table, divisions=True).warnings == ()


def test_a_parent_column_of_the_input_is_not_our_lineage():
    truth = nuclei()
    assert kt.track(truth).parents == {}
    assert {"parent", "input_parent"} <= set(kt.track(truth, divisions=True).to_polars().columns)


def test_the_users_limits_hold():
    truth = nuclei().with_row_index("row")
    table = truth.drop("id", "parent", "row")
    assert not kt.track(table, divisions=True, max_speed=3.5).parents
    assert len(kt.track(table, divisions=True, min_length=30).parents) == len(kt.track(table, divisions=True).parents)
    kinds = table.with_columns((truth["parent"] < 0).alias("class"))
    assert not set(kt.track(kinds, divisions=True).parents.values()) & set(range(8))
    daughter = truth.filter(pl.col("parent") >= 0).row(0, named=True)
    mother = truth.filter(id=daughter["parent"])["row"]
    ids = kt.track(table, divisions=True, same=[(mother[0], daughter["row"])]).ids
    assert ids[mother[0]] == ids[daughter["row"]] >= 0
    ids = kt.track(table, divisions=True, different=[(mother[0], mother[1])]).ids
    assert ids[mother[0]] != ids[mother[1]]


def test_relinking_finds_the_mothers_of_given_tracks():
    truth = nuclei()
    assert divisions_found(kt.track(truth.drop("parent"), divisions=True, relink=True), truth) > 95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": 0}, "whole recording"),
        ({"targets": 3}, "Leave out targets"),
        ({"method": "gnn"}, "no use for divisions"),
    ],
)
def test_what_cannot_go_with_divisions_is_refused(options, message):
    with pytest.raises(kt.InputError, match=message):
        kt.track(nuclei(frames=3), divisions=True, **options)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.lists(
        st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(0, 3), st.sampled_from([0, 1, 2, 1e9, None])),
        max_size=30,
    ),
    st.booleans(),
    st.booleans(),
)
def test_any_input_gives_a_sound_lineage(rows, divisions, merges):
    table = pl.DataFrame(rows, {"frame": pl.Int64, "x": pl.Float64, "y": pl.Float64, "area": pl.Float64}, orient="row")
    tracks = kt.track(table, divisions=divisions or not merges, merges=merges)
    found = tracks.to_polars()
    assert not found.select("frame", "id").is_duplicated().any()
    assert np.isfinite(found.select("x", "y").to_numpy()).all()
    spans = {row[0]: row[1:] for row in found.group_by("id").agg(a=pl.min("frame"), b=pl.max("frame")).iter_rows()}
    for column, order in ("parent", 1), ("merged_into", -1):
        pairs = found.filter(pl.col(column) >= 0).select(column, "id").unique() if column in found else found.clear()
        assert all(spans[a][1] < spans[b][0] for a, b in (pair[::order] for pair in pairs.iter_rows()))
        assert not len(pairs) or set(pairs[column].unique_counts()) == {2}


def test_the_order_of_rows_and_the_units_change_nothing():
    table = nuclei().drop("id", "parent").with_row_index("n")
    other = table.sample(fraction=1, shuffle=True, seed=0).with_columns(
        pl.col("x", "y") * 1e-3 + 7, pl.col("area") * 1e4
    )
    a, b = (kt.track(each, divisions=True).to_polars().select("n", "id", "parent") for each in (table, other))
    assert a.equals(b)


def test_the_labelled_input_has_the_lineage():
    tracks = kt.track(nuclei().to_pandas(), divisions=True)
    rows = tracks.labelled()
    assert {"input_id", "input_parent"} <= set(rows)
    assert dict(rows.loc[rows["parent"] >= 0, ["id", "parent"]].to_numpy()) == tracks.parents


def test_founders_that_drift_fast_at_first_keep_their_families():
    masks, truth = rods(1, 30)
    found = kt.detect(masks).to_polars()
    drift = (400 * 0.75 ** pl.col("frame")).alias("drift")
    tracks = kt.track(found.with_columns(x=pl.col("x") + drift), divisions=True)
    assert len(tracks) - len(tracks.parents) == 3 and (tracks.ids >= 0).all()
    assert divisions_found(tracks, truth.with_columns(x=pl.col("x") + drift)) == 100

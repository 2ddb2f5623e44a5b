"""Join, cut, exchange and false, and how corrections travel with a result."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_tracks import SMOOTHING, dividing, stretches, told, walkers

import kinetrace as kt
from kinetrace.data.corrections import EDITS, carried

GAPPY = stretches(*([(t, t, 10 * k) for t in range(k, 9) if (t + k) % 4] for k in range(3)))


@pytest.fixture(scope="module")
def filed(tmp_path_factory):
    def write(*lines):
        path = tmp_path_factory.getbasetemp() / "corrections.csv"
        path.write_text("row_a,row_b,relation\n" + "".join(f"{a},{b},{relation}\n" for a, b, relation in lines))
        return path

    return write


def groups(ids):
    return sorted(np.flatnonzero(ids == each).tolist() for each in set(ids) - {-1})


def by_lists(tracks, frame, a, b, relation):
    """The same edit on plain lists of rows."""
    one, other = (next(track for track in tracks if row in track) for row in (a, b))
    rest = [track for track in tracks if track not in (one, other)]
    (head, tail), (past, future) = (
        ([row for row in track if frame[row] < frame[b]], [row for row in track if frame[row] >= frame[b]])
        for track in (one, other)
    )
    if one == other:
        parts = {"cut": [head, tail], "false": [[row for row in one if not a <= row <= b]]}.get(relation, [one])
    else:
        joined = [one[: one.index(a) + 1] + future, one[one.index(a) + 1 :], past]
        parts = {"join": joined, "exchange": [head + future, past + tail]}.get(relation, [one, other])
    return sorted(track for track in rest + parts if track)


@given(st.integers(0, 10**6))
def test_any_edits_do_what_they_do_to_lists(filed, seed):
    random, frame, tracks, edits = np.random.default_rng(seed), GAPPY["frame"], groups(GAPPY["id"].to_numpy()), []
    for relation in random.choice(EDITS, 6):
        a, b = sorted(random.choice(np.concatenate(tracks), 2).tolist())
        if frame[a] < frame[b] and (relation != "false" or any({a, b} <= set(track) for track in tracks)):
            tracks = by_lists(tracks, frame, a, b, relation)
            edits.append((a, b, relation))
    result = told(GAPPY, corrections=filed(*edits))
    table = result.to_polars()
    assert groups(result.ids) == tracks
    assert carried(table) == edits
    assert not table.select("frame", "id").is_duplicated().any()
    ends = table.filter(pl.col("id").is_first_distinct() | pl.col("id").is_last_distinct())
    assert not ends["filled"].any()
    assert table.filter(pl.col("id").is_first_distinct())["link_confidence"].is_null().all()


def test_a_new_link_is_sure_and_filled_only_as_far_as_the_method_fills(filed):
    table = stretches([(0, 0, 0), (3, 3, 0)], [(5, 5, 8), (6, 6, 8)], [(20, 20, 8), (21, 21, 8)])
    rows = told(table, corrections=filed((1, 2, "join"), (4, 3, "join"))).to_polars()
    assert rows["frame"].to_list() == [0, 1, 2, 3, 4, 5, 6, 20, 21]
    assert rows.row(4)[:4] == (4, 0, 4 + SMOOTHING, 4 + SMOOTHING)
    assert rows["link_confidence"][[5, 7]].to_list() == [1, 1]


@pytest.mark.parametrize("options", [{}, {"method": "gnn"}, {"delay": 2}])
def test_an_exchange_changes_nothing_else_in_any_method(filed, options):
    table = stretches(*([(t, t, 100 * k) for t in range(30)] for k in range(3))).select("frame", "x", "y")
    before, after = kt.track(table, **options), kt.track(table, corrections=filed((45, 46, "exchange")), **options)
    assert (after.ids == np.append(before.ids[:45], before.ids[45:].reshape(-1, 3)[:, [1, 0, 2]])).all()
    assert after.to_polars().sort("row").select("x", "y").equals(before.to_polars().sort("row").select("x", "y"))
    assert "1 correction" in after.summary()


def test_a_division_stays_with_the_ends_of_its_tracks_and_goes_with_them(filed):
    assert dividing().parents == {1: 0, 2: 0}
    assert dividing(corrections=filed((1, 2, "cut"))).parents == {2: 1, 3: 1}
    assert dividing(corrections=filed((3, 4, "join"))).parents == {}
    assert dividing(corrections=filed((5, 5, "false"))).parents == {}


@pytest.mark.parametrize("name", ["tracks.csv", "tracks.tsv", "tracks.parquet"])
def test_corrections_travel_in_order_but_not_into_another_tracking(filed, tmp_path, name):
    edits = [(8, 8, "false"), (2, 5, "cut"), (1, 5, "exchange"), (0, 2, "false")]
    told(walkers(corrections=["mine"] * 10), corrections=filed(*edits)).save(tmp_path / name)
    table = kt.read(tmp_path / name).to_polars()
    assert carried(table) == edits
    assert set(table["input_corrections"].drop_nulls()) == {"mine"}
    assert carried(told(table.filter(~pl.col("filled"))).to_polars()) == []


def test_pairs_travel_too(filed):
    table = stretches(*([(t, t, 100 * k) for t in range(30)] for k in range(2))).select("frame", "x", "y")
    tracks = kt.track(table, same=[(0, 4)], corrections=filed((10, 12, "cut"), (0, 5, "different")))
    assert carried(tracks.to_polars()) == [(0, 4, "same"), (0, 5, "different"), (10, 12, "cut")]


def test_an_edit_that_does_not_fit_is_reported_and_kept(filed):
    with pytest.warns(kt.TrackingWarning, match="2 corrections do not fit .* 2,9,join"):
        tracks = told(walkers(), corrections=filed((2, 9, "join"), (0, 8, "false")))
    assert (tracks.ids == told(walkers()).ids).all()
    assert len(carried(tracks.to_polars())) == 2


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([(0, 1, "join")], "same frame"),
        ([(0, 10, "cut")], "from 0 to 9"),
        ([(0, 2, "swap")], "one of same, different, join"),
        ([(0, 2, "same")], "no use for corrections"),
        ([(0, 2, "cut")] * 5001, "at most 5,000"),
    ],
)
def test_mistakes(filed, lines, message):
    with pytest.raises(kt.InputError, match=message):
        told(walkers(), corrections=filed(*lines))

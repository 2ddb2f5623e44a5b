"""A long recording in spans gives what one pass gives."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lanes import lanes, parts_of
from voyages import assert_followed, voyages

import kinetrace as kt
from kinetrace.scale import spans
from kinetrace.scale.blocks import cut_into_blocks
from kinetrace.scale.stitching import cut_into_spans, find_seam
from kinetrace.simulate.scenes import simulate


def in_spans(source, **options):
    (outcome,) = kt.track_files(source, source.parent / "out", **{"span": 300, "method": "gnn"} | options)
    assert len(list(outcome.output.iterdir())) > 2
    return parts_of(outcome.output)


@pytest.mark.parametrize("order", ["frame", "who"])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_parts_are_the_table_of_one_pass(tmp_path, order, suffix):
    table = lanes().sort(order, maintain_order=True).with_columns(pl.col("frame") + 10**10, note=pl.lit('a,\n"b"'))
    getattr(table, f"write_{suffix}")(source := tmp_path / f"long.{suffix}")
    assert in_spans(source, format="parquet").equals(kt.track(source, method="gnn").to_polars())


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_the_folder_reads_as_one_file_unless_a_part_is_missing(tmp_path, format):
    lanes().write_parquet(source := tmp_path / "long.parquet")
    (outcome,) = kt.track_files(source, tmp_path / "out", span=300, method="gnn", format=format)
    kt.track(source, method="gnn").save(whole := tmp_path / f"whole.{format}")
    assert kt.read(outcome.output).to_polars().equals(kt.read(whole).to_polars())
    (outcome.output / f"part-000001.{format}").unlink()
    with pytest.raises(kt.InputError, match="where part-000001 belongs"):
        kt.read(outcome.output)
    assert kt.track_files(source, tmp_path / "out", span=300, method="gnn", format=format)[0].status == "written"


def test_labelled_parts_are_the_input_in_its_order(tmp_path):
    table = lanes().sample(fraction=1, shuffle=True, seed=0).rename({"x": "POSITION_X", "y": "POSITION_Y"})
    table[500, "POSITION_X"] = None
    table.write_csv(source := tmp_path / "long.csv")
    with pytest.warns(UserWarning, match="1 row has a missing"):
        assert in_spans(source, labelled=True).equals(kt.track(source, method="gnn").labelled())


def test_the_least_length_is_of_whole_tracks(tmp_path):
    lanes().filter((pl.col("who") > 0) | (pl.col("frame") < 200)).write_parquet(source := tmp_path / "long.parquet")
    assert in_spans(source, min_length=250).select("id", "who").drop_nulls().unique().sort("id")["id"].to_list() == [
        0,
        1,
        2,
    ]


def test_auto_is_calibrated_once_and_loses_little_by_stitching(tmp_path, monkeypatch):
    scene, models = simulate("balls", frames=900, targets=10, occlusion=0.1), []
    scene.detections.write_parquet(source := tmp_path / "long.parquet")
    monkeypatch.setattr(spans, "track", lambda *a, **k: models.append(k.get("model")) or kt.track(*a, **k))
    stitched = in_spans(source, method="auto", span=1500)
    assert models[0] is None and len(set(models[1:])) == 1 and models[1] is not None
    one_pass = kt.track(source)
    results = stitched, one_pass, kt.track(source, model=one_pass.model)
    ours, whole, uncut = (kt.evaluate(t, scene.truth, radius=scene.radius)["HOTA"] for t in results)
    assert ours > uncut - 0.3
    assert ours > max(whole - 1.5, 70)  # one exchange of identities moves this scene by about 1
    assert stitched.filter(~pl.col("filled"))["row"].is_unique().all()
    ends = stitched.group_by("id").agg(
        filled=pl.col("filled").first() | pl.col("filled").last(), first=pl.col("link_confidence").first()
    )
    assert not ends["filled"].any() and ends["first"].is_null().all()


@pytest.mark.parametrize(
    "save",
    [
        lambda table: (
            "Spots of Tuesday\r\n" + table.write_csv(separator=";", decimal_comma=True, line_terminator="\r\n")
        ),
        lambda table: table.with_columns(
            timestamp=datetime(2026, 1, 1) + pl.duration(milliseconds=40 * pl.col("frame"))
        ).write_csv(),
        lambda table: table.select("frame", id=-1, a="x", b="y", w=5, h=9, score=0.9).write_csv(include_header=False),
    ],
    ids=["title and decimal commas", "dates", "MOTChallenge"],
)
def test_blocks_read_as_the_whole_file_does(tmp_path, save):
    (source := tmp_path / "long.txt").write_bytes(save(lanes()).encode())
    blocks = [block.read(tmp_path) for block in cut_into_blocks(source, 300, {}, tmp_path)]
    whole = kt.read(source)
    assert len(blocks) > 2 and {block.fps for block in blocks} == {whole.fps}
    assert pl.concat(block.table for block in blocks).equals(whole.table)


@pytest.mark.parametrize(
    ("save", "options"),
    [
        (
            lambda table: (
                table.with_columns(frame=pl.col("frame") / 25).rename({"frame": "seconds"}).write_csv().encode()
            ),
            {},
        ),
        (lambda table: table.write_csv().encode("utf-16"), {}),
        (lambda table: table.write_csv().encode(), {"delay": 0}),
    ],
    ids=["times alone", "UTF-16", "a delay"],
)
def test_what_cannot_be_cut_is_tracked_in_one_pass(tmp_path, save, options):
    (source := tmp_path / "long.csv").write_bytes(save(lanes()))
    with pytest.warns(UserWarning, match="in one pass"):
        (outcome,) = kt.track_files(source, tmp_path / "out", span=300, method="gnn", **options)
    assert pl.read_csv(outcome.output)["id"].n_unique() == 4


def test_a_mistake_deep_in_the_file_is_named_by_its_true_line(tmp_path):
    lines = lanes().write_csv().splitlines()
    lines[899] = "240,oops,1,0"
    (source := tmp_path / "long.csv").write_text("\n".join(lines))
    with pytest.warns(UserWarning, match="failed"):
        (outcome,) = kt.track_files(source, tmp_path / "out", span=300, method="gnn")
    assert outcome.message.startswith(f"{source}, line 900")


@given(
    st.lists(st.tuples(st.integers(1, 10**9), st.integers(1, 50)), min_size=1), st.integers(1, 99), st.integers(1, 5)
)
def test_each_frame_has_one_owner_that_sees_the_margin(steps, size, margin):
    frames, counts = np.cumsum([step for step, _ in steps]), np.array([count for _, count in steps])
    owners = np.zeros(len(frames), int)
    for span in cut_into_spans(frames, counts, size, margin):
        owned = np.flatnonzero((span.start <= frames) & (frames < span.stop))
        owners[owned] += 1
        assert [span.first, span.last] == frames.take([owned[0] - margin, owned[-1] + margin], mode="clip").tolist()
    assert (owners == 1).all()


def test_a_disagreement_far_from_the_cut_does_not_reach_across_it():
    frame, lane = np.divmod(np.arange(80), 2)
    before = pl.DataFrame({"frame": frame, "id": lane ^ (frame > 23), "row": np.arange(80)})
    after = before.with_columns(id=(lane ^ (frame < 17)) + 5)
    assert [side.tolist() for side in find_seam(before, after, cut=20)] == [[0, 1], [5, 6]]


def test_latitude_and_longitude_are_metres_in_spans_too(tmp_path):
    altitude = pl.when(pl.col("frame") % 7 != 3).then(90.0)
    table = voyages(longitude=180, latitude=70, frames=300).with_columns(altitude=altitude)
    table.write_parquet(source := tmp_path / "long.parquet")
    rows = in_spans(source, max_speed=250)
    assert_followed(rows.sort("row")["id"])
    assert rows["longitude"].equals(rows["x"]) and rows.columns == kt.track(source, method="gnn").to_polars().columns


def test_filled_rows_are_no_detections_in_spans_either(tmp_path):
    kt.track(lanes().filter(pl.col("frame") % 50 != 7), method="gnn").save(source := tmp_path / "long.parquet")
    with pytest.warns(UserWarning, match="marked as filled"):
        again = in_spans(source, format="parquet")
    first = pl.read_parquet(source)
    assert first["filled"].any()
    assert again.select("frame", "filled", "measured_x").equals(first.select("frame", "filled", "measured_x"))

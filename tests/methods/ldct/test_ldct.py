import json

import numpy as np
import polars as pl
import pytest
from live_scenes import without_images

import kinetrace as kt
from kinetrace.methods.ldct.weights import SHIPPED
from kinetrace.simulate.scenes import simulate

pytestmark = without_images


def hidden_swap():
    """A red and a blue target stand side by side, vanish, and come back a little past each other."""
    rows, images = [], []
    for frame in range(20):
        images.append(np.full((160, 200, 3), 128, np.uint8))
        for left, colour in zip((70, 94) if frame < 10 else (94, 70), ((0, 0, 255), (255, 0, 0)), strict=True):
            if not 10 <= frame < 13:
                images[-1][30:130, left : left + 16] = colour
                rows.append((frame, left, 30, 16, 100))
        rows.append((frame, 180, 0, 10, 20))
    return pl.DataFrame(rows, schema=["frame", "left", "top", "width", "height"], orient="row"), images


def test_colour_decides_after_an_occlusion_offline_and_live():
    table, images = hidden_swap()
    ids = kt.track(table, method="ldct", video=images).ids
    assert ids[-3:].tolist() == ids[:3].tolist()
    tracker, live = kt.Tracker(method="ldct"), []
    for (frame,), rows in table.group_by("frame", maintain_order=True):
        boxes = rows.select(
            "left", "top", right=pl.col("left") + pl.col("width"), bottom=pl.col("top") + pl.col("height")
        )
        live += tracker.update(boxes.to_numpy(), images[frame]).tolist()
    assert live == ids.tolist()


def test_without_images_it_says_so_and_goes_by_distance():
    with pytest.warns(UserWarning, match="without its colour feature"):
        ids = kt.track(hidden_swap()[0], method="ldct").ids
    assert ids[-3:].tolist() == ids[[1, 0, 2]].tolist()


@pytest.mark.parametrize(("missed", "kept"), [(15, True), (16, False)])
def test_an_occluded_track_coasts_for_fifteen_frames(missed, kept):
    frame = np.r_[0:30, 30 + missed]
    table = pl.DataFrame({"frame": frame, "left": 8.0 * frame, "top": 0, "width": 40, "height": 100})
    assert (kt.track(table, method="ldct").ids[-1] == 0) == kept


def test_it_leads_gnn_in_a_crowd():
    scene = simulate("crowd", frames=120, noise=2, clutter=0.02)
    ldct, gnn = (kt.evaluate(kt.track(scene.detections, method=name), scene.truth) for name in ("ldct", "gnn"))
    assert ldct["HOTA"] > gnn["HOTA"] + 3


def test_points_link_alike_in_other_units():
    table = simulate("flock", frames=40).detections.with_columns(z=pl.col("x") / 2)
    ids = kt.track(table, method="ldct").ids
    assert 15 <= ids.max() < len(ids) / 3
    assert (kt.track(table.with_columns(pl.col("x", "y", "z") / 1024 + 7), method="ldct").ids == ids).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 99}, "Upgrade"), ({"format": "other"}, "not a file of"), ({"with_images": {}}, "lacks a weight")],
)
def test_other_weight_files_are_refused(tmp_path, change, message):
    (tmp_path / "w.json").write_text(json.dumps(json.loads(SHIPPED.read_text()) | change))
    with pytest.raises(kt.InputError, match=message):
        kt.track(hidden_swap()[0], method="ldct", model=tmp_path / "w.json")

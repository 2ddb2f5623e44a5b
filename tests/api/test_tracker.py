"""What every live method must do behind Tracker."""

import copy
import pickle

import numpy as np
import polars as pl
import pytest
import supervision as sv
from hypothesis import given, settings
from hypothesis import strategies as st
from live_scenes import assert_same_but_for_names, feed, live_methods, scene, updates, walkers, without_images

import kinetrace as kt

pytestmark = [live_methods, without_images]
both_kinds = pytest.mark.parametrize("boxes", [True, False])


def assert_three_steady_ids(ids):
    assert sorted(ids[-1]) == [0, 1, 2]
    assert all(each == ids[-1] for each in ids[len(ids) // 2 :])


@both_kinds
def test_targets_keep_ids_that_start_at_zero(method, boxes):
    tracker = kt.Tracker(method=method)
    assert_three_steady_ids([tracker.update(walkers(frame, boxes)).tolist() for frame in range(20)])


@pytest.mark.parametrize("nothing", [[], np.empty((0, 2)), np.empty((0, 4)), np.empty(0)])
def test_empty_frames_give_empty_integer_ids(method, nothing):
    tracker, ids = kt.Tracker(method=method), []
    for frame in range(20):
        if frame in (0, 1, 15):
            empty = tracker.update(nothing)
            assert empty.shape == (0,) and empty.dtype.kind == "i"
        else:
            ids.append(tracker.update(walkers(frame)).tolist())
    assert_three_steady_ids(ids)
    rows = tracker.flush().filter(~pl.col("filled"))
    assert rows["frame"].max() == 19 and not {0, 1, 15} & set(rows["frame"])


def test_supervision_comes_back_whole_and_the_input_is_untouched(method):
    tracker = kt.Tracker(method=method, fps=30)
    empty = tracker.update(sv.Detections.empty())
    assert len(empty) == 0 and empty.tracker_id.dtype.kind == "i"
    for frame in range(12):
        order = np.roll(np.arange(3), frame)
        given = sv.Detections(
            walkers(frame)[order].astype(np.float32),
            confidence=np.full(3, 0.9, np.float32),
            class_id=order,
            data={"class_name": np.array(["a", "b", "c"])[order], "note": [1, 2, 3]},
            metadata={"camera": 1},
        )
        before = copy.deepcopy(given)
        tracked = tracker.update(given)
        by_class = tracked.tracker_id[np.argsort(order)].tolist()
        before.tracker_id = tracked.tracker_id
        assert tracked == before and len(tracked[tracked.class_id == 1]) == 1
        tracked.xyxy[:], tracked.confidence[:], tracked.data["class_name"][:], tracked.metadata["camera"] = 0, 0, "z", 2
        before.tracker_id = None
        assert given == before
        if frame == 6:
            earlier = by_class
    assert by_class == earlier and sorted(earlier) == [0, 1, 2]


def test_read_only_integer_and_strided_arrays(method):
    tracker, ids = kt.Tracker(method=method), []
    for frame in range(20):
        boxes = np.asfortranarray(walkers(frame).astype([np.int32, np.float64][frame % 2]))
        scores = np.broadcast_to(0.9, 3)
        boxes.flags.writeable = False
        ids.append(tracker.update(boxes, scores=scores).tolist())
    assert_three_steady_ids(ids)


def test_classes_are_kept_apart(method):
    tracker = kt.Tracker(method=method)
    ids = [tracker.update(walkers(f), classes=["car", "bus", "car" if f < 15 else "van"]).tolist() for f in range(30)]
    assert ids[-1][:2] == ids[14][:2] and ids[-1][2] not in ids[14]
    assert tracker.flush().filter(frame=29).sort("row")["class"].to_list() == ["car", "bus", "van"]


@pytest.mark.parametrize("fps", [None, 29.97, 240])
def test_rounded_timestamps_link_as_exact_ones(method, fps):
    calls = [(frame, call) for frame, call in enumerate(updates(scene(True))) if frame % 11 not in (8, 9)]
    exact, rounded = kt.Tracker(method=method, fps=fps), kt.Tracker(method=method, fps=fps)
    for frame, call in calls:
        time = 1.7e9 + frame / (fps or 29.97)
        assert (exact.update(**call, timestamp=time) == rounded.update(**call, timestamp=round(time, 3))).all()
    assert rounded.flush()["frame"].max() == calls[-1][0]


def test_dropped_frames_count_as_time(method):
    """Two targets pass each other unseen, and each ends where the other was."""
    if method == "gnn":
        pytest.skip("it has no model of motion")
    tracker, ids = kt.Tracker(method=method, fps=30), {}
    for frame in (*range(30), *range(39, 45)):
        left = 300 + np.array([4.0, -4.0]) * (frame - 34)
        boxes = np.column_stack([left, [100, 100], left + 40, [200, 200]])
        ids[frame] = tracker.update(boxes, timestamp=frame / 30).tolist()
    assert ids[44] == ids[29] and sorted(ids[29]) == [0, 1]


@pytest.mark.parametrize("timed", [True, False])
def test_one_frame_a_second_without_overlap(method, timed):
    tracker, ids = kt.Tracker(method=method, fps=None if timed else 1), []
    for frame in range(20):
        boxes = walkers(0) + frame * np.array([45, 0, 45, 0])
        ids.append(tracker.update(boxes, timestamp=float(frame) if timed else None).tolist())
    assert_three_steady_ids(ids)


@pytest.mark.parametrize("wrong", [0.1, np.nan, np.inf])
def test_a_bad_timestamp_warns_and_harms_nothing(method, wrong):
    calm, upset = kt.Tracker(method=method, fps=30), kt.Tracker(method=method, fps=30)
    for frame, call in enumerate(updates(scene(True, frames=30))):
        if frame == 15:
            with pytest.warns(UserWarning, match="timestamp"):
                assert upset.update(walkers(0), timestamp=wrong).tolist() == [-1] * 3
        assert (calm.update(**call, timestamp=frame / 30) == upset.update(**call, timestamp=frame / 30)).all()
    assert calm.flush().drop("row").equals(upset.flush().drop("row"))


def test_a_repeated_timestamp_and_a_long_pause(method):
    tracker = kt.Tracker(method=method, fps=30)
    ids = [tracker.update(walkers(frame), timestamp=frame / 30).tolist() for frame in (*range(15), 14, 15)]
    assert_three_steady_ids(ids)
    later = [tracker.update(walkers(frame), timestamp=1e6 + frame / 30).tolist() for frame in range(15, 30)]
    assert min(later[-1]) > 2
    assert tracker.flush().height < 100


def test_trackers_are_independent_and_reset_is_complete(method):
    calls, others = list(updates(scene(True))), list(updates(scene(False, seed=1)))
    alone = feed(kt.Tracker(method=method, delay=3), calls)
    first, second = kt.Tracker(method=method, delay=3), kt.Tracker(method=method, delay=3)
    for ids, call, other in zip(alone, calls, others, strict=True):
        second.update(**other)
        assert first.update(**call).tolist() == ids
    second.reset()
    assert feed(second, calls) == alone
    assert second.flush().equals(first.flush())


@both_kinds
@pytest.mark.parametrize(("cut", "delay"), [(0, 0), (1, 4), (21, 0), (37, 4)])
def test_a_saved_or_pickled_tracker_resumes_alike(method, boxes, cut, delay, tmp_path):
    calls = [call | {"timestamp": round(frame / 30, 3)} for frame, call in enumerate(updates(scene(boxes, frames=90)))]
    tracker = kt.Tracker(method=method, delay=delay, max_gap=9)
    feed(tracker, calls[:cut])
    tracker.save(tmp_path / "state")
    twins = [kt.Tracker.load(tmp_path / "state"), pickle.loads(pickle.dumps(tracker)), copy.copy(tracker)]
    ids, rows = feed(tracker, calls[cut:]), tracker.flush()
    for twin in twins:
        assert feed(twin, calls[cut:]) == ids
        assert twin.flush().equals(rows)


def test_a_saved_tracker_carries_its_model(method, tmp_path):
    if method == "gnn":
        pytest.skip("it has no model")
    table = scene(True)
    kt.track(table, method=method).model.save(tmp_path / "model.json")
    tracker, calls = kt.Tracker(method=method, model=tmp_path / "model.json"), list(updates(table))
    ids = feed(tracker, calls)
    (tmp_path / "model.json").unlink()
    tracker.save(tmp_path / "state")
    twin = pickle.loads(pickle.dumps(kt.Tracker.load(tmp_path / "state")))
    twin.reset()
    assert feed(twin, calls) == ids
    assert len(feed(kt.Tracker(method=method, model=twin.model), calls)) == len(calls)


def test_a_change_of_geometry_is_refused_and_loses_nothing(method):
    calm, upset = kt.Tracker(method=method, delay=2), kt.Tracker(method=method, delay=2)
    for frame in range(20):
        if frame == 10:
            with pytest.raises(kt.InputError, match=r"2-D points, but earlier ones had boxes.*reset"):
                upset.update(walkers(frame, boxes=False))
        calm.update(walkers(frame)), upset.update(walkers(frame))
    assert upset.flush().equals(calm.flush())


def test_unusable_and_degenerate_rows(method):
    tracker, ids = kt.Tracker(method=method), []
    odd = np.array([[np.nan, 0, 5, 5], [50, 50, 20, 20], [900, 900, 900, 900]])
    for frame in range(20):
        with pytest.warns(UserWarning, match="get id -1"):
            found = tracker.update(np.vstack([odd, walkers(frame)]), scores=[0.9, 0.9, 0.9, np.nan, 0.9, 0.9])
        assert found[:2].tolist() == [-1, -1]
        ids.append(found[3:].tolist())
    assert ids[-1] == ids[10] and min(ids[-1]) >= 0
    assert np.isfinite(tracker.flush().select("left", "top", "width", "height").to_numpy()).all()


@both_kinds
@pytest.mark.parametrize("delay", [0, 5])
def test_settled_rows_are_due_once_and_equal_the_replay(method, boxes, delay):
    table = scene(boxes).filter(~pl.col("frame").is_in([20, 33, 34]))
    tracker, parts = kt.Tracker(method=method, fps=30, delay=delay), []
    for frame, call in enumerate(updates(table)):
        ids = tracker.update(**call)
        parts.append(tracker.settled())
        assert set(parts[-1]["frame"]) <= {frame - delay}
        if not delay:
            assert sorted(ids[ids >= 0]) == parts[-1].filter(~pl.col("filled"))["id"].to_list()
    rows = pl.concat([*parts, tracker.flush()])
    assert rows.height > 200 and not rows.select("frame", "id").is_duplicated().any()
    assert tracker.flush().is_empty()
    replayed = kt.track(table, method=method, fps=30, delay=delay).to_polars()
    assert_same_but_for_names(rows, replayed)
    if boxes:
        assert rows.sort("row")["score"].equals(replayed.sort("row")["score"])


def test_updates_go_on_after_a_flush(method):
    tracker, parts = kt.Tracker(method=method, delay=5), []
    for frame in range(40):
        tracker.update(walkers(frame)[: 2 if frame in (18, 19, 20) else 3])
        if frame in (19, 39):
            parts.append(tracker.flush())
    assert parts[0]["frame"].max() == 19 and parts[1]["frame"].min() == 20
    assert pl.concat(parts)["id"].n_unique() == 3


@settings(max_examples=15)
@given(
    boxes=st.booleans(), seed=st.integers(0, 99), delay=st.integers(0, 12), last=st.integers(0, 55), timed=st.booleans()
)
def test_no_look_ahead(method, boxes, seed, delay, last, timed):
    table = scene(boxes, seed, frames=80)
    if timed:
        table = table.with_columns(time=(pl.col("frame") / 30 + 0.008 * (pl.col("frame") % 3)))
    whole, cut = (
        kt.track(part, method=method, delay=delay).to_polars().filter(pl.col("frame") <= last)
        for part in (table, table.filter(pl.col("frame") <= last + delay))
    )
    assert cut.equals(whole)


@both_kinds
def test_row_order_does_not_matter(method, boxes):
    rng, plain, shuffled = np.random.default_rng(0), kt.Tracker(method=method), kt.Tracker(method=method)
    pairs = set()
    for call in updates(scene(boxes)):
        order = rng.permutation(len(call["detections"]))
        moved = {name: None if value is None else value[order] for name, value in call.items()}
        pairs |= set(zip(plain.update(**call)[order], shuffled.update(**moved), strict=True))
    assert len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})


def test_state_stays_level_with_births_and_deaths(method, monkeypatch):
    monkeypatch.setattr("kinetrace.methods.live.backlog.MOST_FRAMES", 64)
    tracker, sizes = kt.Tracker(method=method, fps=30, delay=3), []
    lanes = np.arange(30)
    for frame in range(3000):
        corner = np.column_stack([8.0 * ((frame + 17 * lanes) % 50), 200 * lanes])
        tracker.update(np.hstack([corner, corner + np.array([40, 100])]))
        if frame % 50 == 49:
            sizes.append(len(pickle.dumps(tracker)))
    assert max(sizes[30:]) < 1.1 * max(sizes[:30])  # buffers fill and empty in turn

import pickle
import sys

import clips
import numpy as np
import polars as pl
import pytest
from command_line import run
from polars.testing import assert_frame_equal

import kinetrace as kt
from kinetrace.methods import HM, NOMT

both = pytest.mark.parametrize("method", ["nomt", "hm"])


@pytest.fixture(scope="module")
def turning():
    return clips.meet_and_turn_back(frames=44, closest=clips.WIDTH)


@pytest.fixture(scope="module")
def walking():
    """Two targets in lanes of their own. The first is missed in frames 13 to 17."""
    corners = np.array([[(10 + 2 * t, 5 + 60 * lane) for t in range(30)] for lane in range(2)], float)
    detected = np.ones((2, 30), bool)
    detected[0, 12:17] = False
    return clips.draw(corners, (110, 120), detected)


def track(clip, detections=None, images=None, method="nomt", **options):
    detections = clip.detections if detections is None else detections
    return kt.track(detections, video=images or clip.images, method=method, **options)


def feed(tracker, clip, frames):
    """The provisional ids of these frames."""
    ids = []
    for frame in frames:
        boxes = clip.detections.filter(frame=frame)
        corners = boxes.select(clips.BOX).to_numpy() @ np.array(
            [[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 0, 0, 1]]
        )
        ids += tracker.update(corners, clip.images[frame - 1], scores=boxes["score"].to_numpy()).tolist()
    return ids


@pytest.mark.parametrize("flow", ["farneback", "dis"])
def test_targets_that_meet_and_turn_back_keep_their_ids(turning, flow):
    assert turning.is_solved_by(track(turning, method=NOMT(flow=flow)).ids, least_tracked=1)


@pytest.mark.parametrize("turn", [True, False])
def test_the_pixels_tell_turning_from_passing(turn):
    """The two clips have the same boxes, so motion alone gets one of them wrong."""
    clip = clips.meet_and_turn_back(turn=turn, hidden=12)
    assert clip.is_solved_by(track(clip).ids)


@both
def test_gaps_are_filled_near_the_truth(walking, method):
    tracks = track(walking, method=method)
    assert walking.is_solved_by(tracks.ids, least_tracked=1)
    rows = tracks.to_polars().sort("frame", "top")
    assert rows.filter("filled")["frame"].to_list() == [13, 14, 15, 16, 17]
    np.testing.assert_allclose(rows.select(clips.BOX), walking.truth.select(clips.BOX), atol=1)


@both
def test_lone_and_weak_detections_are_clutter(walking, method):
    lone = {"frame": [8], "left": 80.0, "top": 5.0, "width": 24.0, "height": 48.0, "score": 0.99}
    weak = lone | {"frame": range(18, 30), "left": 2.0, "score": [0.6] + [0.2] * 11}
    ids = track(walking, pl.concat([walking.detections, pl.DataFrame(lone), pl.DataFrame(weak)]), method=method).ids
    assert walking.is_solved_by(ids[:-13])
    assert (ids[-13:] == -1).all()


@both
@pytest.mark.parametrize("score", [None, 0.0, pl.col("score") * 140, pl.col("score") * 1e-3 + 5])
def test_scores_on_any_scale_or_none(walking, method, score):
    detections = walking.detections.drop("score") if score is None else walking.detections.with_columns(score=score)
    assert walking.is_solved_by(track(walking, detections, method=method).ids, least_tracked=1)


@both
def test_classes_and_limits_are_never_crossed(walking, method):
    assert (
        len(track(walking, walking.detections.with_columns((pl.col("frame") > 22).alias("class")), method=method)) == 4
    )
    assert len(track(walking, method=method, max_gap=5)) == 2
    assert len(track(walking, method=method, max_gap=4)) == 3
    assert len(track(walking, method=method, max_speed=5)) == 2
    assert len(track(walking, method=method, max_speed=0.5)) == 0


@both
@pytest.mark.parametrize(
    "convert",
    [lambda image: image[..., 1], lambda image: image.astype(np.uint16) * 257, np.zeros_like],
    ids=["grey", "16-bit", "featureless"],
)
def test_odd_images(walking, method, convert):
    assert walking.is_solved_by(track(walking, images=[*map(convert, walking.images)], method=method).ids)


@both
def test_odd_boxes_are_tracked_by_overlap(walking, method):
    odd = [(-12.0, 60.0, 20.0, 40.0), (500.0, -300.0, 20.0, 40.0), (105.0, 3.0, 1.0, 1.0), (9.0, 9.0, 0.0, 0.0)]
    extra = pl.DataFrame([(t, *box, 0.9) for box in odd for t in range(1, 31)], walking.detections.schema, orient="row")
    tracks = track(walking, pl.concat([walking.detections, extra]), method=method)
    assert walking.is_solved_by(tracks.ids[: -len(extra)])
    for ids in tracks.ids[-len(extra) :].reshape(4, 30)[:3]:
        assert set(ids) == {ids[0]} != {-1}
    assert np.isfinite(tracks.to_polars().select(clips.BOX).to_numpy()).all()


@both
@pytest.mark.parametrize(("frames", "tracks"), [(1, 0), (2, 2), (3, 2)])
def test_very_short_recordings(walking, method, frames, tracks):
    assert len(track(walking, walking.detections.filter(pl.col("frame") <= frames), method=method)) == tracks


def test_threads_and_row_order_change_nothing(turning):
    one = track(turning, threads=1).to_polars().drop("row")
    assert_frame_equal(one, track(turning, turning.detections.reverse(), threads=2).to_polars().drop("row"))


@pytest.mark.parametrize("delay", [0, 3, 10, 14])
def test_a_frame_depends_on_no_more_than_the_delay(turning, delay):
    whole = track(turning, delay=delay).to_polars().filter(pl.col("frame") <= 30 - delay)
    part = track(turning, turning.detections.filter(pl.col("frame") <= 30), delay=delay).to_polars()
    assert len(whole) > 20
    assert_frame_equal(whole, part.filter(pl.col("frame") <= 30 - delay))


def test_the_window_is_the_delay_of_a_tracker(walking):
    tracker = kt.Tracker(method=NOMT(window=7))
    provisional = feed(tracker, walking, range(1, 31))
    early, late = tracker.settled(), tracker.flush()
    assert (early["frame"].max(), late["frame"].min(), len(early) + len(late)) == (22, 23, 60)
    assert walking.is_solved_by(provisional, least_tracked=1)
    assert pl.concat([early, late]).filter(~pl.col("filled")).sort("row")["id"].to_list() == provisional


def test_the_window_revises_what_one_frame_could_not_decide(walking):
    """A target whose first detections are weak gets them once it proves real."""
    shy = walking.detections.with_columns(
        score=pl.when(pl.col("frame") <= 4).then(pl.col("score") / 3).otherwise("score")
    )
    assert (track(walking, shy, method=HM()).ids[:8] == -1).all()
    assert walking.is_solved_by(track(walking, shy).ids, least_tracked=1)


@both
def test_a_tracker_resumes_and_goes_on_after_a_flush(walking, method, tmp_path):
    tracker = kt.Tracker(method=method, delay=10)
    feed(tracker, walking, range(1, 15))
    tracker.save(tmp_path / "state")
    copies = [kt.Tracker.load(tmp_path / "state"), pickle.loads(pickle.dumps(tracker))]
    expected = feed(tracker, walking, range(15, 25)), tracker.flush()
    for copy in copies:
        assert feed(copy, walking, range(15, 25)) == expected[0]
        assert_frame_equal(copy.flush(), expected[1])
    assert set(feed(tracker, walking, range(25, 31))) == set(expected[0])
    assert tracker.flush()["frame"].to_list() == np.repeat(range(24, 30), 2).tolist()


def test_dropped_frames_are_time_passing(walking):
    tracker, box = kt.Tracker(method="nomt", fps=10), np.array([[10.0, 5, 34, 53]])
    ids = [tracker.update(box, walking.images[0], time)[0] for time in (0, 0.1, 0.2, 0.6, 0.7, 1e6, 1e6 + 0.1)]
    assert ids == [0, 0, 0, 0, 0, 1, 1]
    assert tracker.flush()["frame"].to_list() == [*range(8), 10**7, 10**7 + 1]


def test_memory_stays_flat_while_targets_come_and_go(walking):
    tracker, sizes, image = kt.Tracker(method="nomt", fps=5), [], walking.images[0][:32, :32]
    for frame in range(301):
        left = 100.0 * (frame // 20)
        tracker.update(np.array([[0, 0, 20, 30], [left, 100, left + 20, 130]]), image)
        if frame in (100, 300):
            tracker.settled()
            sizes.append(len(pickle.dumps(tracker)))
    assert sizes[1] < 1.02 * sizes[0]


@both
def test_mistakes_are_refused_before_the_work(walking, method, monkeypatch):
    def refused(message, detections=walking.detections, **options):
        with pytest.raises(kt.InputError, match=message):
            kt.track(detections, method=method, progress=lambda *_: pytest.fail("work began"), **options)

    refused("needs the frames")
    refused("frame 30 is needed", video=walking.images[:20])
    refused("needs boxes", walking.detections.select("frame", x="left", y="top"), video=walking.images)
    refused("train alfd", video=walking.images, model="no such file.json")
    refused("at most 500", pl.concat([walking.detections, *[walking.detections[-1]] * 499]), video=walking.images)
    monkeypatch.setitem(sys.modules, "cv2", None)
    refused(r"kinetrace\[video\]", video=walking.images)


@pytest.mark.parametrize("setting", [{"window": 21}, {"order": 1.5}, {"flow": "lk"}, {"theta": 2}, {"birth": np.nan}])
def test_bad_settings_are_named(setting):
    with pytest.raises(kt.InputError, match=next(iter(setting))):
        NOMT(**setting)


def test_weights_trained_on_one_clip_track_another(turning, tmp_path):
    lesson, folder = clips.meet_and_turn_back(pairs=2, frames=40, turn=False, seed=1), tmp_path / "lesson"
    clips.write_images(folder / "img1", lesson.images)
    weights = tmp_path / "weights.json"
    status, _, said = run("train", "alfd", str(folder), "-o", str(weights))
    assert (status, "det.txt" in said, weights.exists()) == (2, True, False)

    tables = {"det": lesson.detections.with_columns(id=-1), "gt": lesson.truth.with_columns(score=1)}
    for name, table in tables.items():
        (folder / name).mkdir()
        columns = table.select("frame", "id", *clips.BOX, "score", x=-1, y=-1, z=-1)
        columns.write_csv(folder / name / f"{name}.txt", include_header=False)
    assert run("train", "alfd", str(folder), "-o", str(weights))[0] == 0
    tracks = track(turning, model=weights)
    assert tracks.model.trained_on == ("lesson",)
    assert turning.is_solved_by(tracks.ids)

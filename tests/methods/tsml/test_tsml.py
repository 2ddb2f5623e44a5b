import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from clips import BOX, draw, meet_and_turn_back, write_images, write_video

import kinetrace as kt
from kinetrace.cli import main
from kinetrace.methods import DP, TSML
from kinetrace.methods.tsml import looking
from kinetrace.methods.tsml.weights import Weights

TURNING = meet_and_turn_back(frames=40)
PASSING = meet_and_turn_back(frames=40, turn=False)


def ids(clip, detections=None, video=None, method="tsml", **options):
    detections = clip.detections if detections is None else detections
    return kt.track(detections, video=clip.images if video is None else video, method=method, **options).ids


@pytest.mark.parametrize("variant", ["auto", "cml", "tsml", "tsml+td", "tsml+td+wp"])
def test_appearance_follows_targets_that_turn_back(variant):
    assert TURNING.is_solved_by(ids(TURNING, method=TSML(variant=variant)))


def test_dynamics_alone_follows_targets_that_pass_and_swaps_those_that_turn():
    assert PASSING.is_solved_by(ids(PASSING, method=TSML(variant="td")))
    swapped = ids(TURNING, method=TSML(variant="td"))
    assert len(set(swapped)) == 2
    assert not TURNING.is_solved_by(swapped)


def test_dynamics_decides_when_all_look_alike():
    blank = [np.zeros_like(image) for image in PASSING.images]
    assert PASSING.is_solved_by(ids(PASSING, video=blank, method=TSML(variant="tsml+td")))


def test_the_baseline_needs_no_frames_and_breaks_at_every_gap():
    found = kt.track(TURNING.detections, method="dp").ids
    assert len(set(found)) == len(set(zip(found, TURNING.ids, strict=True))) == 4


def test_refinement_splits_a_tracklet_that_changes_target():
    corners = np.zeros((3, 40, 2))
    corners[:, :, 0], corners[2, :, 1] = 30 + 2 * np.arange(40), 70
    corners[0, 20:] = corners[1, :20] = np.nan  # the second takes the first's place
    clip = draw(corners + 10, (170, 140))
    assert clip.is_solved_by(ids(clip))
    assert len(set(ids(clip, method=TSML(refinements=0)))) == 2


def test_gaps_are_filled_along_a_line():
    tracks = kt.track(PASSING.detections, video=PASSING.images, method="tsml")
    assert tracks.to_polars()["filled"].sum() == 12
    assert kt.evaluate(tracks, PASSING.truth)["MOTA"] == 100


@pytest.mark.parametrize(("options", "tracks"), [({"max_gap": 5}, 4), ({"max_gap": 6}, 2)])
def test_limits(options, tracks):
    assert len(set(ids(PASSING, **options)) - {-1}) == tracks


@pytest.mark.parametrize(("max_speed", "tracks"), [(4.5, 4), (7, 2)])
def test_max_speed_forbids_a_link_across_a_gap(max_speed, tracks):
    corners = np.zeros((2, 30, 2))
    corners[:, :, 0], corners[1, :, 1] = 3 * np.arange(30), 70
    corners[:, 15:, 0] += 12  # 6 pixels a frame while unseen, and 3 otherwise
    clip = draw(corners + 10, (160, 140), np.tile(np.abs(np.arange(30) - 15) > 1, (2, 1)))
    found = ids(clip, max_speed=max_speed)
    assert len(set(found)) == len(set(zip(found, clip.ids, strict=True))) == tracks


def test_targets_faster_than_max_speed_make_no_track():
    with pytest.warns(kt.TrackingWarning, match="without max_speed"):
        assert set(ids(PASSING, max_speed=1)) == {-1}


@pytest.mark.parametrize("method", ["dp", "tsml"])
def test_min_length_only_drops_whole_tracks(method):
    glimpses = PASSING.detections.filter(pl.col("frame").is_in([1, 3, 4, 6, 7, 8, 11, 12, 13, 14]))
    options = {"video": PASSING.images} if method == "tsml" else {}
    everything = kt.track(glimpses, method=method, min_length=1, **options).ids
    assert everything.min() == 0
    for least in (None, 2, 4):
        found = kt.track(glimpses, method=method, min_length=least, **options).ids
        kept = np.bincount(everything)[everything] >= (least or 3)
        np.testing.assert_array_equal(found >= 0, kept)
        assert len(set(zip(found[kept], everything[kept], strict=True))) == len(set(everything[kept]))


def test_classes_are_never_linked():
    assert len(set(ids(PASSING, PASSING.detections.with_columns((pl.col("frame") // 31).alias("class"))))) == 4


@pytest.mark.parametrize("score", [None, pl.col("score") * 100, pl.lit(-1.0)])
def test_scores_on_any_scale_or_none(score):
    table = TURNING.detections
    assert TURNING.is_solved_by(ids(TURNING, table.drop("score") if score is None else table.with_columns(score=score)))


def test_a_detector_that_ran_on_every_other_frame():
    doubled = [image for image in TURNING.images for _ in range(2)]
    assert TURNING.is_solved_by(ids(TURNING, TURNING.detections.with_columns(pl.col("frame") * 2), doubled))


def test_a_generator_that_reuses_its_array_on_any_number_of_threads():
    def camera():
        buffer = TURNING.images[0].copy()
        for image in TURNING.images:
            buffer[:] = image
            yield buffer

    np.testing.assert_array_equal(ids(TURNING, video=camera(), threads=3), ids(TURNING, threads=1))


def test_features_may_live_on_disk(monkeypatch):
    monkeypatch.setattr(looking, "_MOST_IN_MEMORY", 0)
    assert TURNING.is_solved_by(ids(TURNING))


def test_grey_sixteen_bit_images():
    assert TURNING.is_solved_by(ids(TURNING, video=[image[..., 2].astype(np.uint16) * 16 for image in TURNING.images]))


@pytest.mark.parametrize("box", [(-12, 90, 24, 48), (900, -900, 24, 48), (5, 5, 1, 1)])
def test_boxes_outside_the_image_or_of_one_pixel_are_tracked(box):
    odd = pl.DataFrame({"frame": range(1, 41)}).with_columns(
        *(pl.lit(float(value)).alias(name) for name, value in zip(BOX, box, strict=True)), score=0.9
    )
    found = ids(TURNING, pl.concat([TURNING.detections, odd]))
    assert TURNING.is_solved_by(found[:-40])
    assert len(set(found[-40:]) - {-1, *found[:-40]}) == 1


@pytest.mark.parametrize("variant", ["cml", "td", "tsml+td+wp"])
@pytest.mark.parametrize(("rows", "least", "tracks"), [(1, None, 0), (1, 1, 1), (4, 2, 2), (6, None, 2)])
def test_very_short_recordings(variant, rows, least, tracks):
    found = ids(TURNING, TURNING.detections.head(rows), method=TSML(variant=variant), min_length=least)
    assert found.max() + 1 == tracks


def test_a_lone_target_is_followed_through_a_gap():
    assert set(ids(PASSING, PASSING.detections.filter(PASSING.ids == 0))) == {0}


def test_a_moving_camera_turns_the_dynamics_off():
    panning = [np.roll(image, number, axis=1) for number, image in enumerate(TURNING.images)]
    assert "was tsml." in kt.track(TURNING.detections, video=panning, method="tsml").summary()
    assert "was tsml+td+wp." in kt.track(TURNING.detections, video=TURNING.images, method="tsml").summary()


def test_every_long_stage_reports_progress_to_its_end():
    latest = {}
    ids(TURNING, progress=lambda stage, done, total: latest.update({stage: done / total}))
    assert list(latest.values()) == [1] * 5


def test_mistakes_are_refused_before_any_work():
    def refused(message, detections=TURNING.detections, **options):
        with pytest.raises(kt.InputError, match=message):
            kt.track(detections, method="tsml", progress=lambda *_: pytest.fail("work began"), **options)

    refused("needs the frames")
    refused("frame 40 is needed", video=TURNING.images[:39])
    refused("need boxes", TURNING.detections.select("frame", x="left", y="top"), video=TURNING.images)
    refused("No box touches", TURNING.detections.with_columns(pl.col("left") + 999), video=TURNING.images)
    refused("cannot be read", video=TURNING.images, model="absent.json")


@pytest.mark.parametrize(
    ("method", "setting", "value"),
    [(TSML, "variant", "best"), (TSML, "segment", 30.5), (TSML, "eta", 0), (TSML, "omega", np.nan), (DP, "overlap", 2)],
)
def test_bad_settings(method, setting, value):
    with pytest.raises(kt.InputError, match=f"{setting} is"):
        method(**{setting: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "Upgrade"), ({"format": "other"}, "is not a file of"), ({"short": 3}, "from 0 to 1")],
)
def test_bad_weights(change, message, tmp_path):
    path = tmp_path / "weights.json"
    Weights(0.1, 0.9).save(path)
    assert Weights.load(path) == Weights(0.1, 0.9)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(kt.InputError, match=message):
        Weights.load(path)


def test_weights_of_the_first_release_load_whole_and_are_used():
    path = Path(__file__).with_name("stored") / "weights-v1.json"  # written by 0.1.0; never write it again
    tracks = kt.track(TURNING.detections, video=TURNING.images, method="tsml", model=path)
    assert tracks.model == Weights(0.3, 1.0, ("KITTI-17", "PETS09-S2L1", "TUD-Campus", "TUD-Stadtmitte"))
    assert TURNING.is_solved_by(tracks.ids)


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def sequence_folder(folder, clip):
    for part, table in [("det", clip.detections.with_columns(id=-1)), ("gt", clip.truth.with_columns(score=1))]:
        (folder / part).mkdir(parents=True)
        rows = table.select("frame", "id", *BOX, "score", x=-1, y=-1, z=-1)
        rows.write_csv(folder / part / f"{part}.txt", include_header=False)
    (folder / "seqinfo.ini").write_text("[Sequence]\nimDir=img1\nframeRate=25\n")
    write_images(folder / "img1", clip.images)
    return folder


def test_training_then_tracking_from_the_command_line(tmp_path, capsys):
    clip = meet_and_turn_back(frames=40, hidden=4)  # the boxes overlap when they are lost
    folder, weights, output = sequence_folder(tmp_path / "meeting", clip), tmp_path / "w.json", tmp_path / "out.csv"
    assert run("train", "tsml", folder, "-o", weights) == 0
    assert Weights.load(weights).trained_on == ("meeting",)
    video = write_video(tmp_path / "clip.mkv", clip.images)
    assert (
        run("track", folder / "det/det.txt", "--video", video, "--method", "tsml", "--model", weights, "-o", output)
        == 0
    )
    assert kt.evaluate(output, clip.truth)["IDF1"] == 100

    assert run("train", "tsml", folder, tmp_path / "absent", "-o", weights) == 2
    assert "det.txt" in capsys.readouterr().err
    assert run("train", "tsml", folder, "-o", folder / "gt/gt.txt") == 2
    assert run("train", "tsml", sequence_folder(tmp_path / "calm", meet_and_turn_back(closest=60)), "-o", weights) == 2
    assert "nothing is weighted" in capsys.readouterr().err

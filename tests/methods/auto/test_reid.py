"""Tracks mended by looks, on drawn clips with a known answer."""

import clips
import cv2
import numpy as np
import polars as pl
import pytest
from clips import BOX, HEIGHT, WIDTH, draw
from hypothesis import given
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.methods.auto.nodes import blank_nodes
from kinetrace.methods.auto.reid.tracklets import cut_tracks

FPS, LEAVE, RETURN, FRAMES = 10, 50, 100, 150


def thumbnails(crops):
    return [cv2.resize(crop, (3, 6), interpolation=cv2.INTER_AREA).ravel() for crop in crops]


def comings_and_goings(seed=0):
    """Targets 0 and 1 are away for five seconds, and come back in each other's lane. 2 and 3 stay.

    4 leaves for good, and 5 then turns up in its lane.
    """
    time = np.arange(FRAMES)
    lanes = np.repeat([[0], [1], [2], [3], [4], [4]], FRAMES, axis=1)
    lanes[:2, RETURN:] = [[1], [0]]
    corners = np.stack([100 + 80 * np.sin(time / 25 + np.arange(6)[:, None]), 10.0 + 60 * lanes], axis=-1)
    corners[:2, LEAVE:RETURN] = corners[4, LEAVE:] = corners[5, :RETURN] = np.nan
    return draw(corners, (230, 310), seed=seed)


@pytest.fixture(scope="module")
def clip():
    return comings_and_goings()


def tracked(clip, detections=None, embedder=thumbnails, **options):
    detections = clip.detections if detections is None else detections
    return kt.track(detections, video=clip.images, fps=FPS, embedder=embedder, **options)


def rows_of(clip, target):
    """Its first row and its last."""
    return np.flatnonzero(clip.ids == target)[[0, -1]].tolist()


def kept_ids(clip, tracks):
    return [len(set(tracks.ids[rows_of(clip, target)])) == 1 for target in (0, 1)]


@pytest.mark.parametrize("seed", range(2))
def test_targets_that_come_back_keep_their_ids_and_a_newcomer_gets_its_own(seed):
    clip = comings_and_goings(seed)
    tracks = tracked(clip)
    assert len(tracked(clip, embedder=None)) == 8
    assert clip.is_solved_by(tracks.ids, least_tracked=1)
    assert "made 2 joins and cut 0 links" in tracks.summary()
    back = tracks.to_polars().filter(pl.col("id") == tracks.ids[rows_of(clip, 0)[0]], pl.col("frame") > LEAVE)
    assert back["frame"][0] == RETURN + 1  # the absence is not filled
    assert 0.5 < back["link_confidence"][0] < 1


def test_only_a_few_crops_are_embedded_and_they_are_the_boxes_own_pixels(clip):
    seen = []
    tracked(clip, embedder=lambda crops: seen.extend(crops) or thumbnails(crops))
    assert len(seen) == 8 * 2 * 3
    assert np.abs(np.array([crop.shape for crop in seen]) - (HEIGHT, WIDTH, 3)).max() <= 2
    assert {np.abs(clips.COLOURS - crop.mean((0, 1))).sum(1).argmin() for crop in seen} == set(range(6))


@pytest.mark.parametrize("seed", range(2))
def test_look_alikes_are_left_as_they_were(seed, monkeypatch):
    texture = clips._texture
    monkeypatch.setattr(clips, "COLOURS", clips.COLOURS[:1])
    monkeypatch.setattr(clips, "_texture", lambda _, *rest: texture(np.random.default_rng(seed), *rest))
    clip = comings_and_goings(seed)
    tracks = tracked(clip)
    assert tracks.to_polars().equals(tracked(clip, embedder=None).to_polars())
    assert "does not show that the embedder's looks tell its targets apart" in tracks.summary()


@pytest.fixture
def barcodes(monkeypatch):
    """Each row of every target holds the same greys, in an order of the target's own."""
    texture = clips._texture

    def barcode(random, height, width, *rest):
        if width != WIDTH:
            return texture(random, height, width, *rest)
        rows = np.array([random.permutation([40, 220]) for _ in range(12)], np.uint8)
        return np.dstack([np.kron(rows, np.ones((HEIGHT // 12, WIDTH // 2), np.uint8))] * 3)

    monkeypatch.setattr(clips, "_texture", barcode)
    return lambda crops: [cv2.resize(crop, (4, 12)).ravel() for crop in crops]


def test_an_embedder_tells_apart_what_colours_cannot(barcodes):
    clip = comings_and_goings()
    assert clip.is_solved_by(tracked(clip, embedder=barcodes).ids)
    assert kept_ids(clip, tracked(clip, embedder=lambda crops: np.ones((len(crops), 4)))) == [False, False]


@pytest.mark.neural
def test_the_default_model_tells_apart_what_colours_cannot(barcodes):
    clip = comings_and_goings()
    assert clip.is_solved_by(tracked(clip, embedder="default").ids)


def test_an_exchange_behind_an_occlusion_is_undone(barcodes):
    clip = clips.meet_and_turn_back(pairs=2, frames=90, hidden=12, speed=2)
    assert not clip.is_solved_by(tracked(clip, embedder=None).ids)
    tracks = tracked(clip, embedder=barcodes)
    assert clip.is_solved_by(tracks.ids)
    assert tracks.to_polars().height == 4 * 90


def test_a_lone_target_shows_nothing_about_looks(clip):
    alone = clip.detections.filter(clip.ids == 0)
    assert len(tracked(clip, alone)) == 2


def test_boxes_outside_the_image_have_no_looks(clip):
    assert len(tracked(clip, clip.detections.with_columns(pl.col("left") + 1000))) == 8


def test_the_limits_on_gap_and_speed_hold_exactly(clip):
    assert kept_ids(clip, tracked(clip, max_gap=RETURN - LEAVE)) == [True, True]
    assert kept_ids(clip, tracked(clip, max_gap=RETURN - LEAVE - 1)) == [False, False]
    time = np.arange(FRAMES)
    corners = np.stack(np.broadcast_arrays(10 + 0.3 * time, 10.0 + 60 * np.arange(4)[:, None]), axis=-1)
    corners[0, LEAVE:RETURN], corners[0, RETURN:, 0] = np.nan, corners[0, RETURN:, 0] + 2.7 * 51
    far = draw(corners, (230, 250))  # it comes back as far off as 3 pixels a frame would take it
    assert [len(tracked(far, max_speed=speed)) for speed in (2.9, 3.1)] == [5, 4]


def test_classes_are_kept_apart_unless_soft(clip):
    changed = (clip.ids == 0) & (clip.detections["frame"].to_numpy() > RETURN)
    classed = clip.detections.with_columns(pl.Series("class", np.where(changed, "cat", "dog")))
    assert kept_ids(clip, tracked(clip, classed)) == [False, True]
    assert kept_ids(clip, tracked(clip, classed, soft_classes=True)) == [True, True]


def test_the_users_pairs_overrule_looks(clip):
    assert kept_ids(clip, tracked(clip, different=[rows_of(clip, 0)])) == [False, True]
    first, last = rows_of(clip, 0)[0], rows_of(clip, 1)[1]
    ids = tracked(clip, same=[(first, last)]).ids
    assert ids[first] == ids[last]


def test_relink_keeps_the_inputs_tracks_whole(clip):
    lanes = clip.detections.with_columns(id=(pl.col("top") / 60).floor().cast(pl.Int64))
    assert len(set(zip(lanes["id"], tracked(clip, lanes, relink=True).ids, strict=True))) == 5


def test_a_known_number_is_kept_to_and_its_wrong_joins_are_mended(clip):
    assert kept_ids(clip, tracked(clip, targets=5, embedder=None)) != [True, True]
    tracks = tracked(clip, targets=5)
    assert len(tracks) == 5
    assert kept_ids(clip, tracks) == [True, True]


def test_fractions_of_the_image_and_skipped_frames(clip):
    searched = clip.detections["frame"].to_numpy() % 2 == 1
    fractions = clip.detections.with_columns(pl.col("left", "width") / 230, pl.col("top", "height") / 310)
    ids = tracked(clip, fractions.filter(searched), every=2).ids
    assert len(set(zip(clip.ids[searched], ids, strict=True))) == len(set(ids)) == 6


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"video": None}, "The embedder needs the frames"),
        ({"video": "generator"}, "can be read only once"),
        ({"delay": 3}, "embedder needs the whole recording"),
        ({"method": "gnn"}, "no use for embedder"),
        ({"divisions": True}, "Leave out embedder"),
        ({"columns": {"x": "left", "y": "top"}}, "these are points"),
        ({"embedder": True}, "a model's name or folder, or a function"),
        ({"embedder": lambda crops: thumbnails(crops)[1:]}, "has the shape"),
        ({"embedder": lambda crops: crops}, "not a table of numbers"),
        ({"embedder": lambda crops: np.full((len(crops), 2), np.nan)}, "missing or infinite"),
    ],
)
def test_mistakes_are_named(clip, options, said):
    options = {"video": clip.images, "embedder": thumbnails} | options
    if options["video"] == "generator":
        options["video"] = iter(clip.images)
    with pytest.raises(kt.InputError, match=said):
        kt.track(clip.detections.select("frame", *BOX), **options)


@given(st.integers(0, 10**6), st.integers(1, 120))
def test_tracklets_part_the_tracks_at_doubtful_links_only(seed, count):
    random, nodes = np.random.default_rng(seed), blank_nodes(count)
    nodes["tick"], nodes["trust"], nodes["hidden"] = np.arange(count), 1, random.random(count) < 0.4
    ids, fixed = random.integers(-1, 3, count), random.random(count) < 0.2
    confidence = np.where(random.random(count) < 0.25, 0.9 * random.random(count), 1)
    tracklets = cut_tracks(nodes, ids, confidence, np.arange(count) / 1000, fixed, np.ones(count, bool))
    for number in range(0 if tracklets is None else len(tracklets.first)):
        own, first = np.flatnonzero(tracklets.of_node == number), tracklets.first[number]
        track = np.flatnonzero(ids == ids[first])
        assert own.tolist() == track[(track >= first) & (track <= tracklets.last[number])].tolist()
        assert (tracklets.of_node[track] >= 0).all()
        assert set(tracklets.crops[number].ravel()) <= set(own[nodes["hidden"][own] == 0])
        if first == track[0]:
            assert np.isnan(tracklets.confidence[number])
        else:
            assert not fixed[first] and tracklets.confidence[number] <= confidence[first] < 1

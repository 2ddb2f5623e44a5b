"""What the viewer asks about, on scenes with a known answer."""

from dataclasses import replace

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from known_tracks import bouncing, stretches

from kinetrace.data.corrections import Correction
from kinetrace.data.trajectories import Trajectories
from kinetrace.view.doubts import doubts
from kinetrace.view.scene import Scene


def scene_of(*tracks, **columns):
    table = stretches(*tracks).rename({"score": "link_confidence"}).with_row_index("row").with_columns(**columns)
    return Scene.of(Trajectories(table, ("x", "y")))


def asked(scene):
    """Each doubt's kind, its track and those of its choices."""
    return [
        (kind, scene.ids[earlier], [scene.ids[shown] for shown, _ in choices])
        for kind, _, earlier, choices in doubts(scene, 200)
    ]


def walk(frames, y=0, weak=()):
    return [(t, 5 * t, y, 0.5 if t in weak else 1) for t in frames]


def test_a_crossing_is_one_event_with_its_rival_and_is_shown_from_clear_frames():
    scene = scene_of(*bouncing(), walk(range(60), y=900))
    [(kind, own, choices)] = asked(scene)
    assert (kind, choices) == ("passage", [own, 1 - own])
    [doubt] = doubts(scene, 200)
    assert 20 < scene.frame[doubt.earlier] < 28
    assert all(32 < scene.frame[shown] < 40 and 29 <= scene.frame[start] <= 31 for shown, start in doubt.choices)


def test_breaks_are_doubts_even_across_a_leap_and_without_confidence():
    pieces = walk(range(50)), walk(range(50, 120), y=80), walk(range(123, 150), y=-400)
    found = asked(scene_of(*pieces, link_confidence=None))
    assert [(kind, own, choices[0]) for kind, own, choices in found] == [("break", 0, 1), ("break", 1, 2)]


def test_a_break_offers_the_nearer_track_first_and_no_other_class():
    pieces = walk(range(50)), walk(range(55, 99), y=300), walk(range(55, 99), y=1), walk(range(50), y=300)
    assert sorted((own, choices[0]) for _, own, choices in asked(scene_of(*pieces))) == [(0, 2), (3, 1)]
    assert sorted(asked(scene_of(*pieces, **{"class": pl.col("id") // 2}))) == [("break", 0, [1]), ("break", 3, [2])]


def test_a_mother_does_not_break_off():
    pieces = walk(range(50)), walk(range(50, 99), y=5), walk(range(50, 99), y=-5)
    assert asked(scene_of(*pieces))
    assert not asked(scene_of(*pieces, parent=pl.col("id").sign() - 1, division_confidence=1.0))


def test_of_equal_doubts_the_one_with_more_track_at_stake_comes_first():
    found = asked(scene_of(walk(range(99), 0, [3]), walk(range(99), 900, [50]), walk(range(99), 1800, [80])))
    assert [own for _, own, _ in found] == [1, 2, 0]


def test_what_was_answered_is_not_asked_again():
    scene = scene_of(walk(range(50), weak=[25]), walk(range(55, 99)))
    assert [kind for kind, *_ in asked(scene)] == ["break", "passage"]
    assert not asked(replace(scene, corrections=(Correction(20, 30, "join"), Correction(45, 55, "cut"))))


@given(st.integers(0, 10**6))
def test_every_choice_comes_after_its_question(seed):
    random = np.random.default_rng(seed)
    frames = (np.unique(random.integers(0, 25, random.integers(1, 20))) + random.integers(30) for _ in range(6))
    scene = scene_of(*([(t, *random.random(3)) for t in each] for each in frames))
    found = doubts(scene, 200)
    assert [doubt.worth for doubt in found] == sorted((doubt.worth for doubt in found), reverse=True)
    for _, _, earlier, choices in found:
        shown, start = np.array(choices).T
        assert (scene.frame[earlier] < scene.frame[start]).all() and (start <= shown).all()
        assert (scene.ids[shown] == scene.ids[start]).all() and len(set(scene.ids[shown])) == len(shown) <= 3


def test_a_crossing_in_a_gap_is_one_event_too():
    first, second = bouncing(doubtful=[33])
    assert len(asked(scene_of(first[:22] + first[33:], second[:30] + second[33:]))) == 1

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.data.recording import Recording
from kinetrace.methods.tsml.ambiguity import cut_where_ambiguous
from kinetrace.methods.tsml.appearance import Learner
from kinetrace.methods.tsml.association import Graph, min_cost_flow
from kinetrace.methods.tsml.exits import learned_exits, leaving
from kinetrace.methods.tsml.links import Links, candidate_links, difficult
from kinetrace.methods.tsml.refinement import first_run
from kinetrace.methods.tsml.tracklets import Tracklets
from kinetrace.methods.tsml.training import Example, learn_weights, tracked
from kinetrace.methods.tsml.weights import sweep

SIZE = (400, 300)


def walks(*walkers):
    """Tracklets of 20 x 40 boxes from (first frame, length, first left, speed). Scores rise with time."""
    rows = sorted(
        (first + t, k, left + speed * t)
        for k, (first, length, left, speed) in enumerate(walkers)
        for t in range(length)
    )
    frame, ids, left = np.array(rows).T
    boxes = np.column_stack([left, np.tile([100.0, 20, 40], (len(rows), 1))])
    return Tracklets.of(Recording(frame, boxes, np.arange(len(rows)), 0 * frame, score=frame.astype(float)), ids)


def pairs_of(links):
    return set(zip(links.before.tolist(), links.after.tolist(), strict=True))


@given(st.integers(0, 2**32), st.integers(1, 6))
def test_the_flow_costs_no_more_than_any_cover_of_the_tracklets_by_paths(seed, count):
    random = np.random.default_rng(seed)
    before, after = np.nonzero(np.triu(random.random((count, count)) < 0.6, 1))
    costs, start_and_end = random.uniform(0, 3, len(before)), 2.0

    def total(used):
        return costs[list(used)].sum() + start_and_end * (count - len(used))

    covers = (used for size in range(count) for used in combinations(range(len(before)), size))
    best = min(total(used) for used in covers if len({*before[list(used)]}) == len({*after[list(used)]}) == len(used))
    following = min_cost_flow(Links(before, after, before, costs), start_and_end - costs, count)
    assert total(np.flatnonzero(following[before] == after)) == pytest.approx(best)


def test_links_need_time_apart_a_reachable_start_and_no_exit():
    tracklets = walks((0, 10, 100, 2), (15, 10, 130, 2), (9, 3, 118, 2), (15, 10, 300, 2), (90, 10, 130, 2))
    assert pairs_of(candidate_links(tracklets, np.zeros(5, bool), 50, None)) == {(0, 1), (2, 1)}
    assert pairs_of(candidate_links(tracklets, np.arange(5) == 0, 50, None)) == {(2, 1)}


def test_a_target_leaves_at_the_border_only_if_it_heads_out():
    assert leaving(walks((0, 10, 18, -2), (0, 10, -18, 2), (0, 10, 362, 2), (0, 10, 100, 2)), SIZE).tolist() == [
        1,
        0,
        1,
        0,
    ]


def test_an_exit_is_learned_from_earlier_tracklets_that_never_went_on():
    tracklets = walks(*[(100 * k, 12, 50, -3) for k in range(4)], *[(100 * k, 12, 200, -3) for k in range(4)])
    assert not leaving(tracklets, SIZE).any()
    assert learned_exits(tracklets, np.zeros(8, bool), SIZE).tolist() == [0, 0, 1, 1, 0, 0, 0, 0]
    assert not learned_exits(tracklets, np.arange(8) == 1, SIZE).any()


@pytest.mark.parametrize(("neighbour", "resumes", "expected"), [(113, 12, True), (115, 12, False), (113, 10, False)])
def test_a_link_is_difficult_across_a_gap_where_three_tenths_of_a_box_is_shared(neighbour, resumes, expected):
    tracklets = walks((0, 10, 100, 0), (0, 10, neighbour, 0), (resumes, 5, 100, 0))
    links = candidate_links(tracklets, np.arange(3) == 1, 50, None)
    assert difficult(tracklets, links).tolist() == [expected]


@pytest.mark.parametrize(
    ("gap", "is_difficult", "weights", "linked"),
    [(20, True, (0, 1), True), (20, True, (1, 0), False), (21, True, (1, 0), True), (20, False, (0, 0), False)],
)
def test_the_weight_for_its_gap_can_save_a_difficult_link(gap, is_difficult, weights, linked):
    tracklets = walks((0, 5, 100, 0), (5 + gap, 5, 100, 0))
    links = candidate_links(tracklets, np.zeros(2, bool), 50, None)
    graph = Graph(tracklets, links, np.array([0.1]), np.array([0.5]), np.array([is_difficult]), 0.08, 20, None)
    assert (len(set(graph.associate(*weights))) == 1) == linked


@pytest.mark.parametrize(("gap", "bystander", "learned"), [(10, 10, (0, 0)), (10, 2000, (1, 1))])
def test_weights_are_lowered_only_for_a_clear_gain(gap, bystander, learned):
    tracklets = walks((0, 5, 100, 0), (5 + gap, 5, 100, 0), (0, bystander, 300, 0))
    links = candidate_links(tracklets, np.zeros(3, bool), 50, None)
    graph = Graph(tracklets, links, np.array([0.07]), np.array([0.5]), np.array([True]), 0.08, 20, None)
    truth = kt.read(tracked(graph, 0, 0))
    assert truth.table["id"].n_unique() == 2
    weights = learn_weights([Example("hidden", graph, truth)])
    assert (weights.short, weights.long) == learned


@pytest.mark.parametrize(("neighbour", "pieces"), [(104, 3), (116, 2)])
def test_a_tracklet_is_cut_where_another_ends_on_top_of_it(neighbour, pieces):
    tracklets = cut_where_ambiguous(walks((0, 20, 100, 0), (0, 10, neighbour, 0)))
    assert sorted(tracklets.begins) == [0, 0, 10][:pieces]


@pytest.mark.parametrize(("opening_only", "frames"), [(True, {14, 15, 16, 17}), (False, {26, 27, 28, 29})])
def test_samples_are_the_strongest_and_negatives_overlap_in_time_or_have_left(opening_only, frames):
    own, beside, gone, hidden, later = (10, 20, 100, 0), (15, 9, 200, 0), (0, 8, 0, 0), (0, 8, 100, 0), (35, 8, 100, 0)
    tracklets = walks(own, beside, gone, hidden, later)
    learner = Learner(tracklets, np.zeros(0), np.arange(5) == 2, 50, opening_only, False)
    pairs, owner = learner.pairs(0, tracklets[0]), tracklets.spread(np.arange(5))
    assert len(pairs.positive) == 6
    assert set(tracklets.recording.frame[pairs.positive].flat) == frames
    assert {tuple(pair) for pair in owner[pairs.negative]} == {(0, 1), (0, 2)}


@pytest.mark.parametrize(("flags", "expected"), [("0111101111110", 6), ("1111", None), ("11111", 0)])
def test_a_split_needs_five_in_a_row(flags, expected):
    assert first_run(np.array([flag == "1" for flag in flags]), 5) == expected


def test_the_sweep_tries_each_candidate_and_breaks_ties_by_the_second_score():
    assert sweep(lambda short, long: (-abs(short - 0.5), -abs(long - 0.2))) == (0.5, 0.2)

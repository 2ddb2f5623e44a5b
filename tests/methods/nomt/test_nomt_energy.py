"""The compiled energy against the paper's equations, written out slowly."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.data.geometry import iou
from kinetrace.methods.nomt.energy import consistency, exclusion, unary
from kinetrace.methods.nomt.rules import Rules
from kinetrace.methods.nomt.scene import Scene, clean_targets
from kinetrace.methods.nomt.tracklets import propose
from kinetrace.methods.nomt.trails import kalman_smooth

RULES = Rules(5, 25, 1, np.inf, np.inf, gamma=20.0, epsilon=0.4, theta=0.8, birth=0.0)
CLOSED, OPEN = 8, 6  # frames, of two detections each


def random_scene(random):
    count = 2 * (CLOSED + OPEN)
    frame, slot = np.divmod(np.arange(count), 2)
    box = random.normal(0, 3, (count, 4)) + np.array([0, 0, 30, 60]) + np.outer(2 * frame + 14 * slot, [1, 0, 0, 0])
    affinity = random.uniform(-1, 1, (count, count)) * (frame[:, None] > frame)
    colour, ids = random.dirichlet(np.ones(160), count), np.where(frame < CLOSED, slot, -1)
    margin, kind = random.normal(size=count), np.zeros(count, int)
    return Scene(frame, slot, box, margin, kind, np.arange(count), colour, ids, np.float32(affinity[2 * CLOSED :]))


def random_tracklets(random, count):
    tracklets = 2 * np.arange(CLOSED, CLOSED + OPEN) + random.integers(0, 2, (count, OPEN))
    tracklets[:, 1:][random.random((count, OPEN - 1)) < 0.3] = -1
    return tracklets


def psi(scene, past, own):
    def alfd(earlier, later):
        near = scene.frame[later] - scene.frame[earlier] in {1, 2, 5, 10, 20}
        return scene.affinity[later - 2 * CLOSED, earlier] * near

    def line(rows, at):
        return np.polyval(np.polyfit(scene.frame[rows], scene.box[rows], min(1, len(rows) - 1)), scene.frame[at, None])

    def seam():
        """Two parallel lines through the centres, and each side's mean size."""
        before, after = past[-5:], own[:5]
        rows = before + after
        design = np.column_stack([np.isin(rows, before), np.isin(rows, after), scene.frame[rows]])
        starts = np.linalg.lstsq(design, scene.box[rows, :2] + scene.box[rows, 2:] / 2, rcond=None)[0][:2]
        sizes = np.array([scene.box[side, 2:].mean(axis=0) for side in (before, after)])
        return iou(*np.hstack([starts - sizes / 2, sizes]))

    energy = -scene.margin[own].sum() - sum(alfd(*pair) for pair in itertools.combinations(own, 2))
    for i in own if past else []:
        decay = 0.98 ** (scene.frame[i] - scene.frame[past[-1]])
        overlaps = [(iou(line(past, [i])[0], scene.box[i]), 0.5, 1), (seam(), 0.3, len(past) / (len(past) + 2))]
        dynamics = [-decay * 2 * overlap**2 * weight for overlap, least, weight in overlaps if overlap >= least]
        energy += min([-sum(alfd(j, i) for j in past), *dynamics])
    fitted = line(past[-5:] + own, own)
    energy += 20 * ((fitted - scene.box[own])[:, [0, 1, 3]] ** 2).sum() / fitted[:, 3].mean() ** 2
    pairs = [(i, j, 2 / len(past) if i in past else 1) for i, j in itertools.combinations(past + own, 2) if j in own]
    return energy + 0.4 * sum(w * (0.8 - np.minimum(scene.colour[i], scene.colour[j]).sum()) for i, j, w in pairs)


@given(st.integers(0, 10**6))
def test_consistency_is_equation_3(seed):
    random = np.random.default_rng(seed)
    scene, tracklets = random_scene(random), random_tracklets(random, 3)
    targets = clean_targets(scene)
    costs, gate = unary(scene, targets, RULES)
    joined, alone = consistency(scene, targets, tracklets, costs, gate, RULES)
    for k, tracklet in enumerate(tracklets):
        own = tracklet[tracklet >= 0].tolist()
        assert alone[k] == pytest.approx(psi(scene, [], own), abs=1e-4)
        for m in range(2):
            gated = gate[m, np.array(own) - 2 * CLOSED].any()
            expected = psi(scene, list(range(m, 2 * CLOSED, 2)), own) if gated else np.inf
            assert joined[m, k] == pytest.approx(expected, abs=1e-4)


@given(st.integers(0, 10**6))
def test_exclusion_is_equation_4(seed):
    random = np.random.default_rng(seed)
    scene, hypotheses, owner = random_scene(random), random_tracklets(random, 4), np.array([0, 0, 1, 2])
    first, second, cost = exclusion(scene, hypotheses, owner, RULES)
    found, expected = np.zeros((2, 4, 4))
    found[first, second] = cost
    for a, b in zip(*np.nonzero(owner[:, None] < owner), strict=True):
        for i, j in zip(hypotheses[a], hypotheses[b], strict=True):
            if min(i, j) >= 0:
                expected[a, b] += 0.5 * 2 * iou(scene.box[i], scene.box[j]) ** 2 + 100 * (i == j)
    np.testing.assert_allclose(found, expected)


def test_tracklets_grow_by_the_best_affinity_until_it_is_too_weak():
    scene = random_scene(np.random.default_rng(0))
    scene.affinity[:], scene.margin[:] = -1, -1
    scene.margin[16], scene.id[[17, 27]] = 1, 1
    for earlier, later, affinity in [(16, 20, 0.9), (16, 21, 0.8), (20, 24, 0.5), (20, 26, 0.39), (19, 20, 0.45)]:
        scene.affinity[later - 16, earlier] = affinity
    tracklets, last_owner = propose(scene, RULES)
    assert tracklets.tolist() == [[17, -1, -1, -1, -1, 27], [16, 19, 20, -1, 24, -1]]
    assert last_owner.tolist() == [1, -1]


@given(st.integers(0, 10**6), st.integers(3, 30), st.floats(1e-3, 10))
def test_the_kalman_smoother_minimises_misfit_plus_acceleration(seed, length, agility):
    random = np.random.default_rng(seed)
    series, seen = random.normal(500, 20, length), random.random(length) < 0.7
    seen[[0, -1]] = True
    bend = np.diff(np.eye(length), 2, axis=0)
    expected = np.linalg.solve(np.diag(seen * 1.0) + bend.T @ bend / agility, seen * series)
    table = np.column_stack([np.where(seen, series, np.nan)] * 2)
    kalman_smooth(table[:, 0], agility)
    np.testing.assert_allclose(table[:, 0], expected, atol=0.05)

import numpy as np
import polars as pl
import pytest
from command_line import run
from hypothesis import given
from hypothesis import strategies as st

from kinetrace import InputError
from kinetrace.simulate.scenes import SCENES, simulate

CLEAN = {"noise": 0, "dropout": 0, "occlusion": 0, "clutter": 0}


@given(st.sampled_from(list(SCENES)), st.integers(0, 99), st.integers(1, 40), st.integers(1, 6))
def test_undamaged_detections_are_the_truth(name, seed, frames, targets):
    scene = simulate(name, seed=seed, frames=frames, targets=targets, **CLEAN)
    labelled = scene.detections.with_columns(id=scene.ids).select(scene.truth.columns)
    assert labelled.sort("frame", "id").equals(scene.truth)
    assert scene.truth["id"].n_unique() == targets


@pytest.mark.parametrize("name", SCENES)
def test_paths_are_continuous_and_follow_the_seed(name):
    scene = simulate(name, seed=1)
    steps = scene.truth.select(pl.col(scene.axes).diff().over("id").abs().max())
    assert 1 < max(steps.row(0)) < 40
    assert scene.detections.equals(simulate(name, seed=1).detections)
    assert scene.truth.equals(simulate(name, seed=1, **CLEAN).truth)
    assert not scene.truth.equals(simulate(name, seed=2).truth)


def test_damage_has_the_stated_size():
    def damaged(**damage):
        return simulate("crossing", frames=3000, **CLEAN | damage)

    scene = damaged(noise=2, clutter=0.3, dropout=0.2)
    paired = scene.detections.with_columns(id=scene.ids).join(scene.truth, on=["frame", "id"])
    assert (paired["x"] - paired["x_right"]).std() == pytest.approx(2, rel=0.03)
    assert paired.height / scene.truth.height == pytest.approx(0.8, abs=0.01)
    assert (scene.ids < 0).sum() == 0.3 * scene.truth.height

    scene = damaged(occlusion=0.4)
    assert len(scene.ids) / scene.truth.height == pytest.approx(0.6, abs=0.03)
    missed = np.diff(scene.detections["frame"].to_numpy()[scene.ids == 1]) - 1
    assert missed[missed > 0].min() == 5
    assert damaged(occlusion=1).detections.is_empty()


@pytest.mark.parametrize("bad", [{"frames": 0}, {"seed": -1}, {"dropout": 5}, {"noise": np.nan}, {"frames": 10**400}])
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulate("balls", **bad)


def test_command_writes_the_scene(tmp_path):
    assert run("simulate", "crowd", "-o", tmp_path / "d.csv", "--truth", tmp_path / "t.parquet", "--seed", 3)[0] == 0
    scene = simulate("crowd", seed=3)
    np.testing.assert_allclose(pl.read_csv(tmp_path / "d.csv"), scene.detections, atol=1e-3)
    assert pl.read_parquet(tmp_path / "t.parquet").equals(scene.truth)


@pytest.mark.parametrize(
    ("scene", "truth", "said"),
    [("bees", "t.csv", "Choose one of"), ("balls", "d.csv", "different names"), ("balls", "t.xml", ".parquet")],
)
def test_a_refused_command_writes_nothing(tmp_path, scene, truth, said):
    status, _, err = run("simulate", scene, "-o", tmp_path / "d.csv", "--truth", tmp_path / truth)
    assert status == 2
    assert said in err
    assert not list(tmp_path.iterdir())

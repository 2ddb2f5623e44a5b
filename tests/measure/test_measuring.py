import numpy as np
import polars as pl
import pytest
import trackpy as tp
from command_line import run
from hypothesis import given
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.api.measuring import features_of
from kinetrace.data.trajectories import Trajectories
from kinetrace.measure.features import pooled_diffusion
from kinetrace.measure.msd import msd
from kinetrace.measure.paths import Paths


def walks(seed=0, targets=40, frames=100, axes="xy", step=1.0, noise=0.0, drift=0.0, blur=1, seen=1.0):
    """Random walks whose steps have this deviation, each position being the mean of ``blur`` moments in its frame."""
    rng, shape = np.random.default_rng(seed), (frames * blur, targets, len(axes))
    places = rng.normal(0, step / blur**0.5, shape).cumsum(0).reshape(frames, blur, *shape[1:]).mean(1)
    places += rng.normal(0, noise, places.shape) + rng.uniform(0, 3000, shape[1:])
    places += drift * rng.normal(1, 0.5, (frames, 1, len(axes))).cumsum(0)
    frame, target = np.divmod(np.arange(frames * targets), targets)
    table = pl.DataFrame(places.reshape(-1, len(axes)), list(axes)).with_columns(frame=frame, id=target)
    return table.filter(rng.random(len(table)) < seen)


def paths_of(table, remove_drift=True, **calibration):
    return Paths.of(Trajectories(table, tuple(axis for axis in "xyz" if axis in table), **calibration), remove_drift)


@given(st.integers(0, 1000), st.sampled_from(["xy", "xyz"]), st.booleans())
def test_the_msd_is_trackpys(seed, axes, remove_drift):
    table = walks(seed, 12, 20, axes, drift=0.5).filter(pl.col("frame") < 8 + pl.col("id") * 3)
    theirs = table.rename({"id": "particle"}).to_pandas()
    if remove_drift:
        theirs = tp.subtract_drift(theirs, tp.compute_drift(theirs, pos_columns=list(axes))).reset_index(drop=True)
    paths = paths_of(table, remove_drift, fps=8, pixel_size=(0.3,) * len(axes))
    expected = tp.emsd(theirs, 0.3, 8, 15, pos_columns=list(axes))
    np.testing.assert_allclose(msd(paths, 15, False).select("lag", "msd"), expected.reset_index())


def test_each_tracks_msd_skips_gaps_as_trackpys_does():
    table = walks(targets=5, frames=30, seen=0.8)
    expected = tp.imsd(table.rename({"id": "particle"}).to_pandas(), 1, 1, 10)
    found = msd(paths_of(table, False), 10, True).pivot("id", index="lag", values="msd").drop("lag")
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    "damage",
    [{}, {"noise": 1}, {"drift": 2}, {"blur": 10}, {"seen": 0.8}, {"axes": "xyz"},
     {"targets": 6, "frames": 1500, "drift": 2}, {"noise": 0.7, "drift": 1, "blur": 10, "seen": 0.9}],
    ids=str,
)  # fmt: skip
def test_a_known_diffusion_constant_is_found(damage):
    paths = paths_of(
        walks(**{"targets": 100, "frames": 200} | damage), fps=20, pixel_size=(0.2,) * len(damage.get("axes", "xy"))
    )
    assert pooled_diffusion(paths)[0] == pytest.approx(0.2**2 / 2 * 20, rel=0.05)


@pytest.mark.parametrize("noise", [0, 1])
def test_the_error_is_the_scatter_between_tracks(noise):
    trajectories = Trajectories(walks(targets=600, noise=noise), ("x", "y"))
    rows = features_of(trajectories, Paths.of(trajectories, True))
    assert rows["diffusion"].mean() == pytest.approx(0.5, rel=0.05)
    assert rows["diffusion_error"].mean() == pytest.approx(rows["diffusion"].std(), rel=0.1)


def test_track_features_of_a_path_worked_by_hand():
    table = pl.DataFrame(
        {"frame": [0, 1, 2, 5, 0], "x": [0.0, 3, 3, 0, 99], "y": [0.0, 0, 4, 4, 99], "id": [0, 0, 0, 0, 1]}
    )
    trajectories = Trajectories(table, ("x", "y"), fps=2, pixel_size=(10, 10))
    path, lone = features_of(trajectories, Paths.of(trajectories, True)).drop("diffusion", "diffusion_error").to_dicts()
    assert path == pytest.approx({
        "id": 0, "detections": 4, "gaps": 1, "longest_gap": 2, "first_frame": 0, "last_frame": 5, "duration": 2.5,
        "length": 100, "displacement": 40, "max_distance": 50, "speed": 160 / 3, "min_speed": 20, "max_speed": 80,
        "median_speed": 60, "std_speed": np.std([60, 80, 20], ddof=1), "straight_speed": 16, "straightness": 0.4,
        "linearity": 0.3, "turning_rate": (np.pi + np.pi / 3) / 2,
    })  # fmt: skip
    assert (lone["length"], lone["speed"], lone["straightness"]) == (0, None, None)


def test_a_few_targets_keep_their_shared_motion():
    paths = paths_of(walks(targets=2, step=0, drift=1))
    assert not paths.drift_removed and msd(paths, 1, False)["msd"][0] > 1


def test_measurements_use_neither_smoothed_nor_filled_positions():
    table = walks(targets=10, frames=60, step=0.3, noise=1, seen=0.9)
    tracks = kt.track(table.drop("id"))
    assert tracks.to_polars()["filled"].any() and len(tracks) == 10
    np.testing.assert_allclose(tracks.msd(max_lag=5), msd(paths_of(table), 5, False))
    assert tracks.measure()["detections"].sum() == len(table)
    assert tracks.msd(max_lag=2, per_track=True).columns == ["id", "lag", "msd", "pairs"]


def test_latitude_and_longitude_are_measured_in_metres():
    table = pl.DataFrame({"time": np.arange(20) * 10.0, "latitude": 60.0, "longitude": np.arange(20) * 0.001})
    assert kt.track(table).measure()["speed"][0] == pytest.approx(5.58, rel=0.01)


@pytest.mark.filterwarnings("ignore::kinetrace.TrackingWarning")
def test_no_tracks_give_empty_tables():
    tracks = kt.track(walks().clear())
    assert (len(tracks.measure()), len(tracks.msd())) == (0, 0)


def test_one_command_goes_from_a_stack_to_its_diffusion_constant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("simulate", "spheres", "-o", "a.tif", "--frames", 60)[0] == 0
    status, direct, _ = run("measure", "a.tif", "-o", "m.csv", "--msd", "msd.csv", "--plot", "a.png")
    assert status == 0 and "µm²/s" in direct and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert pl.read_csv("m.csv").filter(pl.col("detections") > 20)["diffusion"].mean() == pytest.approx(0.4, rel=0.05)
    assert pl.read_csv("msd.csv").row(9)[:2] == pytest.approx((0.5, 4 * 0.4 * 0.5), rel=0.1)
    run("track", "a.tif", "-o", "t.csv")
    assert run("measure", "t.csv")[1] == direct


def test_the_command_takes_a_peers_tracks_and_says_what_it_lacks(tmp_path):
    walks().rename({"id": "particle"}).write_csv(path := tmp_path / "trackpy.csv")
    assert "--pixel-size" in (said := run("measure", path)[1]) and "--fps" in said and "units²/frame" in said
    assert run("measure", path, "-o", tmp_path / "m.csv", "--pixel-size", 2, "--fps", 10)[0] == 0
    assert pl.read_csv(tmp_path / "m.csv")["diffusion"].mean() == pytest.approx(20, rel=0.05)
    for options, message in [
        (["-o", path], "overwrite the input"),
        (["-o", tmp_path / "m.xml"], "no table"),
        (["--plot", tmp_path / "m.doc"], ".png"),
        (["--pixel-size", "a"], "micrometres"),
        (["--pixel-size", "-1"], "above 0"),
    ]:
        status, _, error = run("measure", path, *options)
        assert status == 2 and message in error

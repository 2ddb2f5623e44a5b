import errno
import os
import subprocess
import sys

import polars as pl
import pytest
from lanes import lanes

import kinetrace as kt
from kinetrace.data.files import replacing


@pytest.mark.parametrize("name", ["tracks.csv", "tracks.parquet"])
def test_a_write_that_runs_out_of_room_is_an_os_error_and_keeps_the_old_file(tmp_path, name):
    resource = pytest.importorskip("resource")
    tracks = kt.track(pl.DataFrame({"frame": range(200), "x": range(200), "y": 0}), method="gnn")
    (path := tmp_path / name).write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(OSError, match=name) as caught:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
        try:
            tracks.save(path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def written(path, text="new"):
    with replacing(path) as temporary:
        temporary.write_text(text)


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_is_written_through(tmp_path, exists):
    (tmp_path / "store").mkdir()
    real, link = tmp_path / "store/kept", tmp_path / "tracks.csv"
    exists and real.write_text("old")
    link.symlink_to("store/kept")
    kt.track(lanes(10), method="gnn").save(link)
    assert link.is_symlink() and real.read_text().startswith("frame,id")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["kept", "store", "tracks.csv"]


@pytest.mark.parametrize(("leads_to", "message"), [("link", "back to itself"), ("absent/file", "does not exist")])
def test_a_link_that_leads_nowhere_is_refused(tmp_path, leads_to, message):
    (link := tmp_path / "link").symlink_to(leads_to)
    with pytest.raises(kt.InputError, match=message):
        written(link)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o775])
def test_a_replaced_file_keeps_its_mode_and_is_private_until_it_is_whole(tmp_path, mode):
    (path := tmp_path / "file").write_text("old")
    path.chmod(mode)
    os.utime(path, (0, 0))
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert temporary.parent.stat().st_mode & 0o077 == 0
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode) and path.stat().st_mtime > 0


def test_what_a_killed_writer_left_is_removed_and_a_live_writers_is_not(tmp_path):
    dying = "import os, sys, kinetrace.data.files as f\nwith f.replacing(sys.argv[1]) as t: t.touch(); os._exit(0)"
    subprocess.run([sys.executable, "-c", dying, path := tmp_path / "file"], check=True)
    assert len(list(tmp_path.rglob("file"))) == 1 and not path.exists()
    with replacing(path) as slow:
        slow.write_text("slow")
        written(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "slow"


@pytest.mark.parametrize("kind", ["auto", "ldct", "tracker"])
def test_a_model_or_a_state_replaces_only_its_like(tmp_path, kind):
    lanes(30).write_json(source := tmp_path / "spots.json")
    before = source.read_bytes()
    saved = kt.Tracker(method="gnn") if kind == "tracker" else kt.track(source, method=kind).model
    with pytest.raises(kt.InputError, match="not overwritten"):
        saved.save(source)
    assert source.read_bytes() == before
    (empty := tmp_path / "empty").touch()
    saved.save(empty)
    saved.save(empty)
    assert empty.stat().st_size


def test_tracks_spare_every_input_even_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lanes(30).write_csv("spots.csv")
    kt.track("spots.csv").model.save("model.json")
    tracks = kt.track("spots.csv", model="model.json")
    monkeypatch.chdir(tmp_path.parent)
    for name in "spots.csv", "model.json":
        with pytest.raises(kt.InputError, match="overwrite the input"):
            tracks.save(tmp_path / name, format="csv")


def test_a_folder_of_ours_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    kt.track(lanes(10), method="gnn").save(real := tmp_path / "kept.geff")
    real.chmod(0o750)
    (link := tmp_path / "tracks.geff").symlink_to(real)
    (tracks := kt.track(lanes(20), method="gnn")).save(link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o750
    assert len(kt.read(real)) == len(tracks.to_polars())

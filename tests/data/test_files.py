import errno

import polars as pl
import pytest

import kinetrace as kt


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

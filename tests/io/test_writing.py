from xml.etree import ElementTree

import pytest
from known_tracks import told, walkers

import kinetrace as kt
from kinetrace.data.trajectories import Trajectories
from kinetrace.io import writing
from kinetrace.io.writing import FORMATS, check_destination, write

CARS = {"class": ["Car"] * 10}
# test_lineages.py and test_pose_files.py have the others.
FOR_BOXES = [name for name, each in FORMATS.items() if not (each.needs_masks or each.needs_poses)]


@pytest.mark.parametrize("format", FOR_BOXES)
def test_no_tracks_is_a_valid_file(tmp_path, format):
    told(walkers("boxes").clear()).save(tmp_path / "t", format=format)
    if format in ("trackmate", "isbi", "cvat"):
        assert not {"Spot", "particle", "track"} & {element.tag for element in ElementTree.parse(tmp_path / "t").iter()}
    assert (tmp_path / "t").exists()


@pytest.mark.parametrize("format", FOR_BOXES)
def test_a_failed_write_keeps_the_former_file(tmp_path, monkeypatch, format):
    tracks, real = told(walkers("boxes", **CARS)), FORMATS[format]
    tracks.save(tmp_path / "t", format=format)
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def interrupted(trajectories, path):
        real.write(trajectories, path)
        raise KeyboardInterrupt

    monkeypatch.setitem(writing.FORMATS, format, real._replace(write=interrupted))
    with pytest.raises(KeyboardInterrupt):
        told(walkers("boxes", **CARS).head(2)).save(tmp_path / "t", format=format)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_the_input_is_never_overwritten_under_any_name(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("kept")
    (tmp_path / "link.csv").symlink_to(source)
    for name in ("in.csv", "link.csv", f"../{tmp_path.name}/in.csv"):
        with pytest.raises(kt.InputError, match="overwrite the input"):
            told(walkers(), source).save(tmp_path / name)
    assert source.read_text() == "kept"


def test_an_input_folder_keeps_its_labels_but_takes_results(tmp_path):
    for name in ("det.txt", "tracks.csv"):
        (tmp_path / name).touch()
    assert check_destination(tmp_path / "tracks.csv", None, [tmp_path]) == "csv"
    with pytest.raises(kt.InputError, match="overwrite the input"):
        check_destination(tmp_path / "det.txt", None, [tmp_path])


@pytest.mark.parametrize(
    ("table", "name", "format", "message"),
    [
        (walkers(), "t.xml", None, "trackmate, isbi or cvat"),
        (walkers(), "t.doc", None, r"End it in one of \.csv"),
        (walkers(), "t.csv", "excel", "no format 'excel'"),
        (walkers(), "t.txt", None, "holds boxes"),
        (walkers(), "absent/t.csv", None, "does not exist"),
        (walkers(), ".", "geff", "is a folder"),
        (walkers("3d").head(9), "t.xml", "cvat", "3-D"),
        (walkers().drop("id"), "t.xml", "isbi", "Track them first"),
        (walkers().with_columns(id=0), "t.xml", "isbi", "Track 0 is in frame 1 twice"),
    ],
)
def test_mistakes_are_named_and_leave_nothing(tmp_path, table, name, format, message):
    with pytest.raises(kt.InputError, match=message):
        write(Trajectories(table, kt.read(table).axes), tmp_path / name, format=format)
    assert not list(tmp_path.iterdir())

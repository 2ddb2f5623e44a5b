"""What an install holds, and what starting it costs."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import kinetrace

ROOT = Path(__file__).parent.parent
HEAVY = {"numpy", "numba", "scipy", "polars", "narwhals", "pandas", "rich", "cv2", "av", "dask", "matplotlib", "torch"}


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("command", ["-c import_kinetrace", "-m kinetrace --help", "-m kinetrace track --help"])
def test_starting_loads_nothing_heavy(command):
    report = python("-X", "importtime", *(word.replace("_", " ") for word in command.split())).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in report.splitlines()}
    assert "kinetrace" in loaded
    assert not loaded & HEAVY


def test_every_public_name_loads():
    for package in kinetrace, kinetrace.methods:
        assert all(getattr(package, name) is not None for name in package.__all__)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_every_source_and_data_file(wheel):
    files = [path for path in (ROOT / "src/kinetrace").rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == {path.relative_to(ROOT / "src").as_posix() for path in files}
    assert "kinetrace/py.typed" in held
    assert f"kinetrace-{kinetrace.__version__}.dist-info/licenses/LICENSE" in wheel.namelist()


def test_the_wheel_works_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    assert python("-c", "import kinetrace; print(kinetrace.__file__)", **elsewhere).stdout.startswith(str(tmp_path))
    (tmp_path / "spots.csv").write_text("frame,x,y\n" + "".join(f"{t},{t},0\n{t},50,{t}\n" for t in range(10)))
    command = "-m", "kinetrace", "track", "spots.csv", "-o", "tracks.csv", "--method", "gnn"
    assert "Compiling" in python(*command, **elsewhere).stderr
    assert "Compiling" not in python(*command, **elsewhere).stderr
    assert kinetrace.read(tmp_path / "tracks.csv").to_polars()["id"].value_counts()["count"].to_list() == [10, 10]

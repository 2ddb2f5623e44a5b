import numpy as np
import pytest
from known_tracks import told, walkers
from reading import quietly


def test_a_graph_without_tracklets_is_cut_at_its_divisions(tmp_path):
    geff = pytest.importorskip("geff")
    networkx = pytest.importorskip("networkx")
    graph = networkx.DiGraph()
    graph.add_nodes_from((10 * k, {"t": t, "row": 1.0, "col": float(k)}) for k, t in enumerate([0, 1, 2, 2, 3]))
    graph.add_edges_from([(0, 10), (10, 20), (10, 30), (30, 40)])
    geff.write(graph, tmp_path / "a.geff", axis_names=["t", "row", "col"], axis_types=["time", "space", "space"])
    table = quietly(tmp_path / "a.geff").table.sort("x")
    assert table["frame"].to_list() == [0, 1, 2, 2, 3]
    assert np.array_equal(table["id"], [0, 0, 1, 2, 2])


@pytest.mark.parametrize("kind", ["3d", "boxes"])
def test_geff_passes_its_own_validation(tmp_path, kind):
    from geff.core_io import read_to_memory
    from geff.validate.data import ValidationConfig

    tracks = told(walkers(kind, **{"../a/b": ["é"] * 10}))
    told(walkers()).save(tmp_path / "t.geff")
    tracks.save(tmp_path / "t.geff")
    graph = read_to_memory(tmp_path / "t.geff", data_validation=ValidationConfig(graph=True, tracklet=True))
    nodes = graph["node_props"]
    assert np.diff(nodes["frame"]["values"][graph["edge_ids"]]).ravel().tolist() == [1] * 8
    assert nodes["row"]["values"].tolist() == tracks.to_polars()["row"].to_list()
    assert nodes["score"]["missing"].tolist() == nodes["filled"]["values"].tolist()
    assert nodes["_._a_b"]["values"][0] == "é"
    assert [path.name for path in tmp_path.iterdir()] == ["t.geff"]


def stored(folder, edges, times, *, directed=True, **axes):
    """A graph whose node k is at x = k, written by geff itself."""
    from geff import GeffMetadata
    from geff.core_io import write_arrays
    from geff_spec import Axis

    values = {"t": np.array(times), "y": np.ones(len(times)), "x": np.arange(len(times), dtype=float)}
    listed = [Axis(name=name, type="time" if name == "t" else "space", **axes.get(name, {})) for name in values]
    metadata = GeffMetadata(directed=directed, axes=listed, node_props_metadata={}, edge_props_metadata={})
    properties = {name: {"values": column, "missing": None} for name, column in values.items()}
    write_arrays(folder / "a.geff", np.arange(len(times)), properties, np.array(edges), {}, metadata)
    return folder / "a.geff"


@pytest.mark.parametrize(
    ("axis", "frames", "seconds"),
    [
        ({}, [0, 5, 10], None),
        ({"unit": "frame"}, [0, 5, 10], None),
        ({"unit": "frame", "offset": 100}, [100, 105, 110], None),
        ({"unit": "frame", "scale": 2, "scaled_unit": "minute", "offset": 1}, [0, 5, 10], [60, 660, 1260]),
        ({"scale": 0.5, "scaled_unit": "second"}, [0, 5, 10], [0, 2.5, 5]),
        ({"unit": "minute"}, [0, 1, 2], [0, 300, 600]),
        ({"unit": "millisecond", "scale": 4}, [0, 1, 2], [0, 0.02, 0.04]),
    ],
)
def test_the_axis_of_time(tmp_path, axis, frames, seconds):
    found = quietly(stored(tmp_path, [(0, 1)], [0, 5, 10], t=axis))
    columns = found.table.to_dict(as_series=False)
    assert (columns["frame"], columns.get("time")) == (frames, seconds)
    assert found.fps == (seconds and pytest.approx(frames[1] / (seconds[1] - seconds[0]), rel=1e-5))


def test_scale_and_offset_in_space(tmp_path):
    path = stored(tmp_path, [(0, 1)], [0, 1], x={"scale": 0.25, "offset": 10}, y={"offset": -3})
    assert quietly(path).table.select("x", "y").rows() == [(10, -2), (10.25, -2)]
    as_stored = quietly(path, columns={"x": "unscaled_x", "y": "unscaled_y"})
    assert as_stored.table.select("x", "y").rows() == [(0, 1), (1, 1)]


def test_edges_without_a_direction_run_forwards_in_time(tmp_path):
    path = stored(tmp_path, [(1, 0), (1, 2), (3, 2), (2, 4), (5, 4)], [0, 1, 2, 3, 3, 4], directed=False)
    assert quietly(path).table["id"].to_list() == [0, 0, 0, 1, 2, 2]

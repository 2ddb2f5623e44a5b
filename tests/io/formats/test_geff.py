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

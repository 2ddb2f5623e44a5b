import trackpy
from known_tracks import told, walkers

from kinetrace.data.tables import to_pandas


def test_napari_gets_y_before_x_by_id_then_time():
    data = told(walkers("3d")).to_napari()
    assert data[:, :2].tolist() == [[id, frame] for id in (0, 1) for frame in range(1, 6)]
    assert data[0, 2:].tolist() == [85.25, 20.25, 10.25]
    assert told(walkers("boxes")).to_napari()[0].tolist() == [0, 1, 35.375, 18.375]


def test_trackpy_gets_what_it_would_have_linked():
    table = walkers(particle=[9] * 10)
    ours = told(table).to_trackpy()
    theirs = trackpy.link(to_pandas(table.head(9)), 25, memory=1)
    assert ours[["frame", "x", "y"]].to_numpy().tolist() == theirs[["frame", "x", "y"]].to_numpy().tolist()
    assert len(set(zip(ours["particle"], theirs["particle"], strict=True))) == 2
    assert trackpy.imsd(ours, mpp=1, fps=1).loc[1.0].tolist() == [100, 100]
    assert set(ours["input_particle"]) == {9}

import numpy as np
import pandas as pd
import pytest
from reading import columns_of, quietly, refusal, saved

DEEPLABCUT = """scorer,net,net,net,net,net,net,net,net,net,net,net,net
individuals,a,a,a,a,a,a,b,b,b,single,single,single
bodyparts,nose,nose,nose,tail,tail,tail,nose,nose,nose,dish,dish,dish
coords,x,y,likelihood,x,y,likelihood,x,y,likelihood,x,y,likelihood
0,1,2,1.0,3,6,0.5,10,20,0.25,50,50,1
1,5,6,1.0,9,,,,,,50,50,1
"""


def test_deeplabcut_from_a_file_or_from_pandas(tmp_path):
    path = saved(tmp_path, DEEPLABCUT)
    expected = [(0, 2, 4, 0.75, 0, "a"), (0, 10, 20, 0.25, 1, "b"), (1, 5, 6, 1, 0, "a")]
    assert quietly(path).table.rows() == expected
    assert quietly(pd.read_csv(path, header=[0, 1, 2, 3], index_col=0)).table.rows() == expected
    assert "line 6" in refusal(saved(tmp_path, DEEPLABCUT.replace("1,5,6", "1,five,6")))


def test_deeplabcut_labels_take_frames_from_their_images(tmp_path):
    text = "scorer,,,me,me\nbodyparts,,,nose,nose\ncoords,,,x,y\nlabeled-data,clip2,img042.png,1.5,2.5\n"
    assert columns_of(saved(tmp_path, text)) == {"frame": [42], "x": [1.5], "y": [2.5]}


def test_sleap(tmp_path):
    text = "track,frame_idx,instance.score,a.x,a.y,a.score,b.x,b.y,b.score\nf,4,0.5,1,2,1,3,4,1\n,5,0.7,,,0,3,4,1\n"
    path = saved(tmp_path, text)
    assert quietly(path).table[:, :6].rows() == [(4, 2, 3, 0.5, 0, "f"), (5, 3, 4, 0.7, -1, None)]
    assert columns_of(path, columns={"x": "b.x", "y": "b.y"})["x"] == [3, 3]


def test_deeplabcut_with_numbers_for_names(tmp_path):
    text = DEEPLABCUT.replace(",a", ",1").replace(",b", ",2")
    assert columns_of(saved(tmp_path, text))["id"] == [1, 2, 1]


@pytest.mark.parametrize("padding", ["-1,-1,-1", "0,0,0"])
def test_padding_is_no_keypoint_and_no_animal(tmp_path, padding):
    text = DEEPLABCUT.partition("0,1,2")[0] + f"0,1,2,1.0,{padding},{padding},50,50,1\n"
    assert quietly(saved(tmp_path, text)).table.select("x", "y", "individual").rows() == [(1, 2, "a")]
    sleap = f"track,frame_idx,a.x,a.y,a.score,b.x,b.y,b.score\nf,4,1,2,1,{padding}\ng,4,{padding},{padding}\n"
    assert quietly(saved(tmp_path, sleap)).table.select("x", "y").rows() == [(1, 2)]


def test_keypoints_are_added_in_their_order():
    values = np.random.default_rng(0).uniform(0, 1000, (50, 40))
    names = [("net", f"part{k}", axis) for k in range(20) for axis in "xy"]
    table = pd.DataFrame(values, columns=pd.MultiIndex.from_tuples(names, names=["scorer", "bodyparts", "coords"]))
    assert columns_of(table)["x"] == (values[:, ::2].cumsum(axis=1)[:, -1] / 20).tolist()

import pytest
from reading import columns_of, saved

import kinetrace as kt


def test_classes_lose_stray_spaces_and_near_twins_are_mentioned(tmp_path):
    text = "frame,x,y,class\n1,1,1,car\n2,1,1, car \n"
    assert columns_of(saved(tmp_path, text))["class"] == ["car", "car"]
    with pytest.warns(UserWarning, match="'car' and 'Car'"):
        kt.read(saved(tmp_path, text + "3,1,1,Car\n"))

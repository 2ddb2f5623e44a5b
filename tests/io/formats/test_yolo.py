import pytest
from reading import quietly, refusal, saved

import kinetrace as kt


def test_yolo(tmp_path):
    saved(tmp_path, "0 0.5 0.5 0.5 0.25 0.9 4\r\n1 0.5 0.5 0.25 0.25 0.8\r\n", "labels/cam2_10.txt")
    saved(tmp_path, "\n2 0.25 0.5 0.5 0.5 0.7 4\n", "labels/cam2_9.txt")
    saved(tmp_path, "", "labels/cam2_11.txt")
    saved(tmp_path, "fish\n", "labels/classes.txt")
    assert quietly(tmp_path).table.rows() == [
        (9, 0, 0.25, 0.5, 0.5, 0.7, 2, 4),
        (10, 0.25, 0.375, 0.5, 0.25, 0.9, 0, 4),
        (10, 0.375, 0.375, 0.25, 0.25, 0.8, 1, -1),
    ]
    saved(tmp_path, "\n0 0.1 0.1 0.2 0.1 0.2 0.2 0.1 0.2\n", "labels/cam2_12.txt")
    assert "cam2_12.txt, line 2" in refusal(tmp_path)
    saved(tmp_path, "", "labels/other_1.txt")
    assert "one numbered series" in refusal(tmp_path)


def test_labels_in_pixels_are_doubted(tmp_path):
    saved(tmp_path, "0 0.9 10 20 40 90\n", "1.txt")
    with pytest.warns(UserWarning, match="not fractions"):
        kt.read(tmp_path)

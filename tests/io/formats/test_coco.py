import json

from reading import quietly, refusal, saved


def test_a_bare_bbox_is_asked_about(tmp_path):
    path = saved(tmp_path, '{"frame": 1, "bbox": [10, 20, 14, 26]}')
    assert "right=bbox_3" in refusal(path)
    corners = {"left": "bbox_1", "top": "bbox_2", "right": "bbox_3", "bottom": "bbox_4"}
    assert quietly(path, columns=corners).table.rows() == [(1, 10, 20, 4, 6)]


def test_coco(tmp_path):
    annotation = {"id": 1, "image_id": 2, "category_id": 5, "bbox": [10, 20, 4, 6.5], "score": 0.5}
    images = [{"id": 1, "file_name": "cam1/f_0030.jpg"}, {"id": 2, "file_name": "cam1/f_0007.jpg"}]
    dataset = {"images": images, "categories": [{"id": 5, "name": "bus"}], "annotations": [annotation]}

    def first_row(document):
        return quietly(saved(tmp_path, json.dumps(document), "a.json")).table.row(0, named=True)

    box = {"left": 10, "top": 20, "width": 4, "height": 6.5, "score": 0.5, "input_id": 1}
    assert first_row(dataset) == {"frame": 7, "class": "bus", "image_id": 2, "category_id": 5} | box
    assert first_row([annotation]) == {"frame": 2, "class": 5} | box
    annotation["attributes"] = {"track_id": 9}
    assert first_row(dataset)["id"] == 9

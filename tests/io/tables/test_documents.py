import json
import warnings
from contextlib import suppress
from xml.etree import ElementTree

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import columns_of, refusal, saved

import kinetrace as kt
from kinetrace.io.tables.markup import escaped
from kinetrace.io.tables.text import MAX_DOCUMENT


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><Tracks>&b;</Tracks>', "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><Tracks/>', "DOCTYPE"),
        ("<a>" * 10_000, "limit of 64"),
        ("<svg/>", "'svg'"),
        ("[" * 10_000, "limit of 64"),
        ('{"frame": 1, "x": 1, "y": 2}\n{"frame": 2, "x": 1,\n', "line 3"),
        ('{"frame": 1, "x": 1, "y": 2}\n\n{"frame": 2, "x": "far", "y": 2}\n', "line 3: the column 'x'"),
        ("[[1, 2, 3]]", "not an object"),
        ('{"name": "settings"}', "no column for"),
        ('[{"frame": 1, "bbox": [1, 2, 3]}]', "four numbers"),
        ('{"images": [], "annotations": [{"image_id": 3}]}', "no image with the id 3"),
        ('{"images": [{"video_id": 1}, {"video_id": 2}], "annotations": []}', "several videos"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_documents(tmp_path, text, part):
    assert part in refusal(saved(tmp_path, text, "document"))


@pytest.mark.parametrize("start", ["<TrackMate>", '{"images": ['])
def test_a_huge_document_is_refused_unread(tmp_path, start):
    path = saved(tmp_path, start, "huge")
    with path.open("r+b") as file:
        file.truncate(MAX_DOCUMENT + 1)
    assert "limit for XML and JSON" in refusal(path)


@pytest.mark.parametrize(
    "text",
    [
        '{"frame": 0, "x": 1, "y": 2}\r\n{"frame": 1}\r\n\r\n{"frame": 2, "x": 3.5, "y": 4}',
        '[{"frame": 0, "x": 1, "y": 2}, {"y": 4, "x": "3.5", "frame": 2}]',
        '{"frame": [0, 2], "x": [1, 3.5], "y": [2, 4]}',
        '{"frame": {"0": 0, "1": 2}, "x": {"0": 1, "1": 3.5}, "y": {"0": 2, "1": 4}}',
        '{"detections": [{"x": 1, "y": 2}]}\n{"detections": []}\n{"detections": [{"x": 3.5, "y": 4}]}',
        '{"frames": [{"frame": 0, "points": [[1, 2]]}, {"frame": 2, "points": [[3.5, 4]]}]}',
        '{"frame": 0, "position": {"x": 1, "y": 2}}\n{"frame": 2, "position": {"x": 3.5, "y": 4}}',
    ],
)
def test_json_records(tmp_path, text):
    assert columns_of(saved(tmp_path, text, "a.json")) == {"frame": [0, 2], "x": [1, 3.5], "y": [2, 4]}


def test_brackets_within_text_are_not_nesting(tmp_path):
    note = '"' + "[" * 100
    assert columns_of(saved(tmp_path, json.dumps({"frame": 0, "x": 1, "y": 2, "note": note})))["note"] == [note]


@given(st.text(st.characters(exclude_categories=["Cs"])))
def test_any_text_stays_text_in_xml(text):
    quoted = pl.select(escaped(pl.lit(text))).item()
    expected = "".join(c if c in "\t\n\r" or (c >= " " and c not in "\ufffe\uffff") else "\ufffd" for c in text)
    assert ElementTree.fromstring(f'<a b="{quoted}"/>'.encode()).get("b") == expected


KEYS = st.sampled_from(
    ["frame", "x", "y", "box", "bbox", "x1", "xyxy", "position", "columns", "data", "0", "1", "file"]
)
LEAVES = st.none() | st.integers(-1, 3) | st.sampled_from([0.5, "a1.png", "{'x': 1}", "[1, 2]", "{'x': 1", True])
VALUES = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner), max_leaves=20)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(document=st.dictionaries(KEYS, VALUES) | st.lists(st.dictionaries(KEYS, VALUES), max_size=3))
def test_any_nesting_is_read_or_refused(tmp_path_factory, document):
    path = saved(tmp_path_factory.getbasetemp(), json.dumps(document), "nested.json")
    with warnings.catch_warnings(action="ignore"), suppress(kt.InputError):
        found = kt.read(path)
        assert found.table.columns[: 1 + len(found.axes)] == ["frame", *found.axes]

import polars as pl

import kinetrace as kt
from kinetrace.api.summary import summary


def said(count, confidence):
    given = kt.read(pl.DataFrame({"frame": range(2 * count), "x": 0.0, "y": 0.0}))
    rows = {"id": list(range(count)) * 2, "filled": [False] * count + [True] * count}
    table = pl.DataFrame(rows | {"link_confidence": [confidence] * count + [None] * count})
    return summary(given, table, "auto", ()).splitlines()[1:]


def test_words_agree_with_their_counts():
    assert said(1, 0.2) == [
        "Found 1 track by auto; 1 missed position was filled, and 1 detection is in no track.",
        "The median track has 1 detection.",
        "Expect about 1 wrong link among 1; 1 has a link_confidence under 0.9.",
    ]
    assert said(2000, 0.5) == [
        "Found 2,000 tracks by auto; 2,000 missed positions were filled, and 2,000 detections are in no track.",
        "The median track has 1 detection.",
        "Expect about 1,000 wrong links among 2,000; 2,000 have a link_confidence under 0.9.",
    ]
    lone = kt.track(pl.DataFrame({"frame": [0], "x": 0.0, "y": 0.0}), method="gnn")
    assert lone.summary().startswith("Read 1 detection in 1 frame from")

import csv
from datetime import timedelta

import polars as pl
import pytest
from known_tracks import told, walkers
from polars.testing import assert_frame_equal


@pytest.mark.parametrize(
    ("name", "read"),
    [("t.csv", pl.read_csv), ("t.TSV", lambda path: pl.read_csv(path, separator="\t")), ("t.parquet", pl.read_parquet)],
)
def test_tables_hold_every_column(tmp_path, name, read):
    tracks = told(walkers(note=['é, "so"\nthen'] * 10))
    tracks.save(tmp_path / name)
    assert_frame_equal(read(tmp_path / name), tracks.to_polars(), check_exact=True)


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    told(walkers(**{"=name": ["=1+1"] * 10, "shift": [-2.5] * 10})).save(tmp_path / "t.csv")
    header, first, *_ = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert not any(cell.startswith("=") for cell in header + first)
    assert first[-1] == "-2.5"


def test_csv_takes_lists_durations_and_bytes(tmp_path):
    told(walkers(parts=[[1, 2]] * 10, wait=[timedelta(seconds=90)] * 10, raw=[b"\xff"] * 10)).save(tmp_path / "t.csv")
    assert pl.read_csv(tmp_path / "t.csv").select("parts", "wait", "raw").row(0) == ("[1, 2]", "PT1M30S", "ff")

"""Time kinetrace.read beside polars on clean tables."""

import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import kinetrace as kt

ROWS = 1_000_000


def best(job: Callable[[], object]) -> float:
    """The shortest of several runs, in milliseconds."""
    return 1000 * min(timeit.repeat(job, number=1, repeat=9))


def main() -> None:
    """Print a line for each table."""
    random = np.random.default_rng(0)
    x, y, score = random.random((3, ROWS))
    plain = pl.DataFrame({"frame": np.arange(ROWS) // 200, "x": 1000 * x, "y": 1000 * y, "score": score})
    mixed = plain.with_columns(area=random.integers(1, 999, ROWS), note=random.choice(["ant", "bee"], ROWS))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "detections.csv")
        for table in (plain, mixed):
            table.write_csv(path)
            ours, theirs = best(partial(kt.read, path)), best(partial(pl.read_csv, path))
            print(f"CSV of {', '.join(table.columns)}: {ours:.0f} ms, {ours / theirs:.2f} times polars.read_csv")
    in_pandas = kt.read(plain.head(25_000)).to_pandas()
    print(f"25,000 rows in pandas: {best(partial(kt.read, in_pandas)):.2f} ms")


if __name__ == "__main__":
    main()

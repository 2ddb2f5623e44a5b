"""A scene that every method gets right, so that any way of running one must give the same answer."""

import numpy as np
import polars as pl


def lanes(frames=300, targets=4, seed=0):
    """Walkers in their own lanes, each missing from every eleventh frame, with their true ids in ``who``."""
    rng = np.random.default_rng(seed)
    frame, who = np.divmod(np.arange(frames * targets), targets)
    x, y = np.array([frame * 1.0, who * 100.0]) + rng.normal(0, 0.05, (2, len(frame)))
    table = pl.DataFrame({"frame": frame, "x": x.round(3), "y": y.round(3), "who": who})
    return table.filter((frame + 3 * who) % 11 != 5)


def parts_of(folder):
    """A folder of parts as one table."""
    parts = sorted(folder.iterdir())
    return pl.concat(pl.read_csv(part) if part.suffix == ".csv" else pl.read_parquet(part) for part in parts)

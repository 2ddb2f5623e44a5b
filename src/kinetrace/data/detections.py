"""What a reader returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from kinetrace.data.footage import Footage
from kinetrace.data.poses import Poses
from kinetrace.data.tables import to_pandas
from kinetrace.data.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Detections:
    """Detections under kinetrace's column names, in the order, units and frame numbering of their source."""

    # frame (Int64), the axes (Float64, null where missing), then whichever exist of score (Float64), class (as given),
    # id (Int64, -1 for none) and time (Float64 seconds), then the source's other columns unchanged.
    table: pl.DataFrame
    axes: tuple[str, ...]
    source: Any = None  # the caller's own table, or the file's, row for row; None where `table` is all there is
    path: Path | None = None
    description: str = "a table"  # the format and the columns taken, for the summary
    fps: float | None = None
    video: Path | None = None  # frames that came with the detections
    video_start: int | None = None  # the frame number of the first image, where the format fixes it
    geographic: bool = False  # x and y are longitude and latitude in degrees, and z is an altitude that may be missing
    pixel_size: tuple[float, ...] | None = None  # x, y and perhaps z, in micrometres
    footage: Footage | None = None  # the images that they were found in
    poses: Poses | None = None

    @property
    def usable(self) -> pl.Expr:
        """Whether a row of ``table`` has a position to track."""
        return pl.all_horizontal(pl.col(axis).is_finite() for axis in self.axes[: 2 if self.geographic else None])

    def __len__(self) -> int:
        return self.table.height

    def __repr__(self) -> str:
        frames = counted(self.table["frame"].n_unique(), "frame")
        return f"<Detections: {len(self):,} in {frames}, from {self.description}>"

    def to_polars(self) -> pl.DataFrame:
        """Frame, geometry, then score, class, id, time and the source's other columns."""
        return self.table.clone()

    def to_pandas(self) -> Any:
        """The same table as :meth:`to_polars`, for pandas."""
        return to_pandas(self.table)

"""The running totals of a count."""

import numpy as np
import polars as pl

from kinetrace.data.regions import Region


class Tally:
    """From the events of a count, at the point of each box that lies the share ``anchor`` down it."""

    def __init__(self, events: pl.DataFrame, anchor: float) -> None:
        self.anchor = anchor
        self._frames = {key: rows["frame"].to_numpy() for key, rows in events.group_by("region", "event")}

    def words(self, region: Region, frame: int) -> str:
        """The totals up to and including this frame."""

        def total(event: str, last: int = frame) -> int:
            return int(np.searchsorted(self._frames.get((region.name, event), []), last, "right"))

        if not region.is_zone:
            return f"{region.name}: {total('in')} in, {total('out')} out"
        inside = total("appear") + total("entry") - total("exit") - total("vanish", frame - 1)
        return f"{region.name}: {total('entry')} entered, {total('exit')} left, {inside} inside"

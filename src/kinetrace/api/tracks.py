"""The result of tracking."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import narwhals as nw
import numpy as np
import polars as pl

from kinetrace.api.summary import input_notes, no_track, summary
from kinetrace.data.checks import whole
from kinetrace.data.corrections import with_corrections
from kinetrace.data.detections import Detections
from kinetrace.data.forking import require_threads
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.lineage import EVENTS, event_column, relatives
from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.data.tables import to_pandas
from kinetrace.data.trajectories import Trajectories, free_name, renumbering, trajectory_table, with_commonest_class
from kinetrace.data.wording import counted
from kinetrace.io import handing_over
from kinetrace.io.writing import Destination, check_destination, write


@dataclass(frozen=True, eq=False, repr=False)
class Tracks:
    """Trajectories, with an answer for every input row."""

    ids: Ints  # one for each input row, in input order; -1 is clutter
    model: Any  # what was learned, or None
    _trajectories: Trajectories
    _method: str
    _notes: tuple[str, ...]
    _given: Detections
    _runner_up: Ints  # for each input row, another row or -1
    _inputs: tuple[Any, ...] = ()
    warnings: tuple[str, ...] = ()  # reasons not to believe the result, each with a cure

    @classmethod
    def assemble(cls, given: Detections, recording: Recording, linking: Linking, method: str, request: Request) -> Self:
        """Put a method's answer back in the terms of the input. Not public."""
        renumber = renumbering(linking, request.min_length or 1)
        ids = np.full(len(given), -1, np.int64)
        ids[recording.rows] = renumber(linking.ids)
        table = trajectory_table(given, recording, linking, renumber)
        if request.soft_classes and "class" in table:
            table = with_commonest_class(table)
        table = with_corrections(table, request.corrections)
        runner_up = np.full(len(given), -1, np.int64)
        if linking.runner_up is not None:
            runner_up[recording.rows] = np.append(recording.rows, -1)[linking.runner_up]
        poses = given.poses and given.poses._replace(ids=ids)
        trajectories = Trajectories(table, given.axes, recording.fps, given.pixel_size, given.footage, poses)
        notes, said = input_notes(recording, request) + linking.notes, linking.warnings
        if not len(table):
            said = (no_track(recording, request),)
        return cls(ids, linking.model, trajectories, method, notes, given, runner_up, request.inputs, said)

    def __len__(self) -> int:
        return int(self.ids.max(initial=-1)) + 1

    def __repr__(self) -> str:
        return f"<Tracks: {len(self):,} from {counted(len(self.ids), 'detection')}, by {self._method}>"

    @property
    def parents(self) -> dict[int, int]:
        """Each daughter's mother, by their ids. Empty without ``divisions``."""
        return dict(relatives(self._trajectories.table, "parent").iter_rows())

    def summary(self) -> str:
        """A few lines on what was read, learned and found, and how many links are likely to be wrong."""
        require_threads()
        return summary(self._given, self._trajectories.table, self._method, self._notes)

    def doubts(self, count: int = 20) -> pl.DataFrame:
        """The ``count`` least confident links, the least first.

        Each runs from ``previous_row`` to ``row``. ``runner_up_row`` is the next likeliest detection to come before
        ``row``, and is null where the alternative is that the track starts there.
        """
        require_threads()
        links = self._trajectories.table.filter(~pl.col("filled")).select(
            "frame", "id", pl.col("row").shift().over("id").alias("previous_row"), "row", "link_confidence"
        )
        links = links.drop_nulls().sort("link_confidence", maintain_order=True).head(whole("count", count, 0) or 0)
        rivals = self._runner_up[links["row"].to_numpy()]
        others = pl.DataFrame({"runner_up_row": rivals, "runner_up_id": np.append(self.ids, -1)[rivals]})
        return links.hstack(others.select(pl.all().replace(-1, None)))

    def measure(self, *, remove_drift: bool = True) -> pl.DataFrame:
        """A row for each track: duration, length, speed, straightness, diffusion constant and more.

        Units are micrometres and seconds where the pixel size and the frame rate are known.
        """
        from kinetrace.api.measuring import features_of
        from kinetrace.measure.paths import Paths

        require_threads()
        return features_of(self._trajectories, Paths.of(self._trajectories, remove_drift))

    def msd(self, *, max_lag: int = 100, per_track: bool = False, remove_drift: bool = True) -> pl.DataFrame:
        """The mean squared displacement up to ``max_lag`` frames: lag, msd and pairs, and id if ``per_track``."""
        from kinetrace.measure.msd import msd
        from kinetrace.measure.paths import Paths

        require_threads()
        return msd(Paths.of(self._trajectories, remove_drift), whole("max_lag", max_lag, 1) or 100, per_track)

    def count(
        self,
        *,
        lines: Mapping[str, Any] | None = None,
        zones: Mapping[str, Any] | None = None,
        regions: Destination | None = None,
        anchor: str = "bottom",
        margin: float | None = None,
    ) -> pl.DataFrame:
        """A row for each crossing of a line, and for each start and end of a stay in a zone.

        Args:
            lines: For each name two points, in the input's units. Crossing to the left of first-to-second is "in".
            zones: For each name three or more corners, in order.
            regions: A file of lines and zones, as the viewer saves it.
            anchor: The point of a box that counts: the middle of its "bottom", or its "centre".
            margin: How far past a border a target must go; by default from its size and its jitter.
        """
        from kinetrace.api.counting import Counter

        require_threads()
        return Counter.of(lines, zones, regions, anchor, margin).count(self._trajectories)

    def labelled(self) -> Any:
        """The input table plus ``id`` and any lineage; its own ``id``, if any, becomes ``input_id``.

        A table comes back as the kind that it was, and a file as a polars table.
        """
        require_threads()
        source = self._given.table if self._given.source is None else self._given.source
        table = nw.from_native(source, eager_only=True)
        for name, values in self._labels().items():
            if name in table.columns:
                table = table.rename({name: free_name(name, table.columns)})
            table = table.with_columns(nw.new_series(name, values, backend=table.implementation))
        return table.to_native()

    def _labels(self) -> dict[str, Ints]:
        """For each input row its id, and its track's relatives if a lineage was asked for."""
        labels, table = {"id": self.ids}, self._trajectories.table
        for name in (name for name in EVENTS if event_column(table, name)):
            other = np.full(len(self) + 1, -1)
            other[table["id"].to_numpy()] = table[name].to_numpy()
            labels[name] = other[self.ids]
        return labels

    def to_polars(self) -> pl.DataFrame:
        """The trajectories: a row for each track and frame, sorted by frame and id."""
        return self._trajectories.table.clone()

    def to_pandas(self) -> Any:
        """The same table as :meth:`to_polars`, for pandas."""
        return to_pandas(self._trajectories.table)

    def to_napari(self) -> Floats:
        """The array for napari's ``viewer.add_tracks``: id, frame, [z,] y, x. Boxes give their centres."""
        require_threads()
        return handing_over.to_napari(self._trajectories)

    def to_napari_graph(self) -> dict[int, list[int]]:
        """Its ``graph``: for each track that comes of a division or a merge, the tracks that it comes from."""
        require_threads()
        return handing_over.to_napari_graph(self._trajectories)

    def to_trackpy(self) -> Any:
        """A pandas table for trackpy's analysis: measured positions and ``particle``, without gaps or clutter."""
        require_threads()
        return handing_over.to_trackpy(self._trajectories)

    def save(self, path: Destination, *, format: str | None = None) -> None:
        """Write the trajectories. The suffix picks the format unless it is named. The input is never overwritten."""
        require_threads()
        check_destination(path, format, [self._given.path, self._given.video, *self._inputs])
        write(self._trajectories, path, format=format)

    def view(
        self,
        path: Destination | None = None,
        *,
        video: Any = None,
        video_start: int | None = None,
        first: int | None = None,
        last: int | None = None,
    ) -> None:
        """Play the tracks in the notebook or a browser; or, given a path, write that page as one HTML file."""
        from kinetrace.view import showing

        require_threads()
        options = {"video": video, "video_start": video_start, "first": first, "last": last}
        shown = showing.subject(self._trajectories, [self._given], self._given.table.filter(self.ids < 0), **options)
        if path is None:
            showing.show(shown)
        else:
            showing.write_page(shown, path)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw all tracks on matplotlib axes, new ones by default, and return the axes."""
        from kinetrace.view.plot import plot
        from kinetrace.view.scene import Scene

        require_threads()
        return plot(Scene.of(self._trajectories, self._given.table.filter(self.ids < 0)), ax)

    def _repr_html_(self) -> str:
        from kinetrace.view.notebook import card

        return card(self._trajectories, self.summary())

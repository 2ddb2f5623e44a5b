"""One long recording: calibrated once, tracked in overlapping spans of time, stitched, and written in parts.

No process holds more than a block or a span. Each step leaves a file in the workshop and is skipped if that is there,
so that a run resumes where it stopped.
"""

import json
import shutil
import warnings
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kinetrace.api.tracking import track
from kinetrace.data.errors import TrackingWarning
from kinetrace.data.files import replacing
from kinetrace.data.geometry import Ints
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.labelled import write_labelled
from kinetrace.io.writing import FORMATS, write
from kinetrace.scale.blocks import Block
from kinetrace.scale.running import Runner
from kinetrace.scale.staging import Staged, stage, write_scratch
from kinetrace.scale.stitching import Seam, Span, cut_into_spans, find_seam, number_tracks

SAMPLE = 100_000  # detections to calibrate on
SAMPLE_FRAMES = 60  # but at least this many frames
CONTEXT = 20  # frames beyond the longest gap that bear on a link


@dataclass(frozen=True)
class Job:
    """What every step needs to know."""

    workshop: Path
    reading: dict[str, Any]  # options of `read`
    options: dict[str, Any]  # of `track`
    format: str
    labelled: bool

    def span_file(self, place: int) -> Path:
        """A span's own trajectories, overlap included."""
        return self.workshop / f"span-{place}.parquet"

    def part_file(self, place: int) -> Path:
        """A part of the result."""
        return self.workshop / "parts" / f"part-{place:06}{FORMATS[self.format].suffixes[0]}"


def track_in_spans(blocks: list[Block], size: int, job: Job, runner: Runner) -> tuple[Path, str]:
    """Return the folder of parts, and a line about them."""
    staged = stage(blocks, job.workshop, runner)
    ((reach, model),) = runner.all("calibrating", [partial(_calibrate, staged, job)])
    # A link at a cut depends on those within reach, which must not be spoiled by the end of the span either.
    spans = cut_into_spans(staged.frames, staged.counts, size, 2 * reach)

    # A span sees only part of a track, so the least length is enforced after stitching.
    min_length = job.options.get("min_length")
    fixed = {"min_length": min_length and min(min_length, CONTEXT // 2)} | ({"model": model} if model else {})
    job = replace(job, options=job.options | fixed)
    near = [staged.between(span.first, span.last) for span in spans]
    runner.all("tracking", [partial(_track_span, near[k], span, k, job) for k, span in enumerate(spans)])

    owned, seams = zip(*runner.all("stitching", [partial(_ends, *span, job) for span in enumerate(spans)]), strict=True)
    names = number_tracks(owned, seams[1:], min_length or 1)

    (folder := job.part_file(0).parent).mkdir(exist_ok=True)
    if job.labelled:
        shares = list(zip(range(len(spans)), spans, names, strict=True))
        parts = [
            partial(_label, block, piece.offset, [s for s in shares if piece.meets(s[1].start, s[1].stop - 1)], k, job)
            for k, (block, piece) in enumerate(zip(blocks, staged.pieces, strict=True))
        ]
    else:
        parts = [partial(_write_part, span, names[k], staged.blank.axes, k, job) for k, span in enumerate(spans)]
    runner.all("writing", parts)
    for unfinished in folder.glob(".*"):  # a killed worker's
        shutil.rmtree(unfinished) if unfinished.is_dir() else unfinished.unlink()
    tracks = pl.concat(names)["whole_id"].n_unique()
    return folder, f"{tracks:,} tracks from {staged.counts.sum():,} detections, in {len(parts):,} parts"


def _calibrate(staged: Staged, job: Job) -> tuple[int, Path | None]:
    """Track the middle of the recording. Return how many frames bear on a link, and its model."""
    model, note = job.workshop / "model.json", job.workshop / "margin.json"
    if not note.exists():
        total = np.cumsum(staged.counts)
        low, middle, high = np.searchsorted(total, (total[-1] + np.array([-SAMPLE, 0, SAMPLE])) // 2)
        low, high = min(low, middle - SAMPLE_FRAMES // 2), max(high, middle + SAMPLE_FRAMES // 2)
        first, last = staged.frames.take([low, high], mode="clip").tolist()
        sample, _ = staged.load(first, last)
        tracks = track(sample, **{name: value for name, value in job.options.items() if name != "min_length"})
        if tracks.model is not None and "model" in job.options["method"].options:
            tracks.model.save(model)
        step = np.searchsorted(staged.frames, sample.table["frame"].to_numpy())
        gaps = pl.DataFrame({"id": tracks.ids, "step": step}).filter(pl.col("id") >= 0).sort("step")
        longest = gaps.select(pl.col("step").diff().over("id").quantile(0.9999, "higher")).item() or 1
        with replacing(note) as temporary:
            temporary.write_text(json.dumps(CONTEXT + int(longest)))
    return json.loads(note.read_text()), model if model.exists() else None


def _track_span(staged: Staged, span: Span, place: int, job: Job) -> None:
    if job.span_file(place).exists():
        return
    detections, rows = staged.load(span.first, span.last)
    with warnings.catch_warnings():  # the sample has spoken for the recording
        warnings.simplefilter("ignore", TrackingWarning)
        table = track(detections, **job.options).to_polars()
    write_scratch(table.with_columns(row=np.append(rows, -1)[table["row"].to_numpy()]), job.span_file(place))


def _ends(place: int, span: Span, job: Job) -> tuple[pl.DataFrame, Seam | None]:
    """What a span owns of each of its tracks, and its seam with the span before."""

    def detected(place: int) -> pl.LazyFrame:
        return _scan(job, place).filter(~pl.col("filled")).select("frame", "id", "row")

    frame = pl.col("frame")
    tracks = detected(place).filter(_owned(span)).group_by("id")
    owned = tracks.agg(first=frame.min(), last=frame.max(), count=pl.len().cast(pl.Int64)).collect()
    if place == 0:
        return owned, None
    before = detected(place - 1).filter(frame >= span.first).collect()
    after = detected(place).filter(frame <= before.select(frame.max().fill_null(span.first)).item()).collect()
    return owned, find_seam(before, after, span.start)


def _write_part(span: Span, names: pl.DataFrame, axes: tuple[str, ...], place: int, job: Job) -> None:
    if job.part_file(place).exists():
        return
    table = _scan(job, place).filter(_owned(span)).collect()
    whole = table.select("frame", "id").join(names, on="id", how="left", maintain_order="left")
    # Where two spans disagreed, a gap may lead to or from a detection that the track does not have.
    inside = ((whole["frame"] >= whole["first"]) & (whole["frame"] <= whole["last"])).fill_null(False)
    confidence = pl.when(whole["frame"] > whole["first"]).then("link_confidence")
    table = table.with_columns(id=whole["whole_id"], link_confidence=confidence).filter(inside).sort("frame", "id")
    write(Trajectories(table, axes), job.part_file(place), format=job.format)


def _label(block: Block, offset: int, shares: list[tuple[int, Span, pl.DataFrame]], place: int, job: Job) -> None:
    if job.part_file(place).exists():
        return
    given = block.read(job.workshop)
    ids: Ints = np.full(len(given), -1)
    here = pl.col("row").is_between(offset, offset + len(given) - 1)
    for k, span, names in shares:
        rows = _scan(job, k).filter(_owned(span), here).select("id", "row").collect().join(names, on="id")
        ids[rows["row"].to_numpy() - offset] = rows["whole_id"].to_numpy()
    write_labelled(given, {"id": ids}, job.part_file(place), job.format)


def _scan(job: Job, place: int) -> pl.LazyFrame:
    return pl.scan_parquet(job.span_file(place), glob=False)


def _owned(span: Span) -> pl.Expr:
    return pl.col("frame").is_between(span.start, span.stop, closed="left")

"""A scene as files."""

from contextlib import ExitStack
from pathlib import Path

from kinetrace.data.errors import InputError
from kinetrace.data.files import replacing
from kinetrace.simulate.scenes import Scene


def save_scene(scene: Scene, detections: Path, truth: Path | None) -> None:
    """Write the detections, and the truth if it has a path, as CSV or Parquet: both, or neither."""
    tables = {detections: scene.detections}
    if truth is not None:
        if truth.resolve() == detections.resolve():
            raise InputError(f"The detections and the truth would both go to {truth}. Give them different names.")
        tables[truth] = scene.truth
    with ExitStack() as files:
        for path, table in tables.items():
            if path.suffix.lower() == ".csv":
                table.write_csv(files.enter_context(replacing(path)), float_precision=3)
            elif path.suffix.lower() == ".parquet":
                table.write_parquet(files.enter_context(replacing(path)))
            else:
                raise InputError(f"Cannot write a scene as {path}. Give a name that ends in .csv or .parquet.")

"""A scene as files."""

from contextlib import ExitStack
from pathlib import Path

import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.data.files import replacing
from kinetrace.simulate.movies import Movie
from kinetrace.simulate.scenes import Scene


def save_scene(scene: Scene, detections: Path, truth: Path | None) -> None:
    """Write the detections, and the truth if it has a path, as CSV or Parquet: both, or neither."""
    if truth is not None and truth.resolve() == detections.resolve():
        raise InputError(f"The detections and the truth would both go to {truth}. Give them different names.")
    with ExitStack() as files:
        _write(scene.detections, detections, files)
        _write(scene.truth, truth, files)


def save_movie(movie: Movie, images: Path, truth: Path | None) -> None:
    """Write a calibrated ImageJ stack, and the truth if it has a path: both, or neither."""
    if images.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"Cannot write a movie as {images}. Give a name that ends in .tif.")
    tifffile, said = (
        require("tifffile", "video", "Writing a movie"),
        {"axes": "TYX", "unit": "um", "finterval": movie.interval},
    )
    with ExitStack() as files:
        _write(movie.truth, truth, files)
        path = files.enter_context(replacing(images))
        tifffile.imwrite(path, movie.images, imagej=True, resolution=(1 / movie.pixel_size,) * 2, metadata=said)


def _write(table: pl.DataFrame, path: Path | None, files: ExitStack) -> None:
    if path is None:
        return
    if path.suffix.lower() == ".csv":
        table.write_csv(files.enter_context(replacing(path)), float_precision=3)
    elif path.suffix.lower() == ".parquet":
        table.write_parquet(files.enter_context(replacing(path)))
    else:
        raise InputError(f"Cannot write a scene as {path}. Give a name that ends in .csv or .parquet.")

"""A tracker's ``model=`` as text, so that a saved or pickled tracker depends on no other file."""

import os
import shutil
import weakref
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from kinetrace.data.errors import InputError


def model_text(model: Any) -> str | None:
    """The JSON of a model's file, or what the model would save."""
    if model is None:
        return None
    if isinstance(model, str | os.PathLike):
        try:
            return Path(model).read_text(encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"The model {model} cannot be read ({error.strerror}). Check the name.") from error
    if not hasattr(model, "save"):
        raise InputError(f"The model is of type {type(model).__name__}. Give the model of a tracker, or its file.")
    with TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.json"))
        return path.read_text(encoding="utf-8")


class ModelFile:
    """A path to a model's text, which exists for as long as this object does."""

    def __init__(self, text: str) -> None:
        self._path = Path(mkdtemp(), "model.json")
        weakref.finalize(self, shutil.rmtree, self._path.parent, ignore_errors=True)
        self._path.write_text(text, encoding="utf-8")

    def __fspath__(self) -> str:
        return str(self._path)

    def __str__(self) -> str:
        return "The saved tracker's model"

"""Writing a file so that it appears whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kinetrace.data.errors import InputError, wrapped_errno

Destination = str | os.PathLike[str]


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary name with the same suffix as ``path``, and rename it once the block has succeeded."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist. Create it first.")
    temporary = target.with_name(f".{secrets.token_hex(6)}.partial{target.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    except Exception as error:
        if number := wrapped_errno(error):
            raise OSError(number, os.strerror(number), str(target)) from error
        raise
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: Destination, inputs: Iterable[Any] = (), *, replaces_folder: bool = False) -> None:
    """Refuse a place that cannot be written or that holds an input. Inputs that are not paths are passed over."""
    target = Path(path)
    for source in inputs:
        if isinstance(source, str | os.PathLike) and _would_destroy(target, Path(source)):
            raise InputError(f"Writing {target} would overwrite the input {source}. Choose another name.")
    if target.is_dir() and not replaces_folder:
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    if target.exists() and not (target.is_dir() or target.is_file()):
        raise InputError(f"{target} is a device or a pipe. Give the name of a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: the folder {target.parent} is read-only. Choose another.")


def _would_destroy(target: Path, source: Path) -> bool:
    if not (target.exists() and source.exists()):
        return False
    if target.samefile(source) or source.resolve().is_relative_to(target.resolve()):
        return True
    # A folder's detections and ground truth are text files; a table or a page in there is an earlier result.
    return target.resolve().is_relative_to(source.resolve()) and target.suffix.lower() in (".txt", ".ini")

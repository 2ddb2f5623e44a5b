"""Writing a file so that it appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kinetrace.data.errors import InputError, wrapped_errno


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

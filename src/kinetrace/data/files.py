"""Writing a file so that it appears whole or not at all, and never in the place of a user's work."""

import hashlib
import os
import platform
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from kinetrace.data.errors import InputError, wrapped_errno

Destination = str | os.PathLike[str]
_ABANDONED = 86_400  # seconds without a write, after which any process's unfinished file is removed
_HEAD = 2**20  # bytes in which a file of ours says what it is


@contextmanager
def replacing(path: Destination, *, folder: bool = False) -> Iterator[Path]:
    """Yield a temporary path of the same name, and move it into place once the block has succeeded.

    A symbolic link is written through, and what is replaced hands on its permissions. Only with ``folder`` may a
    folder be replaced.
    """
    check_writable(path, replaces_folder=folder)
    target = Path(os.path.realpath(path))
    try:
        with _scratch_beside(target) as scratch:
            temporary = scratch / Path(path).name
            yield temporary
            _put_in_place(temporary, target)
    except Exception as error:
        if number := wrapped_errno(error):
            raise OSError(number, os.strerror(number), str(path)) from error
        raise


def _put_in_place(made: Path, target: Path) -> None:
    if target.exists() and target.is_dir() == made.is_dir():
        before = target.stat()
        for owner in (-1, before.st_gid), (before.st_uid, -1):
            with suppress(OSError, AttributeError):  # not ours to give, or a system without owners
                os.chown(made, *owner)
        with suppress(OSError):  # a file system without permissions
            shutil.copystat(target, made)
            os.utime(made)
    former = made.with_name(f"{secrets.token_hex(4)}.former")
    try:
        if target.exists() and (target.is_dir() or made.is_dir()):  # one rename only puts a file in place of a file
            target.rename(former)
        made.replace(target)
    finally:
        if former.exists() and not target.exists():
            former.rename(target)


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    """A private folder, inside one that all writers of this target share, so that what a killed one left is found."""
    shared, machine = target.with_name(f".{digest(target.name)}.partial"), digest(platform.node())
    for other in shared.glob("*"):
        with suppress(OSError, ValueError):  # it is gone already, or is not ours
            if _is_abandoned(other, machine):
                shutil.rmtree(other)
    own = shared / f"{machine}-{os.getpid()}-{secrets.token_hex(4)}"
    try:
        while not own.is_dir():
            with suppress(FileExistsError):
                shared.mkdir()
            with suppress(FileNotFoundError):  # another writer has just finished, and removed the shared folder
                own.mkdir(0o700 if os.name == "posix" else 0o777)
        yield own
    finally:
        shutil.rmtree(own, ignore_errors=True)
        with suppress(OSError):  # another writer is at work
            shared.rmdir()


def _is_abandoned(scratch: Path, machine: str) -> bool:
    where, process, _ = scratch.name.split("-")
    if time.time() - max(path.stat().st_mtime for path in (scratch, *scratch.iterdir())) > _ABANDONED:
        return True
    if where == machine and os.name == "posix":
        try:
            os.kill(int(process), 0)  # sends nothing: it only asks whether the process exists
        except ProcessLookupError:
            return True
    return False


def digest(value: Any) -> str:
    """A short name for bytes, or for any value whose ``repr`` tells all."""
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """A short name for all that a file holds."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:20]


def check_ours(path: Destination, mark: bytes, kind: str) -> None:
    """Refuse to replace a file, unless it is empty or the pattern ``mark`` shows that it is one of this kind."""
    if Path(path).is_file():
        with Path(path).open("rb") as file:
            head = file.read(_HEAD)
        if head and not re.search(mark, head):
            raise InputError(f"{path} exists and is not {kind}, so it is not overwritten. Choose another name.")


def absolute_paths(*values: Any) -> tuple[Path, ...]:
    """Those of the values that are paths, so that they stay right if the current folder changes."""
    return tuple(Path(value).absolute() for value in values if isinstance(value, str | os.PathLike))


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
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {target}: it is read-only. Choose another name, or change its permissions.")
    real = Path(os.path.realpath(target))
    if real.is_symlink():
        raise InputError(f"Cannot write {target}: it is a link that leads back to itself. Choose another name.")
    parent = real.parent if target.is_symlink() else target.parent
    if not parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {parent} does not exist. Create it first.")
    if not os.access(parent, os.W_OK):
        raise InputError(f"Cannot write {target}: the folder {parent} is read-only. Choose another.")


def _would_destroy(target: Path, source: Path) -> bool:
    if not (target.exists() and source.exists()):
        return False
    if target.samefile(source) or source.resolve().is_relative_to(target.resolve()):
        return True
    # A folder's detections and ground truth are text files; a table or a page in there is an earlier result.
    return target.resolve().is_relative_to(source.resolve()) and target.suffix.lower() in (".txt", ".ini")

"""The output folder's memory: which input has which name, and what each output was made from."""

import hashlib
import json
import os
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby
from pathlib import Path
from typing import Any

from kinetrace.data.errors import InputError
from kinetrace.data.files import replacing

HIDDEN = ".kinetrace"
VERSION = 1


@dataclass(frozen=True)
class Entry:
    """One input's name in the output folder, with its receipt and its unfinished work."""

    source: Path
    folder: Path
    name: str

    @property
    def _receipt(self) -> Path:
        return _receipt_path(self.folder, self.name)

    def finished(self, fingerprint: str) -> Path | None:
        """The output that was made from the same input and settings, if it is all still there."""
        for name, made in _load(self._receipt)["outputs"].items():
            if made.get("fingerprint") == fingerprint and made["files"] == _files_of(self.folder / name):
                return self.folder / name
        return None

    def check_replaceable(self, name: str) -> None:
        """The user named only the folder, so nothing in it is replaced unless it came from this input."""
        if os.path.lexists(self.folder / name) and name not in _load(self._receipt)["outputs"]:
            raise InputError(
                f"{self.folder / name} exists and was not made from this input. Move it, or choose another folder."
            )

    def workshop(self, fingerprint: str) -> Path:
        """A folder for unfinished work, which is kept from run to run while the fingerprint stays the same."""
        current = self._receipt.with_suffix(".work") / fingerprint
        current.mkdir(parents=True, exist_ok=True)
        for stale in set(current.parent.iterdir()) - {current}:
            shutil.rmtree(stale, ignore_errors=True)
        return current

    def publish(self, made: Path, name: str, fingerprint: str) -> Path:
        """Move finished work into the folder. An earlier output stays until its successor is whole."""
        target, former = self.folder / name, made.with_name("former")
        self._record(name, {})
        try:
            if target.is_dir():
                shutil.rmtree(former, ignore_errors=True)
                target.rename(former)
            made.replace(target)
        finally:
            if former.exists() and not target.exists():
                former.rename(target)
        self._record(name, {"fingerprint": fingerprint, "files": _files_of(target)})
        self.clear_workshop()
        return target

    def clear_workshop(self) -> None:
        """Remove all unfinished work."""
        shutil.rmtree(self._receipt.with_suffix(".work"), ignore_errors=True)

    def _record(self, name: str, made: dict[str, Any]) -> None:
        receipt = _load(self._receipt)
        receipt["outputs"][name] = made
        with replacing(self._receipt) as temporary:
            temporary.write_text(json.dumps(receipt, indent=1))


def enter(sources: Sequence[Path], folder: Path) -> list[Entry]:
    """Give each input the name that it had before, or the shortest that no other input has or could be taken for."""
    (folder / HIDDEN).mkdir(exist_ok=True)
    known = {receipt["input"]: receipt["name"] for receipt in map(_load, sorted((folder / HIDDEN).glob("*.json")))}
    wanted = Counter(name.casefold() for source in sources for name in _names(source))
    entries = []
    for source in sources:
        key = _relative(source, folder)
        if key not in known:
            clear = [name for name in _names(source) if wanted[name.casefold()] == 1]
            known[key] = next(name for name in _then_numbered(clear, _names(source)[0]) if _claim(folder, name, key))
        entries.append(Entry(source, folder, known[key]))
    return entries


def stamp(path: Path, output: Path) -> str:
    """A digest that changes when a file, or any file in a folder, is written to."""
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    inside = [file for file in files if not file.is_dir() and not (file != path and file.is_relative_to(output))]
    states = [(str(file.relative_to(path)), file.stat()) for file in inside]
    return digest([(name, state.st_size, state.st_mtime_ns, state.st_ctime_ns) for name, state in states])


def digest(value: Any) -> str:
    """A short name for bytes, or for any value whose ``repr`` tells all."""
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()[:20]


def _names(source: Path) -> list[str]:
    """Ever longer names: det, then MOT17-02_det for MOT17-02/det/det.txt, and so on up the path."""
    stem = source.name if source.is_dir() else Path(source.name.removesuffix(".gz")).stem
    parts = [part for part, _ in groupby([*source.parts[1:-1], stem])]
    names = [re.sub(r"^\.", "_", "_".join(parts[-length:])) for length in range(1, len(parts) + 1)]
    return [name for name in names if len(os.fsencode(name)) <= 200] or [stem[:40]]


def _then_numbered(names: list[str], stem: str) -> Iterator[str]:
    yield from names
    yield from (f"{stem}_{number}" for number in count(1))


def _claim(folder: Path, name: str, key: str) -> bool:
    """Creating the receipt is the claim, so that two runs at the same time cannot take one name."""
    path = _receipt_path(folder, name)
    try:
        with path.open("x") as file:
            json.dump({"version": VERSION, "input": key, "name": name, "outputs": {}}, file)
    except FileExistsError:
        return False
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return True


def _receipt_path(folder: Path, name: str) -> Path:
    return folder / HIDDEN / f"{name.casefold()}.json"  # some file systems ignore case


def _load(path: Path) -> dict[str, Any]:
    try:
        receipt = json.loads(path.read_text())
        version = receipt["version"]
    except (ValueError, KeyError, TypeError):  # damaged, or being written: its name stays taken
        return {"input": None, "name": None}
    if version != VERSION:
        raise InputError(f"{path} was written by a newer kinetrace. Upgrade, or choose another output folder.")
    return receipt


def _relative(source: Path, folder: Path) -> str:
    """Inputs are known by their place as seen from the output, so that a project can be moved as a whole."""
    return os.path.relpath(source, folder) if source.anchor == folder.anchor else str(source)


def _files_of(output: Path) -> list[str] | None:
    if not output.is_dir():
        return [] if output.exists() else None
    return sorted(path.name for path in output.iterdir() if not path.name.startswith("."))

"""The output folder's memory: which input has which name, and what each output was made from."""

import json
import os
import re
import shutil
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby
from pathlib import Path
from typing import Any

from kinetrace.api.reading import read
from kinetrace.data.errors import InputError
from kinetrace.data.files import digest, file_digest, replacing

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
        """The output that was made from the same input and settings, if it is all there, as it was written."""
        for name, made in self._outputs().items():
            output = self.folder / name
            is_whole = made.get("fingerprint") == fingerprint and made["files"] == _files_of(output)
            if is_whole and "contents" in made and _contents(output) == made["contents"]:
                return output
        return None

    def check_replaceable(self, name: str) -> None:
        """The user named only the folder, so nothing in it is replaced unless it is what this input gave."""
        output, made = self.folder / name, self._outputs().get(name)
        if made is None and os.path.lexists(output):
            raise InputError(f"{output} exists and was not made from this input. Move it, or choose another folder.")
        if made is None or ("contents" not in made and _holds_tracks(output)):
            return
        if changed := [file for file in _changed(output, made.get("contents", {})) if file.stat().st_size]:
            raise InputError(
                f"{changed[0]} is not as kinetrace wrote it: it was edited, replaced or cut short. "
                "Move or delete it to have the result made again, or choose another folder."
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
        self.check_replaceable(name)  # again, since tracking takes time
        target, outputs, contents = self.folder / name, self._outputs(), _contents(made)
        if target.exists() and "contents" not in outputs[name]:
            _set_aside(target)
        # Until the move has ended, either output may be there.
        former = outputs.get(name, {}).get("contents", {})
        either = {file: [*former.get(file, ()), *contents.get(file, ())] for file in former | contents}
        self._record(outputs | {name: {"contents": either}})
        with replacing(target, folder=True) as temporary:
            shutil.move(made, temporary)
            for hidden in target.glob(".*"):
                if hidden.is_file() and not (temporary / hidden.name).exists():
                    shutil.copy2(hidden, temporary)
        self._record(outputs | {name: {"fingerprint": fingerprint, "files": _files_of(target), "contents": contents}})
        self.clear_workshop()
        return target

    def clear_workshop(self) -> None:
        """Remove all unfinished work."""
        shutil.rmtree(self._receipt.with_suffix(".work"), ignore_errors=True)

    def _outputs(self) -> dict[str, dict[str, Any]]:
        """What the receipt says of each output. One without digests vouches for files no newer than itself."""
        outputs = _load(self._receipt)["outputs"]
        for name, made in outputs.items():
            if "contents" not in made and not made.get("doubted"):
                written = max((file.stat().st_mtime_ns for file in _files(self.folder / name).values()), default=0)
                is_older = written <= self._receipt.stat().st_mtime_ns
                made |= {"contents": _contents(self.folder / name)} if is_older else {"doubted": True}
        return outputs

    def _record(self, outputs: dict[str, dict[str, Any]]) -> None:
        with replacing(self._receipt) as temporary:
            temporary.write_text(json.dumps(_load(self._receipt) | {"outputs": outputs}, indent=1))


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
        if version == VERSION:
            return {key: receipt[key] for key in ("version", "input", "name", "outputs")}
    except (ValueError, KeyError, TypeError):  # damaged, or being written: its name stays taken
        return {"input": None, "name": None}
    raise InputError(f"{path} was written by a newer kinetrace. Upgrade, or choose another output folder.")


def _relative(source: Path, folder: Path) -> str:
    """Inputs are known by their place as seen from the output, so that a project can be moved as a whole."""
    return os.path.relpath(source, folder) if source.anchor == folder.anchor else str(source)


def _files_of(output: Path) -> list[str] | None:
    if not output.is_dir():
        return [] if output.exists() else None
    return sorted(path.name for path in output.iterdir() if not path.name.startswith("."))


def _files(output: Path) -> dict[str, Path]:
    """An output's files by their names within it. A folder's own hidden files, such as a desktop's, do not count."""
    found = {file.relative_to(output).as_posix(): file for file in (output, *output.rglob("*")) if file.is_file()}
    return {name: file for name, file in found.items() if file == output or not re.fullmatch(r"\.[^/]*", name)}


def _contents(output: Path) -> dict[str, list[str]]:
    """For each file, the digests that it may have."""
    return {name: [file_digest(file)] for name, file in _files(output).items()}


def _changed(output: Path, contents: dict[str, list[str]]) -> list[Path]:
    return [file for name, file in _files(output).items() if file_digest(file) not in contents.get(name, ())]


def _holds_tracks(output: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return "id" in read(min(output.glob("part-*"), default=output)).table
    except InputError:
        return False


def _set_aside(output: Path) -> None:
    """Keep tracks that are newer than a receipt without digests: they may have been copied, or edited."""
    names = (output.with_name(f"{output.stem}.earlier{number or ''}{output.suffix}") for number in count())
    kept = output.rename(next(name for name in names if not os.path.lexists(name)))
    warnings.warn(f"{output} may have been edited since it was written, so it is kept as {kept.name}.", stacklevel=1)

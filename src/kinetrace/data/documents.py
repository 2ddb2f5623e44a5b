"""Weights and models as JSON files that say what they are, and in which version."""

import json
import os
from pathlib import Path
from typing import Any

from kinetrace.data.errors import InputError
from kinetrace.data.files import Destination, check_ours, replacing


def check_document_destination(path: Destination) -> None:
    """A model replaces only another: nothing tells it which file holds the detections that it was learned from."""
    check_ours(path, rb'"format"\s*:\s*"kinetrace ', "a model or weights of kinetrace's")


def write_document(path: Destination, kind: str, version: int, content: dict[str, Any]) -> None:
    """Write ``content`` under a ``format`` such as "kinetrace tsml weights"."""
    check_document_destination(path)
    text = json.dumps({"format": kind, "version": version, **content}, indent=2, allow_nan=False)
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def read_document(path: Any, kind: str, version: int, cure: str) -> dict[str, Any]:
    """The content of a file of this format, up to this version. ``cure`` tells the user how to get one."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"What was given is of type {type(path).__name__}, not a file of {kind}. {cure}")
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). {cure}") from error
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.pop("format", None) != kind or type(content.get("version")) is not int:
        raise InputError(f"{path} is not a file of {kind}. {cure}")
    if (found := content.pop("version")) > version:
        raise InputError(f"{path} is in version {found}, and this kinetrace reads up to {version}. Upgrade kinetrace.")
    return content

"""Weights and models as JSON files that say what they are, and in which version."""

import json
import os
from pathlib import Path
from typing import Any

from kinetrace.data.errors import InputError
from kinetrace.data.files import replacing


def write_document(path: str | os.PathLike[str], kind: str, version: int, content: dict[str, Any]) -> None:
    """Write ``content`` under a ``format`` such as "kinetrace tsml weights"."""
    text = json.dumps({"format": kind, "version": version, **content}, indent=2, allow_nan=False)
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def read_document(path: Any, kind: str, version: int, cure: str) -> dict[str, Any]:
    """The content of a file of this format, up to this version. ``cure`` tells the user how to get one."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The model is of type {type(path).__name__}, not a file of {kind}. {cure}")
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

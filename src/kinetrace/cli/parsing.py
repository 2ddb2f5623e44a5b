"""Options that are mappings or objects in Python, and text on the command line."""

import dataclasses
import json
import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kinetrace.data.errors import InputError

if TYPE_CHECKING:
    from kinetrace.methods.base import Method

Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=COLUMN", help="Say which column is which, as in frame=Slice,x=XM,y=YM."),
]
Encoding = Annotated[str | None, typer.Option(help="The code page of a text file that is not Unicode.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, where the file leaves it in doubt.")]
Sheet = Annotated[str | None, typer.Option(help="The worksheet, in a workbook with several tables.")]
Threads = Annotated[int | None, typer.Option(help="Use at most this many threads; by default one a core.")]
TimeFormat = Annotated[str | None, typer.Option(help="The time column's unit, such as ms, or a strptime pattern.")]


def pairs(option: str, given: list[str] | None) -> dict[str, str] | None:
    """Read ``a=1,b=2`` from an option that may be repeated. A value may hold commas."""
    if not given:
        return None
    found = {}
    for item in (item for text in given for item in re.split(r",(?=\s*\w+=)", text)):
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option} has {item!r}. Write each as NAME=VALUE, with commas between them.")
        found[name.strip()] = value
    return found


def reading_options(
    columns: list[str] | None, encoding: str | None, decimal: str | None, sheet: str | None, time_format: str | None
) -> dict[str, Any]:
    """The options of ``read``, from the command line's."""
    names = pairs("--columns", columns)
    return {"columns": names, "encoding": encoding, "decimal": decimal, "sheet": sheet, "time_format": time_format}


def method_with(name: str, settings: list[str] | None) -> "Method":
    """The method of this name, with the fields that ``--set`` changes."""
    from kinetrace.methods.choosing import pick_method

    method, changes = pick_method(name), pairs("--set", settings) or {}
    known = {field.name: field for field in dataclasses.fields(method)}
    values = {}
    for setting, text in changes.items():
        field = known.get(setting.replace("-", "_"))
        if field is None:
            choices = f"Choose from {', '.join(known)}." if known else "It has none; leave out --set."
            raise InputError(f"The method {method.name} has no setting {setting!r}. {choices}")
        values[field.name] = _value(text)
        if isinstance(values[field.name], str) and not re.search("str|Literal|Path|Any", str(field.type)):
            raise InputError(f"--set {setting} is {text!r}. Give a number, true, false or a list such as [1,2].")
    return dataclasses.replace(method, **values)


def _value(text: str) -> Any:
    try:
        value = json.loads(text.lower().replace("none", "null"))
    except ValueError:
        return text
    return tuple(value) if isinstance(value, list) else value

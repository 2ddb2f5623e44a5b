"""Options that are mappings or objects in Python, and text on the command line."""

import dataclasses
import inspect
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kinetrace.data.errors import InputError

if TYPE_CHECKING:
    from kinetrace.methods.base import Method

Axes = Annotated[str | None, typer.Option(help="A stack's axes, as in TZYX, where its file is silent or wrong.")]
Channel = Annotated[int | None, typer.Option(help="A stack's channel, from 0; by default the clearest.")]
Position = Annotated[int | None, typer.Option(help="A stack's stage position or series, from 0.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=COLUMN", help="Say which column is which, as in frame=Slice,x=XM,y=YM."),
]
Delay = Annotated[int | None, typer.Option(help="Track live, looking at most this many frames ahead.")]
Fps = Annotated[float | None, typer.Option(help="Frames a second.")]
MinScore = Annotated[
    float | None, typer.Option(help="Leave out detections that score less. By default the scores' worth is learned.")
]
Regions = Annotated[Path | None, typer.Option(help="A file of lines and zones, as the viewer saves it.")]
Threads = Annotated[int | None, typer.Option(help="Use at most this many threads; by default one a core.")]
Video = Annotated[
    Path | None, typer.Option(help="The frames, as a video file, a folder of images or a sequence folder.")
]
VideoStart = Annotated[int | None, typer.Option(help="The frame number of the video's first image.")]


def sharing(**groups: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options of each function here, and pass it the function's result under the keyword."""
    shared = {name: inspect.signature(function).parameters for name, function in groups.items()}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**values: Any) -> None:
            for name, options in shared.items():
                values[name] = groups[name](**{option: values.pop(option) for option in options})
            command(**values)

        own = inspect.signature(command).parameters
        every = [
            each.replace(kind=each.KEYWORD_ONLY)
            for name in own
            for each in shared.get(name, {name: own[name]}).values()
        ]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__annotations__ = {each.name: each.annotation for each in every}
        run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        return run

    return decorate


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
    columns: Columns = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of a text file that is not Unicode.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where the file leaves it in doubt.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The worksheet, in a workbook with several tables.")] = None,
    time_format: Annotated[
        str | None, typer.Option(help="The time column's unit, such as ms, or a strptime pattern.")
    ] = None,
) -> dict[str, Any]:
    """The options of ``read``, from the command line's."""
    names = pairs("--columns", columns)
    return {"columns": names, "encoding": encoding, "decimal": decimal, "sheet": sheet, "time_format": time_format}


def image_options(
    find: Annotated[
        str | None, typer.Option(help="What to find: bright, dark, moving or labels, which images show; or objects.")
    ] = None,
    detector: Annotated[
        str | None, typer.Option(metavar="MODEL", help="The name or folder of a model that finds objects.")
    ] = None,
    classes: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="The classes of object to keep, as in person,car.")
    ] = None,
    every: Annotated[int | None, typer.Option(help="Search only every N-th frame; tracks are filled between.")] = None,
    axes: Axes = None,
    channel: Channel = None,
    position: Position = None,
    pixel_size: Annotated[
        str | None, typer.Option(metavar="X[,Y,Z]", help="In micrometres; by default the file's.")
    ] = None,
) -> dict[str, Any]:
    """The options of ``detect`` that ``track`` has too."""
    try:
        sizes = None if pixel_size is None else [float(side) for side in pixel_size.split(",")]
    except ValueError:
        sizes = []
    if sizes is not None and not (1 <= len(sizes) <= 3 and 0 not in sizes):
        raise InputError(f"--pixel-size is {pixel_size!r}. Give micrometres, as in 0.16 or 0.16,0.16,0.5.")
    size = sizes[0] if sizes and len(sizes) == 1 else sizes
    names = [name.strip() for text in classes for name in text.split(",")] if classes else None
    sought = {"find": find, "detector": detector, "classes": names, "every": every}
    return sought | {"axes": axes, "channel": channel, "position": position, "pixel_size": size}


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

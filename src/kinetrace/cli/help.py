"""The layout of ``--help``: whole descriptions, plain names for values, and long lists of options in groups."""

import inspect
import re
from typing import Any, get_type_hints

from typer.core import TyperCommand, TyperGroup

GROUPS = {
    "Images": "find detector classes every axes channel position pixel_size",
    "What you know of the targets": "targets max_gap max_speed min_length min_score features soft_classes",
    "Lineages": "divisions merges",
    "Frames": "fps video video_start embedder",
    "Method": "method settings delay model save_model",
    "Mending tracks": "relink same different corrections",
    "Counting": "lines zones regions anchor margin",
    "Reading, where the input is not recognised": "columns encoding decimal sheet time_format",
    "Many files and long recordings": "threads workers scheduler span",
}
_GROUP_OF = {name: title for title, names in GROUPS.items() for name in names.split()}
_MOST_UNGROUPED = 11
_VALUES = {"Path": "PATH", "int": "N", "float": "NUMBER", "str": "TEXT"}


class Command(TyperCommand):
    """A command whose help reads the same under every version of Typer."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The arguments, the options that are required, and then the rest."""
        return [*(self._spelling(each, each.opts[-1:]) for each in self.params if each.required), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write a section for the arguments, and one for each group of options."""
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *GROUPS)}
        groups = _GROUP_OF if len(self.params) > _MOST_UNGROUPED else {}
        for each in self.get_params(ctx):
            title = "Arguments" if each.param_type_name == "argument" else groups.get(each.name or "", "Options")
            flags = sorted(each.opts, key=len) + each.secondary_opts
            sections[title].append((self._spelling(each, flags), _description(each)))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def _spelling(self, parameter: Any, flags: list[str]) -> str:
        if parameter.param_type_name == "argument":
            return parameter.metavar or parameter.name.upper()
        if parameter.is_flag:
            return ", ".join(flags)
        kind = re.search(
            "|".join(rf"\b{name}\b" for name in _VALUES), str(get_type_hints(self.callback)[parameter.name])
        )
        return f"{', '.join(flags)} {parameter.metavar or _VALUES[kind[0] if kind else 'str']}"


class Group(TyperGroup):
    """A list of commands, each with its whole first paragraph."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Wrap the descriptions, where Typer would cut them off."""
        rows = [(name, inspect.cleandoc(each.help or "").partition("\n\n")[0]) for name, each in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


def _description(option: Any) -> str:
    if option.secondary_opts:
        return f"{option.help} Default: {(option.opts if option.default else option.secondary_opts)[0]}."
    has_default = not (option.required or option.default is None or getattr(option, "is_flag", False))
    return f"{option.help} Default: {option.default}." if has_default else option.help

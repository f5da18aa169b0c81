"""The commands and their flags, from the typer app."""

import inspect
from collections.abc import Iterator
from typing import Any, get_args

from typer.main import get_command

from solarbop.cli import app
from solarbop.reports.markdown import escaped, table
from tools.generate_docs.meanings import Unexplained, one_line


def commands() -> Iterator[str]:
    root = get_command(app)
    found = dict(_leaves(root, ""))
    yield inspect.cleandoc(root.help or "")
    yield "`solarbop --version` shows the version, and `--help` after a command shows what stands here."
    yield ", ".join(f"[`{name}`](#{name.replace(' ', '-')})" for name in found)
    for name, command in found.items():
        if not (command.help and all(each.help for each in command.params)):
            raise Unexplained(f"solarbop {name}, or one of its flags, has no help text. Write one.")
        needed = [_written(each) for each in command.params if each.required or each.param_type_name == "argument"]
        yield f"## {name}"
        yield f"```\n{' '.join(['solarbop', name, *needed])}\n```"
        yield from map(one_line, command.help.split("\n\n"))
        rows = (
            ("`" + _written(each).replace("|", r"\|") + "`", _default(each), escaped(each.help).replace(r"\`", "`"))
            for each in command.params
        )
        yield table(("Argument or flag", "Default", "Meaning"), rows)


def _leaves(group: Any, path: str) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _leaves(command, f"{path}{name} ")
        else:
            yield f"{path}{name}", command


def _written(parameter: Any) -> str:
    value: str = parameter.metavar or "|".join(_choices(parameter.type_descriptor.annotation)) or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value if parameter.required or value.startswith("[") else f"[{value}]"
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _choices(annotation: Any) -> list[str]:
    return [name for each in get_args(annotation) for name in ([each] if isinstance(each, str) else _choices(each))]


def _default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    if parameter.default is True:
        return "on"
    return f"`{parameter.default}`" if parameter.default else ""

"""Follows docs/tutorial.md as its reader would. `python -m tools.tutorial` puts today's figures into the page.

The page's fenced blocks say what to do:

- `console` has commands behind `$ `, each with its output. There, `...` stands for any text, and alone for any lines.
- `console title="second terminal"` has a server, which runs until the end.
- `diff title="FILE"` replaces lines of a file, and any other block with a title is a whole file.
"""

import io
import re
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from solarbop.cli import main

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
PORT = 1102  # on the page. A free one takes its place
_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"(?<![\w.])(\d+(?:,\d{3})*(?:\.\d+)?)")
# Their figures may move with the controller and the simulator: by this share or, with decimals, by this much.
_MOVING, _SHARE, _AMOUNT = ("solarbop simulate", "solarbop probe"), 0.05, 2.0


class Step(NamedTuple):
    command: str
    shown: str
    printed: str
    exit_code: int

    @property
    def refreshed(self) -> str | None:
        """What the page shows, with the numbers that were printed. None if the words differ."""
        if not (found := re.fullmatch("".join(map(_pattern, self.shown.splitlines())), self.printed)):
            return None
        numbers = iter(found.groups())
        return _NUMBER.sub(lambda _: next(numbers), self.shown)

    @property
    def agrees(self) -> bool:
        if (refreshed := self.refreshed) is None or not self.command.startswith(_MOVING):
            return refreshed == self.shown
        return all(map(_is_near, _NUMBER.findall(self.shown), _NUMBER.findall(refreshed)))


def _pattern(line: str) -> str:
    if line == "...":
        return r"(?:.*\n)*?"
    words = (re.escape(text).replace(r"\.\.\.", ".*") for text in _NUMBER.split(" ".join(line.split()))[::2])
    return re.sub(r"\\ ", " +", " *" + _NUMBER.pattern.join(words)) + r" *\n"


def _is_near(shown: str, printed: str) -> bool:
    one, other = (float(text.replace(",", "")) for text in (shown, printed))
    return abs(one - other) <= max(_SHARE * one, _AMOUNT * ("." in shown))


def follow(page: str, folder: Path) -> Iterator[Step]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with chdir(folder), ExitStack() as servers:
        for kind, title, text in _BLOCK.findall(page):
            if kind == "console":
                for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                    words = shlex.split(command.replace(f":{PORT}", f":{port}"))
                    if title:
                        _serve(words, port, servers)
                    else:
                        printed, exit_code = _run(words)
                        yield Step(command, shown, printed.replace(f":{port}", f":{PORT}"), exit_code)
            elif kind == "diff":
                _edit(Path(title), text)
            elif title:
                Path(title).write_text(text, encoding="utf-8")


def _run(words: list[str]) -> tuple[str, int]:
    """solarbop runs in this process, so that its libraries are loaded once."""
    if words[0] != "solarbop":
        done = subprocess.run(words, capture_output=True, encoding="utf-8")
        return done.stdout + done.stderr, done.returncode
    with patch.object(sys, "argv", words), redirect_stdout(out := io.StringIO()), redirect_stderr(out):
        try:
            main()
        except SystemExit as ended:
            return out.getvalue(), int(ended.code or 0)
    return out.getvalue(), 0


def _serve(words: list[str], port: int, servers: ExitStack) -> None:
    server = servers.enter_context(subprocess.Popen([sys.executable, "-m", *words], stdout=subprocess.DEVNULL))
    servers.callback(server.terminate)
    while server.poll() is None:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"{shlex.join(words)} has ended with {server.returncode}.")


def _edit(file: Path, diff: str) -> None:
    """Each run of lines with - gives way to the lines with + that follow it. The file's comments are not compared."""
    text = file.read_text(encoding="utf-8")
    for old, new in re.findall(r"^((?:-.*\n)+)((?:\+.*\n)+)", diff, re.MULTILINE):
        lines = "".join(rf"{re.escape(line[1:])} *(?:#.*)?\n" for line in old.splitlines())
        text, count = re.subn(f"^{lines}", re.sub(r"(?m)^\+", "", new), text, flags=re.MULTILINE)
        if count != 1:
            raise LookupError(f"{file} has these lines {count} times, and not once:\n{old}")
    file.write_text(text, encoding="utf-8")


def refresh() -> None:
    page = PAGE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for step in follow(page, Path(folder)):
            if step.refreshed is None:
                print(f"Rewrite this output by hand:\n$ {step.command}\n{step.printed}")
            else:
                page = page.replace(f"$ {step.command}\n{step.shown}", f"$ {step.command}\n{step.refreshed}")
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    refresh()

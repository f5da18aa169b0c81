"""A vessel in which hot water flashes to steam under vacuum."""

from collections.abc import Iterator

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import Section


class Flash(Section):
    pass


def problems(keys: Keys) -> Iterator[Problem]:
    yield from ()

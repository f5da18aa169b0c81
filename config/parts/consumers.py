"""Further consumers, behind the first."""

from collections.abc import Iterator

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import Section


class Consumers(Section):
    pass


def problems(keys: Keys) -> Iterator[Problem]:
    yield from ()

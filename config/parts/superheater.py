"""A separate field that superheats the drum's steam."""

from collections.abc import Iterator

from solarbop.config.keys import Keys, Problem
from solarbop.config.sections import Section


class Superheater(Section):
    pass


def problems(keys: Keys) -> Iterator[Problem]:
    yield from ()

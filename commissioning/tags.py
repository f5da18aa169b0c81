"""Puts each signal's tag beside its name, in what a person reads."""

import re
from collections.abc import Mapping

from solarbop.config.catalogue.model import Catalogue

_NAME = re.compile(r"(?<![\w.])[a-z]\w*_\w+")  # a name without _ may be a plain word of the text


def tags_of(catalogue: Catalogue) -> dict[str, str]:
    return {name: signal.tag for name, signal in {**catalogue.absent, **catalogue.signals}.items() if signal.tag}


def tagged(text: str, tags: Mapping[str, str]) -> str:
    """A name that has its tag already is left alone."""

    def label(match: re.Match[str]) -> str:
        tag = tags.get(match[0])
        return match[0] if not tag or text.endswith(f"{tag} (", 0, match.start()) else f"{tag} ({match[0]})"

    return f"{tags[text]} ({text})" if text in tags else _NAME.sub(label, text) if tags else text

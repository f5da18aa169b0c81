"""The tags that go with an alarm, an event or a line of the journal."""

import re
from collections.abc import Sequence

from solarbop.config.catalogue.model import Catalogue

MOST_SHOWN = 6
_WORD = re.compile(r"\w+")


class Tags:
    def __init__(self, catalogue: Catalogue) -> None:
        self.by_signal = tags = {name: signal.tag for name, signal in catalogue.signals.items() if signal.tag}
        self.by_interlock = {
            row.name: [tags[name] for name in row.instruments if name in tags] for row in catalogue.interlocks
        }

    def of(self, name: str, text: str) -> tuple[str, ...]:
        """Of the interlocks and signals in `name` or at the head of `text`, and of the signals that `text` names."""
        if not self.by_signal:
            return ()
        words = _WORD.findall(text)
        subjects = [*_WORD.findall(name), *words[:1]]
        # In a sentence, a name without _ may be a plain word: tracking, heartbeat.
        named = [*subjects, *(word for word in words if "_" in word)]
        found = [self.by_signal[word] for word in named if word in self.by_signal]
        found += [tag for word in subjects for tag in self.by_interlock.get(word, ())]
        return tuple(dict.fromkeys(found))

    def noted(self, name: str, text: str) -> str:
        return with_tags(text, self.of(name, text))


def with_tags(text: str, tags: Sequence[str]) -> str:
    if not tags:
        return text
    more = f" and {len(tags) - MOST_SHOWN} more" if len(tags) > MOST_SHOWN else ""
    return f"{text} [{', '.join(tags[:MOST_SHOWN])}{more}]".lstrip()

"""Puts what the station says into the operator's words: his language, and labels for names.

The station decides, stores and journals in English, so that a history reads the same to every program. A text is
translated as it is shown, sentence by sentence, and so a journal of an earlier release is translated too.

In plant.po, {} stands for a number, a name, a list or another saying, {#} for a number alone, and {!s} for words that
stay as they are, such as a user's. A sentence of which any part is unknown stays in English, whole.
"""

import re
from functools import cache, lru_cache

from solarbop.readers.units import UNITS
from solarbop.reports.languages import compiled, english_texts

LONGEST = 600  # characters in a sentence
_SENTENCES = re.compile(r"(?<=\.)\s+")
_TAIL = re.compile(r"(.*?)((?: \[[^][]*\])?\.?(?: \[[^][]*\])?)", re.DOTALL)  # its tags and its full stop
_SLOT = re.compile(r"(\{(?:!s|#)?\})")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")
_NAME = re.compile(r"[a-z][a-z0-9]*([_.][a-z0-9]+)+|[a-z]+\d+")
_UNIT = re.compile(rf"_({'|'.join(UNITS)})$")
_JOINS = (": ", "; ", ", ", " and ", " or ")


class Sayings:
    def __init__(self, code: str) -> None:
        self._comma = code != "en"
        translations, texts = compiled(code, "plant")
        if code == "en":  # it lists only what needs other words
            texts = english_texts("plant")
        wording = {text: translations.gettext(text) for text in texts}
        self._whole = {_lowered(text): said for text, said in wording.items() if not _SLOT.search(text)}
        forms = sorted(filter(_SLOT.search, wording), key=lambda text: -len(_SLOT.sub("", text)))
        self._forms = [
            (max(_SLOT.split(text)[::2], key=len)[1:], text, wording[text].replace("{#}", "{}")) for text in forms
        ]
        self.known = lru_cache(4096)(self._known)

    def said(self, text: str) -> str:
        return " ".join(self._sentence(sentence) for sentence in _SENTENCES.split(text))

    def label(self, name: str) -> str:
        """Of a signal, an interlock, an alarm, a mode, a setpoint or a part."""
        return _raised(self._named(name))

    def title(self, name: str) -> str:
        """Of an entry of the journal. An order's has its action, and what that was for."""
        return ": ".join(map(self.label, name.split(" ", 1)))

    def _named(self, name: str) -> str:
        return self._whole.get(name) or ": ".join(self.known(words) or words for words in map(spelt, name.split(".")))

    def _sentence(self, sentence: str) -> str:
        if len(sentence) > LONGEST or not (parts := _TAIL.fullmatch(sentence)):
            return sentence
        body, tail = parts.groups()
        if found := self.known(body):
            return (_raised(found) if tail.endswith(".") or _NAME.match(body) else found) + tail
        head, colon, rest = body.partition(": ")
        if colon and (found := self.known(head)):
            return f"{_raised(found)}: {self._sentence(rest)}{tail}"
        return sentence

    def _known(self, text: str) -> str | None:
        """None unless all of it is."""
        found = self._whole.get(_lowered(text)) or self._plain(text) or self._headed(text)
        found = found or self._formed(text) or self._joined(text)
        return _raised(found) if found and text[0].isupper() else found

    def _plain(self, text: str) -> str | None:
        if _NUMBER.fullmatch(text):
            return text.replace(".", ",") if self._comma else text
        return self._named(text) if _NAME.fullmatch(text) else None

    def _headed(self, text: str) -> str | None:
        head, _, rest = text.partition(": ")
        said = self._whole.get(_lowered(head))
        return f"{said}: {found}" if said and rest and (found := self.known(rest)) else None

    def _formed(self, text: str) -> str | None:
        for literal, form, wording in self._forms:
            if literal in text and (match := _pattern(form).fullmatch(text)):
                slots = zip(_SLOT.findall(form), match.groups(), strict=True)
                values = [value if slot == "{!s}" else self.known(value) for slot, value in slots]
                if None not in values:
                    return wording.format(*values)
        return None

    def _joined(self, text: str) -> str | None:
        for join in _JOINS:
            first, _, rest = text.partition(join)
            if rest and (left := self.known(first)) and (right := self.known(rest)):
                word = self._whole.get(join.strip())
                return f"{left} {word} {right}" if word else f"{left}{join}{right}"
        return None


@cache
def sayings(code: str) -> Sayings:
    return Sayings(code)


def spelt(name: str) -> str:
    """loop2_collector4_temp_c is "loop 2 collector 4 temperature"."""
    words = re.sub(r"(?<=[a-z])(?=\d)", "_", _UNIT.sub("", name)).split("_")
    return " ".join({"temp": "temperature", "ok": "OK", "dni": "DNI"}.get(word, word) for word in words)


@cache
def _pattern(form: str) -> re.Pattern[str]:
    slots = {"{#}": r"(\d+)", "{}": "(.+?)", "{!s}": "(.+?)"}
    return re.compile("".join(slots.get(part) or re.escape(part) for part in _SLOT.split(form)), re.IGNORECASE)


def _lowered(text: str) -> str:
    return text[:1].lower() + text[1:]


def _raised(text: str) -> str:
    return text[:1].upper() + text[1:]

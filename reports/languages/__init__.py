"""English, German and Spanish, through gettext. Each has a folder of .po files here."""

import gettext
import io
import json
import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from jinja2 import Environment
from markupsafe import Markup

NAMES = {"en": "English", "de": "Deutsch", "es": "Español"}


def compiled(code: str, domain: str) -> tuple[gettext.NullTranslations, list[str]]:
    """A .po file's translations, and the English texts that it has."""
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    with (files(__name__) / code / f"{domain}.po").open("rb") as source:
        catalog = read_po(source)
    write_mo(binary := io.BytesIO(), catalog)
    binary.seek(0)
    return gettext.GNUTranslations(binary), [str(message.id) for message in catalog if message.id]


def english_texts(domain: str) -> list[str]:
    """All that can be translated, without reading the translations."""
    source = (files(__name__) / "de" / f"{domain}.po").read_text(encoding="utf-8")
    ids = re.findall(r'^msgid ((?:".*"\n)+)', source, re.MULTILINE)
    return [text for lines in ids if (text := "".join(map(json.loads, lines.splitlines())))]


class Language:
    """A text is a whole sentence or label in English, with its values as {name}."""

    def __init__(self, code: str) -> None:
        self.code, self.texts = code, dict[str, str]()
        self._translations = gettext.NullTranslations()
        if code != "en":
            self._translations, known = compiled(code, "page")
            self.texts = {text: self.gettext(text) for text in known}

    def gettext(self, text: str, /, **values: object) -> str:
        translated = self._translations.gettext(text) if text else ""
        return translated.format(**values) if values else translated

    def install(self, templates: Environment) -> None:
        """Gives them `_` and `language`. A value stays text, unless it is markup already."""

        def translate(text: str, /, **values: object) -> Markup:
            escaped = Markup.escape(self.gettext(text))
            return escaped.format(**values) if values else escaped

        templates.globals.update(_=translate, language=self)


@cache
def language(code: str = "en") -> Language:
    return Language(code)


def first_known(codes: Iterable[str | None]) -> str:
    """Of codes such as de-AT."""
    return next((short for code in codes if (short := (code or "").strip()[:2].lower()) in NAMES), "en")


def N_(text: str) -> str:
    """Marks a text for the catalogue, where it is translated later."""
    return text

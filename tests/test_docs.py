"""The reference is current, and nothing points at a page that is not there."""

import os
import re
from functools import cache
from pathlib import Path

import pytest

from solarbop.config.sections import Section
from tools.generate_docs import REFERENCE, pages
from tools.generate_docs.keys import keys_of
from tools.generate_docs.meanings import Unexplained

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_matches_the_code():
    generated = pages()
    assert set(REFERENCE.iterdir()) == set(generated)
    for path, text in generated.items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is out of date: run `make docs`"


class Valve(Section):
    """A valve."""

    stroke_s: float = 10
    """The time for its whole travel."""
    leak_pct: float = 0


class Circuit(Section):
    valve: Valve | None = None


def test_a_key_without_a_meaning_is_named():
    with pytest.raises(Unexplained, match=r"Valve\.leak_pct"):
        list(keys_of(Circuit))


@cache
def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose(page))
    }


def links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def exists(target, anchor):
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_and_anchor_exists():
    found = [(page, target, anchor) for page in PAGES for target, anchor in links(page)]
    assert len(found) > len(PAGES)
    assert [f"{page.name}: {to.name}#{anchor}" for page, to, anchor in found if not exists(to, anchor)] == []


def test_the_index_leads_to_every_page():
    index = ROOT / "docs" / "README.md"
    assert set(PAGES) - {target for target, _ in links(index)} <= {index, ROOT / "README.md"}


def sources():
    for folder, inner, names in os.walk(ROOT):  # which does not follow the links under solarbop/
        inner[:] = [name for name in inner if not re.match(r"\.(?!ci)|__|(docs|out|build|dist)$|.*egg-info", name)]
        yield from (Path(folder, name) for name in names if not name.endswith((".zip", ".xlsx", ".md")))


def test_every_page_that_the_source_names_exists():
    named = {
        (str(path.relative_to(ROOT)), page, anchor)
        for path in sources()
        for page, anchor in re.findall(r"\b(docs/[\w/-]+\.md)#?([\w-]*)", path.read_text("utf-8", errors="replace"))
    }
    assert named
    assert sorted(each for each in named if not exists(ROOT / each[1], each[2])) == []

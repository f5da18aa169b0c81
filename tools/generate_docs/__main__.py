"""python -m tools.generate_docs writes docs/reference."""

from tools.generate_docs import REFERENCE, pages

REFERENCE.mkdir(exist_ok=True)
for path, text in pages().items():
    path.write_text(text, encoding="utf-8")

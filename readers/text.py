"""Turns a file into text, whichever editor or spreadsheet saved it."""

import codecs
from pathlib import Path

from readers.errors import BadInput

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_mb: float) -> str:
    """The file's text, with newlines for line ends and no byte-order mark."""
    limit = int(max_mb * 1e6)
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(raw) > limit:
        raise BadInput(f"{path}: is over the limit of {max_mb:g} MB. Check that it is the right file.")
    text = _decode(raw)
    if text is None or "\0" in text:
        raise BadInput(f"{path}: is not a text file. Save it as plain text in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(raw: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:4]:  # UTF-16 without a mark
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    # Keys and numbers are ASCII, so a wrong guess at a legacy code page can only touch names and comments.
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None

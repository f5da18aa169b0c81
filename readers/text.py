"""Turns a file into text, whichever editor or spreadsheet saved it."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from solarbop.readers.errors import BadInput

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FIRST_BYTES, _BLOCK_BYTES = 1 << 17, 1 << 20
_REMEDIES = dict.fromkeys((".xls", ".ods"), "Save it as .xlsx or CSV")
_REMEDIES |= dict.fromkeys((".zip", ".gz", ".bz2", ".xz", ".7z"), "Unpack it first")


def read_text(path: Path, max_mb: float) -> str:
    """The file's text, with newlines for line ends and no byte-order mark."""
    limit = int(max_mb * 1e6)
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(raw) > limit:
        raise BadInput(f"{path}: is over the limit of {max_mb:g} MB. Check that it is the right file.")
    text = _decode(raw)
    if text is None or "\0" in text:
        raise _not_text(path)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def read_blocks(path: Path) -> Iterator[bytes]:
    """A file of any length as whole lines that each end in a newline. `block_text` decodes a block."""
    rest = b""
    try:
        for chunk in _chunks(path):
            block = rest + chunk
            if b"\r" in block:
                held = block.endswith(b"\r")  # its newline may begin the next chunk
                block = block[: -1 if held else None].replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\r" * held
            end = _last_row_end(block)
            rest = block[end:]
            if len(rest) > _BLOCK_BYTES:
                raise BadInput(f"{path}: has a line of over 1 MB. Check that it is the right file.")
            if end:
                yield block[:end]
    except OSError as error:
        raise _unreadable(path, error) from None
    except UnicodeError:
        raise _not_text(path) from None
    if rest := rest.rstrip(b"\x1a\r"):
        yield rest.removesuffix(b"\n") + b"\n"


def block_text(block: bytes) -> str:
    try:
        text = block.decode()
    except UnicodeDecodeError:
        text = block.decode("cp1252", "replace")
    return text.replace("\ufeff", "")  # files that were joined have more than one


def _chunks(path: Path) -> Iterator[bytes]:
    """In an encoding that has ASCII as single bytes. The first are small, since they are read slowly."""
    with path.open("rb") as file:
        size = _FIRST_BYTES
        chunk = file.read(size)
        wide = _wide_encoding(chunk)
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        if "\0" in chunk[:1000].decode(wide or "latin-1", "replace").rstrip("\0"):
            raise _not_text(path)
        while chunk:
            # A logger that loses power leaves zero bytes behind.
            yield (decoder.decode(chunk).encode() if decoder else chunk).replace(b"\0", b"")
            size = min(2 * size, _BLOCK_BYTES)
            chunk = file.read(size)


def _last_row_end(block: bytes) -> int:
    """Just past the last newline that is not inside quotes, if there is one near the end."""
    end = last = block.rfind(b"\n") + 1
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
    for _ in range(100):
        if quotes % 2 == 0 and (end or len(block) < _BLOCK_BYTES):
            return end
        start = block.rfind(b"\n", 0, max(end - 1, 0)) + 1
        quotes, end = quotes - block.count(b'"', start, end), start
    return last


def _unreadable(path: Path, error: OSError) -> BadInput:
    return BadInput(f"{path}: cannot be read ({error.strerror}). Check the path.")


def _not_text(path: Path) -> BadInput:
    remedy = _REMEDIES.get(path.suffix.lower(), "Save it as plain text in UTF-8")
    return BadInput(f"{path}: is not a text file. {remedy}.")


def _wide_encoding(raw: bytes) -> str | None:
    unmarked = ("utf-16-be" if raw[0] == 0 else "utf-16-le") if b"\0" in raw[:4] else None
    return next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), unmarked)


def _decode(raw: bytes) -> str | None:
    wide = _wide_encoding(raw)
    # Keys and numbers are ASCII, so a wrong guess at a legacy code page can only touch names and comments.
    for encoding in [wide] if wide else ["utf-8", "cp1252", "latin-1"]:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None

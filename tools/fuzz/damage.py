"""What is done to a sample: numbers out of all measure, pieces lost or repeated, and stray signs."""

import io
import random
import re
import zipfile

NUMBERS = (b"0", b"-1", b"1e308", b"-1e308", b"1e-320", b"nan", b"inf", b"9" * 30, b"65536", b"1000000", b"0.5", b"60")
PIECES = (
    *(bytes([mark]) for mark in b"\0\xff\t\r\n\"'#,;.:=-+*/\\()[]{}<>%"),
    *(text.encode() for text in ("\u00a0", "²", "٣", "°F", " and ", "not ", "true", "[]", "{}", '""', "24:00")),
)


def damaged(sample: bytes, draw: random.Random) -> bytes:
    for _ in range(draw.choice((1, 1, 2, 4))):
        at, lines = draw.randrange(len(sample) + 1), sample.split(b"\n")
        at, span = draw.choice((at, at, at % 600)), draw.choice((1, 3, 20, 200))
        numbers = list(re.finditer(rb"\d+(\.\d+)?", sample[at : at + 300]))
        match draw.randrange(7):
            case 0 | 1 if numbers:
                sample = sample[: at + numbers[0].start()] + draw.choice(NUMBERS) + sample[at + numbers[0].end() :]
            case 2:
                sample = sample[:at] + sample[at + span :]
            case 3:
                sample = sample[:at] + sample[at : at + span % 7] * draw.choice((2, 40, 900, 20_000)) + sample[at:]
            case 4:
                lines[draw.randrange(len(lines))] = draw.choice((b"", draw.choice(lines)))
                sample = b"\n".join(lines[: draw.choice((None, None, draw.randrange(1, 9)))])
            case _:
                sample = sample[:at] + draw.choice(PIECES) * draw.choice((1, 1, 1, 900)) + sample[at:]
    return sample


def damaged_workbook(sample: bytes, draw: random.Random) -> bytes:
    with zipfile.ZipFile(io.BytesIO(sample)) as whole, zipfile.ZipFile(packed := io.BytesIO(), "w", 8) as copy:
        victim = draw.choice([*whole.namelist(), *["xl/worksheets/sheet1.xml"] * 20])
        for name in whole.namelist():
            copy.writestr(name, damaged(whole.read(name), draw) if name == victim else whole.read(name))
    return packed.getvalue()

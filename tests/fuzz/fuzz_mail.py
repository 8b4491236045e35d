"""Feeds hem-mail mutated mailboxes: fuzz_mail.py SECONDS FOLDER.

Each must give events that can be written, or else a message for the user. One that reaches a new
line of the reader is kept to mutate further, and one that fails is saved in the folder.
"""

import csv
import gzip
import io
import random
import runpy
import signal
import sys
import time
from collections import Counter
from pathlib import Path
from types import FrameType
from typing import Any

READER = Path(__file__).parents[2] / "bindings/python/hem/_mail.py"
MAIL = runpy.run_path(str(READER))
SEEDS = Path(__file__).parent / "seeds/mail"
LONGEST, TIMEOUT = 4096, 20
WORDS = [
    *(bytes([mark]) for mark in b"()<>[]\",;:@\\' \t\r\n\0\xff=?+-.09"),
    *b"From |To: |Cc: |Date: | at |=?utf-8?q?|?=|9999|0001|:60|+9999| pm|\xef\xbb\xbf".split(b"|"),
]


def mutate(data: bytes, other: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.randint(1, 6)):
        at, start = chance.randint(0, len(data)), chance.randint(0, len(other))
        piece = chance.choice(
            [b"", chance.randbytes(1), chance.choice(WORDS), other[start : start + 40]]
        )
        end = at + chance.choice([0, 0, 1, 2, 20])
        data = data[:at] + piece * chance.choice([1, 1, 1, 2, 300]) + data[end:]
    return data[:LONGEST]


def packed(data: bytes, chance: random.Random) -> bytes:
    if chance.random() < 0.9:
        return data
    data = gzip.compress(data)
    return data if chance.random() < 0.5 else mutate(data, data, chance)


def convert(path: Path) -> None:
    counts: Counter[str] = Counter()
    try:
        found = MAIL["collect"](MAIL["read_headers"](path, counts), counts)
    except MAIL["BadInputError"]:
        return
    events = list(MAIL["select"](found, set(), set(), counts))
    stream = io.StringIO()
    MAIL["write"](events, None, stream)
    rows = list(csv.reader(io.StringIO(stream.getvalue().encode().decode())))
    assert len(rows) == len(events) + 1
    assert all(len(row) == 4 and all(row) for row in rows)


def lines_run(path: Path) -> set[int]:
    lines: set[int] = set()

    def trace(frame: FrameType, *_: object) -> Any:
        if frame.f_code.co_filename != str(READER):
            return None
        lines.add(frame.f_lineno)
        return trace

    signal.alarm(TIMEOUT)
    sys.settrace(trace)
    convert(path)
    sys.settrace(None)
    return lines


def main(seconds: float, folder: Path) -> None:
    corpus = [path.read_bytes() for path in sorted(SEEDS.iterdir())]
    chance, path = random.Random(), folder / "mail-input"
    reached: set[int] = set()
    end, n_runs = time.monotonic() + seconds, 0
    while time.monotonic() < end:
        data = mutate(chance.choice(corpus), chance.choice(corpus), chance)
        path.write_bytes(packed(data, chance))
        if new := lines_run(path) - reached:
            reached |= new
            corpus.append(data)
        n_runs += 1
    path.unlink()
    print(f"{n_runs} mailboxes reached {len(reached)} lines, and none failed")


if __name__ == "__main__":
    main(float(sys.argv[1]), Path(sys.argv[2]))

#!/usr/bin/env python3
"""Turn mbox files, .eml files and Maildirs into an events file for hem. Only headers are read.

example: hem-mail inbox.mbox Maildir --domain example.org --key-file secret.key -o events.csv
"""

from __future__ import annotations

import argparse
import csv
import gzip
import hmac
import os
import re
import sys
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import chain
from pathlib import Path
from typing import TextIO

# Headers are parsed here, since what the email package accepts changes with Python's version.
Message = dict[str, list[str]]

LEAST_KEY_BYTES = 16
UTC = timezone.utc  # noqa: UP017 (datetime.UTC needs Python 3.11)
UNREADABLE = "dropped for want of a date or of one sender"
DRAFT = "drafts skipped"
NO_RECEIVER = "dropped because To, Cc and Bcc have no address"

HEADER = re.compile(rb"([!-9;-~]+)[ \t]*:")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.?"
ENVELOPE = re.compile(rf"From .*\b{MONTH} .*\d:\d\d".encode(), re.IGNORECASE)
CLOCK = r"(?P<hour>\d\d?)[:.](?P<minute>\d\d?)(?:[:.](?P<second>\d\d?)(?:\.\d+)?)?"
DAY, YEAR = r"(?P<day>\d\d?)", r"(?P<year>\d{2,4})"
DATES = [
    re.compile(pattern)
    for pattern in (
        rf"\b{DAY}[ -]{MONTH}[ -]{YEAR},? (?:at )?{CLOCK}(?P<rest>.*)",
        rf"\b{MONTH} {DAY},? {YEAR},? (?:at )?{CLOCK}(?P<rest>.*)",
        rf"\b{MONTH} {DAY} {CLOCK}(?P<rest>(?: \S+)?? (?P<year>\d{{4}})\b.*)",
        rf"\b{DAY} {MONTH} {CLOCK}(?P<rest>(?: \S+)?? (?P<year>\d{{4}})\b.*)",
        rf"\b(?P<year>\d{{4}})-(?P<month>\d\d)-{DAY}[t ]{CLOCK}(?P<rest>.*)",
    )
]
# Hours ahead of UTC, of the names that stand for one zone in mail.
ZONES = {
    **{"ut": 0, "utc": 0, "gmt": 0, "z": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "met": 1},
    **{"mest": 2, "eet": 2, "eest": 3, "jst": 9, "ast": -4, "adt": -3, "est": -5, "edt": -4},
    **{"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "msk": 3, "hkt": 8, "sgt": 8, "kst": 9, "awst": 8},
    **{"acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
OFFSET = re.compile(r"([+-])(\d\d?)(?::?(\d\d))?\b")
# A folder of drafts, or Gmail's label, in the commoner languages.
DRAFTS = re.compile(
    r"\.?(?:inbox\.)?(?:drafts?|entw(?:u|ü|=c3=bc|&apw-)rfe?|brouillons?|borrador(?:es)?|bozz[ae]"
    r"|concepten|rascunhos?|utkast)(?:\.mbox|\.mbx)?(?:\.gz)?"
)
ADDRESS_TOKEN = re.compile(
    r"""(?P<comment> \( (?: \\. | [^()\\] | \( [^()]* \) )* \) | =\?[^?\s]+\?[bq]\?[^?\s]*\?= )
      | < (?P<angled> [^<>]* ) >
      | (?P<word> (?: " (?: \\. | [^"\\] )* " | @\[ [^\[\]]* \] | [^\s"()<>,;:] )+ )
      | (?P<end> [,;] | $ )""",
    re.VERBOSE,
)


class BadInputError(Exception):
    """A mistake of the user's; the message names the remedy."""


@dataclass
class Event:
    time: datetime
    sender: str
    receivers: set[str]


def find_files(path: Path, counts: Counter[str]) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    is_maildir = (path / "cur").is_dir() and (path / "new").is_dir()
    for entry in sorted(path.iterdir()):
        if is_maildir and entry.name == "tmp":
            counts["files skipped in a Maildir's tmp"] += sum(map(Path.is_file, entry.rglob("*")))
        elif entry.is_file() or (entry.is_dir() and not entry.is_symlink()):
            yield from find_files(entry, counts)
        else:
            counts["links and special files skipped"] += 1


def read_lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        try:
            yield from gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        except (gzip.BadGzipFile, EOFError, zlib.error) as problem:
            raise BadInputError(f"{path} is damaged or cut short; copy it again") from problem


def read_head(lines: Iterable[bytes]) -> Message:
    """Reads up to the first line that is no part of a header."""
    fields: list[tuple[bytes, list[bytes]]] = []
    for line in lines:
        if header := HEADER.match(line):
            fields.append((header[1], [line[header.end() :]]))
        elif fields and line[:1] in (b" ", b"\t"):
            fields[-1][1].append(line)
        elif not line.startswith(b">From "):
            break
    message: Message = {}
    for name, parts in fields:
        value = " ".join(b"".join(parts).decode("utf-8", "replace").split())
        message.setdefault(name.decode().lower(), []).append(value)
    return message


def read_mbox(first: bytes, lines: Iterator[bytes]) -> Iterator[Message]:
    """A body's line may start with "From " too, but it has no date as the file's first line has."""
    has_dates = ENVELOPE.match(first)
    for line in chain([first], lines):
        starts = line.startswith(b"From ") and (not has_dates or ENVELOPE.match(line))
        if starts and (message := read_head(lines)):
            yield message


def read_file(path: Path) -> Iterator[Message]:
    lines = read_lines(path)
    starts = (line.removeprefix(b"\xef\xbb\xbf") for line in lines)
    first = next((line for line in starts if line.strip()), b"")
    if first.startswith(b"From ") and not HEADER.match(first):
        yield from read_mbox(first, lines)
        return
    # Apple's .emlx starts with the message's length.
    message = read_head(lines if first.strip().isdigit() else chain([first], lines))
    if message.keys() & {"from", "message-id"}:
        yield message


def holds_drafts(file: Path, top: Path) -> bool:
    """By a Maildir's flag, or by the name of the mailbox or of a folder within the one named."""
    names = [*file.relative_to(top).parts, *([top.name] if file == top else [])]
    flagged = re.search(r"[:;!]2,[A-Z]*D[A-Za-z]*$", file.name)
    return bool(flagged) or any(DRAFTS.fullmatch(name.lower()) for name in names)


def says_draft(message: Message) -> bool:
    labels = re.sub(r"=\?[^?]+\?q\?|\?=", "", first_value(message, "x-gmail-labels").lower())
    return (
        any(DRAFTS.fullmatch(label.strip()) for label in re.split(",|=2c", labels))
        or first_value(message, "x-unsent") == "1"
        or first_value(message, "x-uniform-type-identifier") == "com.apple.mail-draft"
        or "x-mozilla-draft-info" in message
    )


def read_headers(path: Path, counts: Counter[str]) -> Iterator[Message]:
    n_messages = 0
    for file in find_files(path, counts):
        n_before = n_messages
        is_draft = holds_drafts(file, path)
        for message in read_file(file):
            n_messages += 1
            if is_draft or says_draft(message):
                counts[DRAFT] += 1
            else:
                yield message
        counts["files skipped because they hold no mail"] += n_messages == n_before
    if n_messages == 0:
        raise BadInputError(f"{path} holds no mail; name an mbox file, an .eml file or a Maildir")


def parse_addresses(text: str) -> Iterator[str]:
    """Of each item, the addresses in angle brackets, or else those among its words."""
    angled: list[str] = []
    words: list[str] = []
    for token in ADDRESS_TOKEN.finditer(text.lower()):
        if token.lastgroup == "angled":
            angled.append(token["angled"].rpartition(":")[2].strip())
        elif token.lastgroup == "word":
            words.append(token["word"])
        elif token.lastgroup == "end":
            if len(words) == 3 and words[1] == "at" and "." in words[2] and "@" not in words[0]:
                words = [f"{words[0]}@{words[2]}"]  # as list archives hide addresses
            for word in angled or words:
                address = word[1:-1] if word[:1] in ("'", '"') and word[-1:] == word[:1] else word
                if "@" in address.strip("@"):
                    yield address
            angled, words = [], []


def addresses(message: Message, names: Iterable[str], counts: Counter[str]) -> set[str]:
    found: set[str] = set()
    for text in (text for name in names for text in message.get(name, [])):
        valid = set(parse_addresses(text))
        counts["address headers that could not be read"] += "@" in text and not valid
        found |= valid
    return found


def first_value(message: Message, name: str) -> str:
    return message.get(name, [""])[0]


def senders_of(message: Message, counts: Counter[str]) -> set[str]:
    """A list that rewrites From, as in "Ana via Crew <crew@x.org>", names the author elsewhere."""
    senders = addresses(message, ["from"], counts)
    is_list = senders <= addresses(message, ["list-post", "x-beenthere"], Counter())
    is_via = re.search(r"[ _(]via[ _]", first_value(message, "from"), re.IGNORECASE)
    if not (senders and (is_list or is_via or {"list-id", "x-original-from"} <= message.keys())):
        return senders
    for name in ("x-original-from", "x-original-sender", "x-mailfrom", "reply-to"):
        authors = addresses(message, [name], Counter()) - senders
        if len(authors) == 1:
            counts["messages through a list, given their author"] += 1
            return authors
    counts["messages through a list that hides their author, left as the list's"] += 1
    return senders


def offset_of(text: str, counts: Counter[str]) -> timedelta:
    """A comment counts only if nothing before it gives the zone."""
    for part in (text.partition("(")[0], text):
        if digits := OFFSET.search(part):
            offset = timedelta(hours=int(digits[2]), minutes=int(digits[3] or 0))
            return int(digits[1] + "1") * offset
        if hours := [ZONES[word] for word in re.findall("[a-z]+", part) if word in ZONES]:
            return timedelta(hours=hours[0])
    counts["dates with no zone, read as UTC"] += 1
    return timedelta()


def time_of(message: Message, counts: Counter[str]) -> datetime | None:
    text = first_value(message, "date").lower()
    date = next(filter(None, (form.search(text) for form in DATES)), None)
    if date is None:
        return None
    year, hour, second = int(date["year"]), int(date["hour"]), int(date["second"] or 0)
    if year < 1000:  # old clients wrote 2002 as 02 or as 102
        year += 2000 if year < 69 else 1900
    if hour <= 12 and (half := re.match(r" ?([ap])m\b", date["rest"])):
        hour = hour % 12 + 12 * (half[1] == "p")
    month = int(date["month"]) if date["month"].isdigit() else MONTHS.index(date["month"]) + 1
    leap = second == 60
    try:
        clock = (hour, int(date["minute"]), second - leap)
        time = datetime(year, month, int(date["day"]), *clock, tzinfo=UTC)
        return time + timedelta(seconds=leap) - offset_of(date["rest"], counts)
    except (ValueError, OverflowError):
        return None


def collect(messages: Iterable[Message], counts: Counter[str]) -> list[Event]:
    """One event a message. Copies pool their receivers, since only the sender's has the Bcc."""
    events: dict[tuple[object, ...], Event] = {}
    for message in messages:
        counts["messages read"] += 1
        time, senders = time_of(message, counts), senders_of(message, counts)
        if time is None or len(senders) != 1:
            counts[UNREADABLE] += 1
            continue
        sender, visible = senders.pop(), addresses(message, ["to", "cc"], counts)
        identifier = first_value(message, "message-id")
        subject = first_value(message, "subject")
        identity = (sender, identifier or (time, subject, frozenset(visible)))
        counts["copies merged"] += identity in events
        event = events.setdefault(identity, Event(time, sender, set()))
        event.time = min(event.time, time)
        event.receivers |= visible | addresses(message, ["bcc"], counts)
    return list(events.values())


def select(
    events: Iterable[Event], domains: set[str], listed: set[str], counts: Counter[str]
) -> Iterator[Event]:
    def is_kept(address: str) -> bool:
        return not (domains or listed) or address in listed or address.split("@")[-1] in domains

    for event in events:
        receivers = set(filter(is_kept, event.receivers)) - {event.sender}
        if not is_kept(event.sender):
            counts["dropped because the sender is not kept"] += 1
        elif not event.receivers:
            counts[NO_RECEIVER] += 1
        elif not receivers:
            counts["dropped because no receiver is left"] += 1
        else:
            yield Event(event.time, event.sender, receivers)


def id_of(address: str, key: bytes | None) -> str:
    if key is not None:
        return "p" + hmac.new(key, address.encode(), "sha256").hexdigest()[:16]
    if address[0] in "=+-@":  # a spreadsheet would run it; hem takes the apostrophe off
        address = "'" + address
    return '"' + address.replace('"', '""') + '"' if re.search(r'[;,|"\[({]', address) else address


def write(events: Iterable[Event], key: bytes | None, stream: TextIO) -> None:
    rows = sorted(
        (
            event.time.isoformat().replace("+00:00", "Z"),
            id_of(event.sender, key),
            ";".join(sorted(id_of(address, key) for address in event.receivers)),
        )
        for event in events
    )
    writer = csv.writer(stream, lineterminator="\n")
    # The event column keeps two messages of one second apart, even in a file with no list.
    writer.writerow(["time", "sender", "receivers", "event"])
    writer.writerows([*row, number] for number, row in enumerate(rows, 1))


def read_key(path: Path) -> bytes:
    key = path.read_bytes().strip()
    if len(key) < LEAST_KEY_BYTES:
        raise BadInputError(
            f"{path} has under {LEAST_KEY_BYTES} bytes, so its pseudonyms could be guessed; "
            "make a key with `head -c 32 /dev/urandom | base64`"
        )
    return key


def read_addresses(path: Path) -> set[str]:
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    listed = {word for word in re.split(r'[\s,;<>"]+', text.lower()) if "@" in word}
    if not listed:
        raise BadInputError(f"{path} has no address; write one a line")
    return listed


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="hem-mail", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("mailboxes", nargs="+", type=Path, help="mbox or .eml files, or folders that hold them")
    add("-o", "--output", type=Path, help="the events file (default: standard output)")
    add("--overwrite", action="store_true", help="replace an existing output file")
    add("--domain", action="append", default=[], help="keep this domain's addresses; may repeat")
    add("--addresses", type=Path, metavar="FILE", help="keep the addresses that FILE lists")
    add("--key-file", type=Path, metavar="FILE", help="pseudonymise with the secret key in FILE")
    return parser.parse_args()


def cause_of_no_event(counts: Counter[str]) -> str:
    n_distinct = counts["messages read"] - counts["copies merged"]
    if n_distinct == 0:
        return "every message is a draft; name the mailboxes of sent and received mail"
    if counts[UNREADABLE] == n_distinct:
        return "no message has both a Date and one address in From; export them with their headers"
    if counts[UNREADABLE] + counts[NO_RECEIVER] == n_distinct:
        return (
            "no message names a receiver, as in a list's archive, which drops To and Cc and writes "
            "'ana at x.org'; use mailboxes that keep those headers"
        )
    return "no message goes from a kept address to another; check --domain and --addresses"


def convert(options: argparse.Namespace) -> None:
    if options.output and os.path.lexists(options.output) and not options.overwrite:
        raise BadInputError(f"{options.output} exists; add --overwrite to replace it")
    key = read_key(options.key_file) if options.key_file else None
    listed = read_addresses(options.addresses) if options.addresses else set()
    domains = {domain.lower().lstrip("@") for domain in options.domain}
    counts: Counter[str] = Counter()
    messages = (message for path in options.mailboxes for message in read_headers(path, counts))
    events = list(select(collect(messages, counts), domains, listed, counts))
    counts["events"] = len(events)
    for what, count in (+counts).items():
        print(f"{what}: {count}", file=sys.stderr)
    if not events:
        raise BadInputError(f"no event is left; {cause_of_no_event(counts)}")
    with open(options.output or sys.stdout.fileno(), "w", encoding="utf-8", newline="") as stream:
        write(events, key, stream)


def main() -> int:
    try:
        convert(parse_arguments())
    except (BadInputError, OSError) as problem:
        print(f"hem-mail: {problem}", file=sys.stderr)
        return 2 if isinstance(problem, (BadInputError, FileNotFoundError, PermissionError)) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""The forms of mailboxes and of headers that hem-mail reads."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "hem-mail"
ENVELOPE = "From x Mon Mar  1 09:00:00 2021\n"


def message(to: str = "To: b@x.org", date: str = "1 Mar 2021 09:00 +0000", body: str = "") -> str:
    return f"From: a@x.org\n{to}\nDate: {date}\n\n{body}\n"


def convert(path: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, SCRIPT, path], capture_output=True, text=True)


def events_of(folder: Path, text: str) -> list[list[str]]:
    (folder / "box").write_text(text)
    return [row.split(",") for row in convert(folder / "box").stdout.splitlines()[1:]]


@pytest.mark.parametrize(
    "header",
    [
        "To: Team: b@x.org, c@x.org;, d@x.org",
        "To: One: b@x.org;, Empty:;, Two: c@x.org, d@x.org;",
        'To: "Doe, J" <b@x.org>, Smith, John <c@x.org>, =?utf-8?Q?M=2C_z@y?= <d@x.org>',
        "To: z@y.org <b@x.org>, c@x.org (Doe, (z@y.org) J), Dee [Sales] (a;b) <d@x.org>",
        "To : 'b@x.org'; <mailto:C@x.org>;\n\td at x.org (Di)",
        "To: undisclosed-recipients:;\nCc: b@x.org, c@x.org\nBcc: d@x.org\nResent-To: z@y.org",
    ],
)
def test_receivers(tmp_path: Path, header: str) -> None:
    assert events_of(tmp_path, message(header))[0][2] == "b@x.org;c@x.org;d@x.org"


@pytest.mark.parametrize(
    "date",
    [
        "Mon, 1 Jul 2002 02:00:00 +0200 (CEST)",
        "Mon,1 Jul 02 01:00 CET",
        "30 Jun 102 20:00:00 EDT",
        "Sun, 30 Jun 2002 23:59:60 +0000",
        "Sun Jun 30 17:00:00 PDT 2002",
        "Sunday, June 30, 2002 7:00 PM -0500",
        "2002-07-01T05:30:00+05:30",
        "Mon, 1 Jul 2002 01:00:00 GMT+1",
        "Sun, 30 Jun 2002 19:00:00 -05",
        "Sun Jun 30 20:00:00 UTC-4 2002",
        "Mon, 1 Jul 2002 11:00:00 AEDT",
        "Mon, 1 Jul 2002 00:00:00 GMT (relay-7)",
    ],
)
def test_dates(tmp_path: Path, date: str) -> None:
    assert events_of(tmp_path, message(date=date))[0][0] == "2002-07-01T00:00:00Z"


def test_a_body_starts_no_message(tmp_path: Path) -> None:
    quoted = "From my view, fine.\n" + message("To: z@x.org")
    text = ENVELOPE + message(body=quoted) + ENVELOPE + message("To: c@x.org")
    assert [event[2] for event in events_of(tmp_path, text)] == ["b@x.org", "c@x.org"]


def test_a_folder_of_mixed_files(tmp_path: Path) -> None:
    packed = gzip.compress((ENVELOPE + message("To: c@x.org")).encode())
    (tmp_path / "jan.mbox").write_text(ENVELOPE + message())
    (tmp_path / "feb.mbox.gz").write_bytes(packed)
    (tmp_path / "one.eml").write_text(message("To: d@x.org"), "utf-8-sig", newline="\r\n")
    (tmp_path / "notes.txt").write_text("Todo: nothing\n")
    (tmp_path / "empty").touch()
    result = convert(tmp_path)
    assert "events: 3" in result.stderr
    assert "they hold no mail: 2" in result.stderr
    (tmp_path / "feb.mbox.gz").write_bytes(packed[:-12])
    result = convert(tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "feb.mbox.gz is damaged" in result.stderr


def test_a_list_archive_is_named(tmp_path: Path) -> None:
    (tmp_path / "list.txt").write_text(ENVELOPE + message("Subject: s").replace("@", " at "))
    result = convert(tmp_path)
    assert result.returncode == 2
    assert "no message names a receiver" in result.stderr


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("all", "X-Gmail-Labels: Opened,Drafts\n"),
        ("all", "X-Gmail-Labels: =?UTF-8?Q?Entw=C3=BCrfe?=\n"),
        ("all", "X-Unsent: 1\n"),
        ("all", "X-Mozilla-Draft-Info: internal/draft\n"),
        ("1614589200.host:2,DS", ""),
        (".Drafts/cur/1", ""),
        ("Drafts.mbox", ""),
    ],
)
def test_a_draft_is_no_event(tmp_path: Path, name: str, header: str) -> None:
    (tmp_path / "sent").write_text("X-Gmail-Labels: Sent,Drafts of the budget\n" + message())
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text(header + message("To: c@x.org"))
    result = convert(tmp_path)
    assert [row.split(",")[2] for row in result.stdout.splitlines()[1:]] == ["b@x.org"]
    assert "drafts skipped: 1" in result.stderr


@pytest.mark.parametrize(
    ("headers", "sender"),
    [
        ('From: "Ana via Crew" <crew@x.org>\nX-Original-From: Ana <ana@x.org>', "ana@x.org"),
        ("From: Ana via Crew <crew@x.org>\nReply-To: ana@x.org, crew@x.org", "ana@x.org"),
        ("From: crew@x.org\nList-Post: <mailto:crew@x.org>\nX-MailFrom: ana@x.org", "ana@x.org"),
        ("From: Ana via Crew <crew@x.org>\nReply-To: crew@x.org", "crew@x.org"),
        ("From: Olivia <o@x.org>\nList-Id: <crew.x.org>\nReply-To: crew@x.org", "o@x.org"),
    ],
)
def test_the_author_of_a_lists_message_is_its_sender(
    tmp_path: Path, headers: str, sender: str
) -> None:
    text = message().replace("From: a@x.org", headers)
    assert events_of(tmp_path, text)[0][1] == sender
    assert ("through a list" in convert(tmp_path / "box").stderr) == (sender != "o@x.org")

"""scripts/hem-mail, run as a user runs it."""

import hmac
import mailbox
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "hem-mail"
FIRST = (
    'Message-ID: <1@x.org>\nDate: Thu, 1 Mar 2012 10:14:00 +0100\nFrom: "Li, Ana" <Ana@X.org>\n'
    "To: bo@x.org;\n Out <out@y.org>;\n"
)
SECOND = "Date: 2 Mar 2012 09:00 -0000\nFrom: bo@x.org\nCc: =ed@x.org, bo@x.org\n"
BODY = "\nTo: body@x.org\n"


@pytest.fixture
def mail(tmp_path):
    box = mailbox.mbox(tmp_path / "inbox")
    for headers in (SECOND, FIRST, "From: bo@x.org\nTo: ana@x.org\nDate: soon\n"):
        box.add(headers + BODY)
    box.close()
    sent = mailbox.Maildir(tmp_path / "Maildir").add_folder("Sent")
    sent.add(FIRST + "Bcc: cy@x.org\n" + BODY)
    sent.add(SECOND + BODY)

    def run(*arguments):
        command = [sys.executable, SCRIPT, "inbox", "Maildir", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_a_message_in_several_mailboxes_counts_once(mail):
    result = mail()
    assert result.stdout.splitlines() == [
        "time,sender,receivers,event",
        "2012-03-01T09:14:00Z,ana@x.org,bo@x.org;cy@x.org;out@y.org,1",
        "2012-03-02T09:00:00Z,bo@x.org,'=ed@x.org,2",
    ]
    assert "copies merged: 2" in result.stderr
    assert "want of a date or of one sender: 1" in result.stderr


def test_a_domain_or_a_list_is_kept(mail, tmp_path):
    assert ",ana@x.org,bo@x.org;cy@x.org,1" in mail("--domain", "X.org").stdout
    (tmp_path / "keep").write_text("ANA@x.org\r\nout@y.org\r\n", encoding="utf-16")
    rows = mail("--addresses", "keep").stdout.splitlines()[1:]
    assert rows == ["2012-03-01T09:14:00Z,ana@x.org,out@y.org,1"]


def test_pseudonyms_are_keyed_hashes(mail, tmp_path):
    key = b"0123456789abcdef"
    (tmp_path / "key").write_bytes(key + b"\n")
    result = mail("--key-file", "key")
    assert "@" not in result.stdout + result.stderr
    assert result.stdout.count("p" + hmac.new(key, b"bo@x.org", "sha256").hexdigest()[:16]) == 2


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["absent"], "absent"),
        (["note"], "holds no mail"),
        (["--key-file", "note"], "could be guessed"),
        (["--domain", "z.org"], "no event is left"),
        (["-o", "note"], "--overwrite"),
    ],
)
def test_bad_input_is_refused(mail, tmp_path, arguments, said):
    (tmp_path / "note").write_text("short")
    result = mail(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert said in result.stderr
    assert (tmp_path / "note").read_text() == "short"

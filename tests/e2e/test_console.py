"""What reaches standard error."""

import pytest


@pytest.mark.parametrize("control", ["\x1b", "\x7f", "\x9b", "\u202e", "\u2066"])
def test_a_file_name_cannot_steer_the_terminal(hem, control):
    error = hem("check", "--events", f"dée{control}x.csv", status=2).error
    assert "dée?x.csv" in error
    assert control not in error

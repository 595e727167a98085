"""Reading the records of a log, whatever its damage."""

import json

import pytest

from helpers import assistant, envelope, log, reply, table, text, typed, use, user
from save_trajectory_lib.logs.claude import ClaudeDecoder
from save_trajectory_lib.logs.envelope import read_log
from save_trajectory_lib.notes import Notes

FIRST, LOST, LAST = log(typed(), typed("lost"), reply()).splitlines()
DAMAGE = {
    "a message that is no object": '{"type": "assistant", "message": "lost"}\n',
    "a wrong image source": log(typed([{"type": "image", "source": "a.png"}], uuid="x")),
    "cut": LOST[:-9] + "\n",
    "cut, then the next on its line": LOST[:-9],
    "cut after a key, then the next on its line": LOST[: LOST.index('{"role"')],
    "NUL-filled": "\0" * 50 + "\n",
    "NUL-filled, then the next on its line": "\0" * 50,
    "not an object": "[1]\n",
    "nested without end": "[" * 200_000 + "\n",
    "no message": '{"type": "user"}\n',
    "a wrong uuid": log(typed(uuid=["x"])),
    "wrong content": log(typed(7, uuid="x")),
    "a call with no name": log(reply(text("lost"), use("a", None), uuid="x")),
}


@table("damage", DAMAGE)
def test_a_damaged_record_is_skipped_and_the_rest_saved(project, damage):
    messages, warnings = project.save_log(f"{FIRST}\n{damage}{LAST}\n")
    assert messages == [user(), assistant()]
    assert warnings.endswith("lines: 2\n")


def test_a_decoder_s_own_bug_is_not_called_damage(project, monkeypatch):
    monkeypatch.setattr(ClaudeDecoder, "decode", lambda *_: {}["bug"])
    with pytest.raises(KeyError):
        read_log(str(project.write(log(reply()))), Notes())


def test_one_warning_gives_all_damaged_lines(project):
    data = f"{{\n{FIRST}\n{LAST}\n{LOST[:30]}".encode().replace(b"question", b"caf\xe9")
    messages, warnings = project.save_log(data)
    assert messages == [user("caf\ufffd"), assistant()]
    assert warnings.endswith("lines: 1, 2, 4\n")
    assert warnings.count("\n") == 1


@pytest.mark.parametrize("between", ["", " ", "\r\n\r\n"])
def test_records_need_not_be_one_a_line(project, between):
    assert project.save_log(f"\ufeff{FIRST}{between}{LAST}") == ([user(), assistant()], "")


@pytest.mark.parametrize("data", ["", "a,b\n", json.dumps(envelope([user()])), log(typed())])
def test_a_file_with_no_reply_says_what_was_expected(project, data):
    assert "expected a Claude Code log" in project.refuse(data, "other.jsonl")


def test_a_piped_log_says_how_to_save_it(project):
    assert "end in .jsonl" in project.error_of(project.run(stdin=log(typed(), reply())))

"""What is kept, repaired and refused."""

import json
from datetime import datetime, timezone

import pytest

from helpers import (
    EXAMPLE,
    NO_RESULT,
    REMINDER,
    assistant,
    call,
    calling,
    envelope,
    path_of,
    result,
    table,
    text,
    user,
)

OPEN, CLOSE = "<system-reminder>", "</system-reminder>"
IMAGE = {"type": "image_url", "image_url": {"url": "data:image/png;base64,AA=="}}
AUDIO = {"type": "input_audio", "input_audio": {"data": "AA==", "format": "wav"}}
FILE = {"type": "file", "file": {"file_id": "file-1"}}
CUSTOM = {"id": "a", "type": "custom", "custom": {"name": "patch", "input": ""}}
BARE_CALL = {"function": {"name": "Bash", "arguments": "{}"}}


def test_a_saved_file_saves_again_byte_for_byte(project):
    """example.json is a file as it was saved: later versions must keep opening it whole."""
    saved = path_of(project.run(EXAMPLE)).read_bytes()
    assert saved == EXAMPLE.read_bytes().replace(b"\r\n", b"\n")


KEPT = {
    "every role": [{"role": role, "content": "x"} for role in ("system", "developer", "user")],
    "text, thinking and calls": [
        calling("a", "b", content="Both.", thinking="hm"),
        result("a"),
        result("b"),
    ],
    "white space": [user("  a\r\n\tb\u2028\0\n"), calling("a"), result("a", " \n")],
    "media parts": [user([text("see"), IMAGE, AUDIO, FILE])],
    "unknown keys": [user(name="dev"), calling({**call("a"), "index": 0}, weight=0)],
    "reminders in arguments": [calling(call("a", json.dumps({"text": REMINDER})))],
    "an id used again": [calling("a"), result("a", "1"), calling("a"), result("a", "2")],
    "a failed result": [calling("a"), {**result("a"), "is_error": True}],
    "a refusal": [user(), assistant(None, refusal="No.")],
    "a refusal part": [assistant([text("Well."), {"type": "refusal", "refusal": "No."}])],
    "audio": [user(), assistant(None, audio={"id": "audio_1"})],
    "function_call": [
        assistant(None, function_call=BARE_CALL["function"]),
        {"role": "function", "name": "Bash", "content": ""},
    ],
    "any function_call beside text": [assistant(function_call={"arguments": {}})],
    "a custom call": [calling(CUSTOM), result("a")],
    "a call still running": [user(), calling("a")],
    "one of two calls still running": [calling("a", "b"), result("a")],
}


@table("messages", KEPT)
def test_valid_messages_are_saved_unchanged(project, messages):
    given = envelope(messages, session_id=" Odd/Id ", labels={"good": [1.5, None]})
    assert project.save(given) == (given, "")


REMINDERS = {
    "shortest match, across lines": (f"{OPEN}a\nb{CLOSE}\nKeep {REMINDER}this ", "Keep this"),
    "a quoted opener stays": (f"Why {OPEN} here?\n{REMINDER}", f"Why {OPEN} here?"),
    "cut from the last opener": (f"a {OPEN} b {REMINDER} c", f"a {OPEN} b  c"),
    "cut from the first on a line": (f"q\r\n{OPEN}\nnot {OPEN}\n{OPEN}x{CLOSE}", "q"),
    "a carriage return begins a line": (f"q\r{OPEN} not {REMINDER}", "q"),
    "an opener alone is text": (f" {OPEN} x ", f" {OPEN} x "),
    "a closer alone is text": (f" x {CLOSE} {OPEN} ", f" x {CLOSE} {OPEN} "),
    "a cut leaves no new reminder": (f"a <system-{REMINDER}reminder>x{CLOSE}", "a"),
    "other text is whole": (f"é > 世界 🙂{REMINDER}", "é > 世界 🙂"),
}


@table("before, after", REMINDERS)
def test_reminders_are_cut_from_content_thinking_and_results(project, before, after):
    def conversation(words):
        return [user(words), calling("a", thinking=words), result("a", words)]

    assert project.save(conversation(before)) == (envelope(conversation(after)), "")


@pytest.mark.parametrize("closers", [0, 1, 200_000])
def test_a_flood_of_tags_is_cleaned_before_the_timeout(project, closers):
    saved, _ = project.save([user("q" + f"x{OPEN}" * 200_000 + CLOSE * closers)])
    assert saved["messages"][0]["content"].count(OPEN) == 200_000 - closers


REPAIRED = {
    "empty messages go": ([user(REMINDER), user(), assistant(" \n"), user([])], [user()]),
    "emptied text beside calls": ([calling("a", content=REMINDER)], [calling("a")]),
    "empty results stay": (
        [calling("a", "b"), result("a", REMINDER), result("b", None)],
        [calling("a", "b"), result("a", ""), result("b", "")],
    ),
    "empty thinking goes": (
        [assistant(thinking=REMINDER), assistant(thinking=None)],
        [assistant(), assistant()],
    ),
    "lone thinking joins the reply": (
        [assistant(None, thinking="1"), assistant("", thinking="2"), calling("a", thinking="3")],
        [calling("a", thinking="1\n\n2\n\n3")],
    ),
    "object arguments": (
        [calling(call("a", {"path": 'é\n"'}))],
        [calling(call("a", '{"path": "é\\n\\""}'))],
    ),
    "missing ids and type": (
        [calling(BARE_CALL, call("")), {"role": "tool", "content": "1"}, result(None, "2")],
        [calling("call_001", "call_002"), result("call_001", "1"), result("call_002", "2")],
    ),
    "a new id is not one in use": (
        [calling(BARE_CALL, "call_001"), result("call_001", "2"), result(None, "1")],
        [calling("call_002", "call_001"), result("call_002", "1"), result("call_001", "2")],
    ),
    "results in the order that they finished": (
        [calling("a", "b"), result("b"), result("a")],
        [calling("a", "b"), result("a"), result("b")],
    ),
    "a refusal with no content key": (
        [{"role": "assistant", "refusal": "No."}],
        [assistant(None, refusal="No.")],
    ),
    "empty tool_calls": (
        [assistant(tool_calls=[]), user(tool_calls=None)],
        [assistant(), user()],
    ),
    "text parts": ([user([text(REMINDER), text("a"), text("b")])], [user("a\nb")]),
    "text beside an image": (
        [user([text(f"see {REMINDER}"), text(REMINDER), IMAGE])],
        [user([text("see"), IMAGE])],
    ),
    "a late result": (
        [calling("a"), user(), calling("b"), result("b"), result("a")],
        [calling("a"), result("a"), user(), calling("b"), result("b")],
    ),
    "an early result": ([result("a"), calling("a"), user()], [calling("a"), result("a"), user()]),
    "lone surrogates": (
        [user("\ud83d cut \ude42\ude42", **{"k\ud800": 1})],
        [user("\ufffd cut \ufffd\ufffd", **{"k\ufffd": 1})],
    ),
}


@table("given, saved", REPAIRED)
def test_what_has_one_meaning_is_repaired(project, given, saved):
    assert project.save(given) == (envelope(saved), "")


WARNED = {
    "an interrupted call": (
        [calling("a", "lost"), result("a"), user()],
        [calling("a", "lost"), result("a"), result("lost", NO_RESULT), user()],
        "unanswered calls: lost",
    ),
    "an interrupted call whose id comes again": (
        [calling("a"), calling("a"), result("a")],
        [calling("a"), result("a", NO_RESULT), calling("a"), result("a")],
        "unanswered calls: a",
    ),
    "arguments that are not JSON": (
        [calling(call("a", '{"cut'))],
        [calling(call("a", '{"cut'))],
        "messages[0].tool_calls[0].function.arguments",
    ),
    "thinking with no reply": (
        [assistant(None, thinking="1"), user(), assistant(), assistant(None, thinking="2")],
        [user(), assistant()],
        "thinking that no reply follows: messages[0], messages[3]",
    ),
    "other keys of an empty message": (
        [user(), assistant(None, reasoning="No.")],
        [user()],
        "messages[1].reasoning",
    ),
    "a reply's key on an empty prompt": (
        [user(), user(None, refusal="No.")],
        [user()],
        "messages[1].refusal",
    ),
    "a gap before a result of the last turn": (
        [calling("a", "b", "c"), result("b")],
        [calling("a", "b", "c"), result("a", NO_RESULT), result("b")],
        "unanswered calls: a\n",
    ),
}


@table("given, saved, warning", WARNED)
def test_no_gap_or_loss_is_silent(project, given, saved, warning):
    trajectory, warnings = project.save(given)
    assert trajectory["messages"] == saved
    assert warning in warnings
    assert warnings.count("\n") == 1


REFUSED = {
    "messages": [user(REMINDER)],
    "messages[0]": ["hello"],
    "messages[0].role": [{"role": "robot", "content": "x"}],
    "messages[1].role": [user(), user(tool_calls=[call("a")])],
    "messages[0].content": [user(7)],
    "messages[1].content": [user(), {"role": "user", "text": "under the wrong key"}],
    "messages[0].content[0]": [user(["x"])],
    "messages[0].content[0].text": [user([text(None)])],
    "messages[0].content[0].type": [assistant([{"type": "tool_use"}])],
    "messages[1].content[0].type": [calling("a"), result("a", [IMAGE])],
    "messages[0].content[0].image_url": [user([{**IMAGE, "image_url": "x"}])],
    "messages[0].content[0].image_url.url": [user([{**IMAGE, "image_url": {}}])],
    "messages[0].thinking": [assistant(thinking=["x"])],
    "messages[0].tool_calls": [assistant(tool_calls=call("a"))],
    "messages[0].tool_calls[0]": [calling(7)],
    "messages[0].tool_calls[0].id": [calling(call([7]))],
    "messages[0].tool_calls[1].id": [calling("a", "a")],
    "messages[0].tool_calls[0].type": [calling({**call("a"), "type": "tool_use"})],
    "messages[0].tool_calls[0].function": [calling({"id": "a", "name": "Bash"})],
    "messages[0].tool_calls[0].function.name": [calling(call("a", name="")), result("a")],
    "messages[0].tool_calls[0].function.arguments": [calling(call("a", None))],
    "messages[0].tool_calls[0].custom.input": [calling({**CUSTOM, "custom": {"name": "p"}})],
    "messages[0].function_call.name": [assistant(None, function_call={"arguments": "{}"})],
    "messages[0].content[0].refusal": [assistant([{"type": "refusal"}])],
    "messages[0].tool_call_id": [result(None)],
    "messages[1].tool_call_id": [calling("a"), result("b")],
    "messages[2].tool_call_id": [calling("a"), result("a"), result("a")],
    "messages[0].score": [user(score=float("nan"))],
}


@pytest.mark.parametrize("place", REFUSED)
def test_a_problem_is_named_once_with_its_place(project, place):
    _, problem = project.refuse(REFUSED[place]).splitlines()
    assert problem.startswith(f"  {place}: expected ")


def test_the_first_twenty_problems_are_named_in_one_run(project):
    error = project.refuse(envelope([user(7)] * 30, model=None))
    assert "model: expected" in error
    assert "messages[18].content: expected a string, a list of parts or null, found 7" in error
    assert "messages[19]" not in error
    assert error.endswith("and 11 more\n")


@pytest.mark.parametrize(
    "field, value",
    [
        *[("model", value) for value in (None, " ", 4, "<model-id>", "${MODEL}")],
        *[("timestamp", value) for value in ("now", "", 1736937000, "2025-02-30T10:30:00Z")],
        *[("timestamp", value) for value in ("2025-01-15T25:00:00Z", "2025-01-15T10:30:00Z\n")],
        *[("messages", value) for value in (None, [], {"role": "user"})],
        ("session_id", 7),
    ],
)
def test_a_wrong_field_is_refused(project, field, value):
    assert f"  {field}: expected" in project.refuse({**envelope([user()]), field: value})


@pytest.mark.parametrize(
    "timestamp",
    ["2025-01-15", "2025-01-15 10:30", "2025-01-15T10:30:00.1234567+05:30", "20250115T103000Z"],
)
def test_a_timestamp_is_kept_as_written(project, timestamp):
    assert project.save(envelope([user()], timestamp=timestamp))[0]["timestamp"] == timestamp


def test_a_missing_timestamp_is_now_in_utc(project, monkeypatch):
    monkeypatch.setenv("TZ", "JST-9")
    before = datetime.now(timezone.utc).timestamp()
    saved, _ = project.save({"model": "demo", "messages": [user()]})
    stamp = datetime.strptime(saved["timestamp"], "%Y-%m-%dT%H:%M:%S%z").timestamp()
    assert before - 2 <= stamp <= datetime.now(timezone.utc).timestamp()


@pytest.mark.parametrize("placeholder", ["<session id>", "${CLAUDE_SESSION_ID}"])
def test_a_placeholder_session_id_is_dropped_with_a_warning(project, placeholder):
    saved, warnings = project.save(envelope([user()], session_id=placeholder))
    assert saved == envelope([user()])
    assert "session_id" in warnings


WORDS = "café 世界 🙂\n```\n\tend"
WRITTEN = json.dumps(envelope([user(WORDS)]), ensure_ascii=False, indent=1)
FORMS = {
    **{name: WRITTEN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le")},
    "CRLF": WRITTEN.replace("\n", "\r\n"),
    "raw line breaks": WRITTEN.replace("\\n", "\n").replace("\\t", "\t"),
    "fence": f"```json\n{WRITTEN}\n```\n",
    "all at once": f"\r\n````\r\n{WRITTEN}\r\n````\r\n".encode("utf-16"),
}


@table("data", FORMS)
def test_files_are_read_as_people_write_them(project, data):
    assert project.save(data) == (envelope([user(WORDS)]), "")


def nested(levels):
    return WRITTEN[:-1] + ', "x": ' + "[" * (levels - 1) + "]" * (levels - 1) + "}"


UNREADABLE = {
    "empty": (" \n", "empty"),
    "code page": ('{\n"model": "café"}'.encode("cp1252"), "line 2 is not valid text; save"),
    "cut off": ('{\n "model": "de', "line 2 column 11"),
    "wrong inside a fence": ("\n```json\n{\n oops}\n```", "line 4 column 2"),
    "no envelope": ("[1]", '"messages": [...]}, found a list'),
    "a key twice": (
        '{"model": "m", "messages": [{"role": "user", "content": "a", "content": "b"}]}',
        "messages[0].content: expected this key once",
    ),
    "a number too large": (WRITTEN[:-1] + ', "x": [1e999]}', "x[0]: expected a finite number"),
    "just too deep": (nested(101), "limit of 100 levels"),
    "far too deep": (nested(200_000), "limit of 100 levels"),
}


@table("data, words", UNREADABLE)
def test_unreadable_input_is_refused_with_its_cause(project, data, words):
    assert words in project.refuse(data)


def test_nesting_up_to_the_limit_is_saved(project):
    assert project.save(nested(100))[0] == json.loads(nested(100))

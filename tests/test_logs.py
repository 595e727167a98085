"""Claude Code's logs: by path and by session id."""

import json
import os

import pytest

import save_trajectory
from helpers import (
    REMINDER,
    STRAY,
    assistant,
    call,
    calling,
    envelope,
    log,
    reply,
    result,
    table,
    text,
    trajectory_of,
    typed,
    user,
)
from save_trajectory_lib.logs.claude import ClaudeDecoder

IMAGE = {"type": "image", "source": {"type": "base64", "media_type": "image/png", "data": "AA=="}}
DOCUMENT = {"type": "document", "source": {"media_type": "application/pdf", "data": "AA=="}}
PREVIEW = "<persisted-output>\nSaved to out.txt\nPreview: a\n</persisted-output>"
COMMAND = "<command-name>/review</command-name>"


def use(call_id, name="Bash", **arguments):
    return {"type": "tool_use", "id": call_id, "name": name, "input": arguments}


def answer(call_id, content, kind="tool_result", **fields):
    return {"type": kind, "tool_use_id": call_id, "content": content, **fields}


def returned(call_id, content="output", *more, **fields):
    block = answer(call_id, content)
    return typed([block, *more], toolUseResult={"stdout": "a second copy"}, **fields)


def thinking(words):
    return {"type": "thinking", "thinking": words, "signature": "c2ln"}


def queued(prompt):
    return {"type": "attachment", "attachment": {"type": "queued_command", "prompt": prompt}}


def queue(operation, content=None):
    return {"type": "queue-operation", "operation": operation, "content": content, "uuid": None}


def synthetic(words, is_error=False):
    return reply(text(words), model="<synthetic>", isApiErrorMessage=is_error)


def save(project, data):
    trajectory, warnings = project.save(data, name="session.jsonl")
    return trajectory["messages"], warnings


CONVERTED = {
    "unknown records and blocks are ignored": (
        [
            {**typed("a copy"), "type": "api-request-blob"},
            {"type": "attachment", "attachment": {"type": "file", "prompt": "no"}},
            {"type": "attachment"},
            reply({"type": "fallback", "text": "no"}, text("answer")),
        ],
        [assistant()],
    ),
    "a prompt sent mid-turn follows the result": (
        [reply(use("a")), queued("wait"), returned("a"), queued([text("see"), IMAGE])],
        [calling("a"), result("a"), user("wait"), user("see\n[image: image/png]")],
    ),
    "a reply is merged at its first record": (
        [
            reply(text("\n\n"), thinking("hm"), id="m"),
            reply(text("One."), id="m"),
            reply(use("a", path="é"), id="m"),
            returned("a"),
            reply(text("Two."), use("b"), id="m"),
            returned("b"),
        ],
        [
            calling(call("a", '{"path": "é"}'), "b", content="One.\nTwo.", thinking="hm"),
            result("a"),
            result("b"),
        ],
    ),
    "empty thinking gives no key": ([reply(thinking(""), text("answer"))], [assistant()]),
    "parallel results and broken links lose nothing": (
        [
            reply(use("a"), use("b"), uuid="calls"),
            returned("b", parentUuid="calls"),
            returned("a", parentUuid="calls"),
            reply(parentUuid="missing"),
        ],
        [calling("a", "b"), result("a"), result("b"), assistant()],
    ),
    "a record counts once": ([typed(uuid="q"), reply(uuid="r")] * 2, [user(), assistant()]),
    "a call counts once": ([reply(use("a"), id="m")] * 2, [calling("a")]),
    "a call id may come again": (
        [reply(use("a")), returned("a")] * 2,
        [calling("a"), result("a")] * 2,
    ),
    "compaction keeps the history and the summary": (
        [
            reply(),
            {"type": "system", "subtype": "compact_boundary", "parentUuid": None},
            typed("summary", isCompactSummary=True),
        ],
        [assistant(), user("summary")],
    ),
    "commands stay, and the client's own words go": (
        [
            typed("<local-command-caveat>x</local-command-caveat>", isMeta=True),
            typed("Caveat: x", isMeta=True),
            typed(COMMAND),
            typed([text("expansion")], isMeta=True),
            typed("Caveat: I typed this"),
            reply(text("API Error"), model="<synthetic>"),
            reply(),
        ],
        [user(COMMAND), user("expansion"), user("Caveat: I typed this"), assistant()],
    ),
    "a subagent's turns go": ([typed("task", isSidechain=True), reply()], [assistant()]),
    "a subagent's own log stays": (
        [{"type": "progress"}, typed(isSidechain=True), reply(isSidechain=True)],
        [user(), assistant()],
    ),
    "media become placeholders, and previews stay": (
        [
            reply(use("a"), use("b")),
            returned("a", [IMAGE, DOCUMENT, {"type": "tool_reference", "tool_name": "Grep"}]),
            returned("b", PREVIEW),
        ],
        [
            calling("a", "b"),
            result("a", "[image: image/png]\n[document: application/pdf]\n[tool_reference: Grep]"),
            result("b", PREVIEW),
        ],
    ),
    "results with no call to answer": (
        [returned("x", "1"), reply(use("a")), returned("a"), returned("a", [text("2"), text("3")])],
        [user(f"{STRAY}\n1"), calling("a"), result("a"), user(f"{STRAY}\n2\n3")],
    ),
    "a result logged before its call": (
        [returned("a"), reply(use("a"))],
        [calling("a"), result("a")],
    ),
    "text beside a result": (
        [reply(use("a")), returned("a", None, text("no"))],
        [calling("a"), result("a", ""), user("no")],
    ),
    "each block is cleaned by itself": (
        [typed([text("<system-reminder> is what? "), text(REMINDER)]), reply()],
        [user("<system-reminder> is what? "), assistant()],
    ),
    "only a failed result is marked": (
        [
            reply(use("a"), use("b")),
            typed([answer("a", "no", is_error=True), answer("b", "yes", is_error=False)]),
            typed([answer("x", "", is_error=True)]),
        ],
        [
            calling("a", "b"),
            {**result("a", "no"), "is_error": True},
            result("b", "yes"),
            user(STRAY),
        ],
    ),
    "the queue is first in, first out": (
        [
            reply(use("a")),
            *[queue("enqueue", words) for words in ("own record", None, [text("tabs")], "waits")],
            queue("dequeue"),
            queue("dequeue"),
            returned("a"),
            queue("remove"),
            reply(),
        ],
        [calling("a"), result("a"), user("tabs"), assistant()],
    ),
    "what the user took out of the queue, and notifications, stay out": (
        [
            queue("enqueue", "oops"),
            queue("popAll"),
            queue("remove"),
            queue("enqueue", "<task-notification>done</task-notification>"),
            queue("remove"),
            reply(),
        ],
        [assistant()],
    ),
    "a queued prompt that has an attachment counts once": (
        [reply(), queue("enqueue", "see"), queue("remove"), queued([text("see"), IMAGE])],
        [assistant(), user("see\n[image: image/png]")],
    ),
    "a queued prompt goes with its rewound turn": (
        [
            reply(uuid="fork"),
            typed("first try"),
            queue("enqueue", "and this"),
            queue("remove"),
            typed("second try", parentUuid="fork"),
        ],
        [assistant(), user("second try")],
    ),
    "an interrupted reply keeps its words, and gets its model from an empty record": (
        [
            reply(thinking("")),
            synthetic("One, tw"),
            synthetic("No response requested."),
            synthetic("API Error", is_error=True),
        ],
        [assistant("One, tw")],
    ),
    "a local command is a user message": (
        [reply(), {"type": "system", "subtype": "local_command", "content": COMMAND}],
        [assistant(), user(COMMAND)],
    ),
    "a reply that is logged again as it grows": (
        [
            reply(thinking("h"), id="m"),
            reply(thinking("hm"), text("Let"), id="m"),
            reply(thinking("hm"), text("Let me."), use("a"), id="m"),
            returned("a"),
            reply(text("Let me."), use("a", n=1), text("Next."), id="m"),
        ],
        [calling(call("a", '{"n": 1}'), content="Let me.\nNext.", thinking="hm"), result("a")],
    ),
    "a prompt or a command ends a reply, even if the next has its id": (
        [reply(id="m"), typed(), reply(id="m"), typed(COMMAND), reply(id="m")],
        [assistant(), user(), assistant(), user(COMMAND), assistant()],
    ),
    "a prompt sent mid-turn does not end a reply": (
        [
            reply(use("a"), id="m"),
            queued("wait"),
            returned("a"),
            reply(use("b"), id="m"),
            returned("b"),
        ],
        [calling("a", "b"), result("a"), result("b"), user("wait")],
    ),
    "a result inside a reply ends that message": (
        [
            reply({**use("a"), "type": "mcp_tool_use"}, id="m"),
            reply(answer("a", {"type": "advice", "text": "output"}, "advisor_tool_result"), id="m"),
            reply(id="m"),
        ],
        [calling("a"), result("a"), assistant()],
    ),
    "text is text under any type, and nested": (
        [
            typed([{"type": "search_result", "text": "1", "content": [text("2"), "3"]}]),
            reply({"type": "redacted_thinking"}, {"type": "output_text", "text": "answer"}),
        ],
        [user("1\n2\n3"), assistant()],
    ),
    "two windows on one session are no rewind": (
        [
            reply(uuid="fork"),
            typed("left 1"),
            reply(uuid="left"),
            typed("right", parentUuid="fork"),
            typed("left 2", parentUuid="left"),
        ],
        [assistant(), user("left 1"), assistant(), user("right"), user("left 2")],
    ),
    "a rewound branch goes with its later prompts": (
        [reply(uuid="fork"), typed("1"), reply(), typed("2"), typed("3", parentUuid="fork")],
        [assistant(), user("3")],
    ),
    "a fork inside a cycle rewinds nothing": (
        [
            typed("1", parentUuid="end"),
            reply(uuid="fork"),
            typed("2"),
            reply(uuid="end"),
            typed("3", parentUuid="fork"),
        ],
        [user("1"), assistant(), user("2"), assistant(), user("3")],
    ),
    "only a line feed ends a line": (
        [reply(text("a\u2028b\x85c"))],
        [assistant("a\u2028b\x85c")],
    ),
}


@table("records, messages", CONVERTED)
def test_a_log_becomes_its_conversation(project, records, messages):
    assert save(project, log(*records)) == (messages, "")


def test_one_warning_names_the_blocks_that_are_left_out(project):
    blocks = {"type": "hologram"}, text("answer"), {"type": "web", "content": [{"type": "page"}]}
    warning = "Warning: left out blocks of unknown types: hologram, page\n"
    assert save(project, log(reply(*blocks))) == ([assistant()], warning)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be"])
def test_streamed_output_is_saved_without_its_subagents(project, encoding):
    records = [typed("世界 \u0a0a"), reply(model="sub", parent_tool_use_id="a"), reply(), reply()]
    lines = [json.dumps({**entry, "session_id": "s"}, ensure_ascii=False) for entry in records]
    saved, warnings = project.save("\r\n".join(lines).encode(encoding), name="out.jsonl")
    assert saved["messages"] == [user("世界 \u0a0a"), assistant(), assistant()]
    assert (saved["model"], saved["session_id"], warnings) == ("demo", "s", "")


def test_the_timestamp_is_that_of_a_reply_s_last_record(project):
    last = reply(use("b"), id="m", timestamp="2025-03-01")
    data = log(reply(use("a"), id="m"), returned("a"), last)
    assert project.save(data, name="session.jsonl")[0]["timestamp"] == "2025-03-01"


def test_a_message_s_keys_keep_their_order(project):
    messages, _ = save(project, log(reply(use("a")), returned("a")))
    assert json.dumps(messages) == json.dumps([calling("a"), result("a")])


def test_the_header_comes_from_the_last_records(project):
    data = log(
        reply(model="first"),
        reply(model="last"),
        typed(sessionId="s-2", timestamp="2025-03-01T00:00:00.123Z"),
        reply(model="<synthetic>", sessionId="no"),
        {"type": "progress", "sessionId": "no"},
    )
    saved, _ = project.save(data, name="session.jsonl")
    header = {"model": "last", "session_id": "s-2", "timestamp": "2025-03-01T00:00:00.123Z"}
    assert saved == envelope([assistant(), assistant(), user()], **header)


@pytest.mark.parametrize("prompt", ["<div> why?", [text(REMINDER), text("why?")], [IMAGE]])
def test_a_rewound_prompt_goes_with_all_its_descendants(project, prompt):
    data = log(
        reply(uuid="fork"),
        {"type": "attachment"},
        typed(prompt, uuid="rewound"),
        returned("a", parentUuid="call"),
        reply(use("a"), uuid="call", parentUuid="rewound"),
        queued("and this"),
        typed("second try", parentUuid="fork"),
        {"type": "system", "parentUuid": "fork"},
        typed("third try"),
    )
    assert save(project, data) == ([assistant(), user("third try")], "")


NOT_TYPED = {
    "slash command": typed(COMMAND),
    "shell line": typed("<bash-input>ls</bash-input>"),
    "notice": typed("<task-notification>done</task-notification>"),
    "interruption": typed([text("[Request interrupted by user]")]),
    "expansion": typed("expansion", isMeta=True),
    "summary": typed("summary", isCompactSummary=True),
    "result": returned("x"),
    "queued prompt": queued("wait"),
}


@table("other", NOT_TYPED)
def test_only_a_typed_prompt_rewinds_or_is_rewound(project, other):
    siblings = [{**sibling, "parentUuid": "fork"} for sibling in (other, typed(), other)]
    messages, _ = save(project, log(reply(uuid="fork"), *siblings))
    assert len(messages) == 4
    assert messages[2] == user()


@pytest.mark.parametrize("parent", [None, "missing", "loop", "answer"])
def test_dangling_and_circular_links_rewind_nothing(project, parent):
    data = log(
        {"type": "progress", "uuid": "loop", "parentUuid": "loop"},
        typed("1", parentUuid=parent),
        reply(uuid="answer"),
        typed("2", parentUuid=parent),
    )
    assert save(project, data) == ([user("1"), assistant(), user("2")], "")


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
    messages, warnings = save(project, f"{FIRST}\n{damage}{LAST}\n")
    assert messages == [user(), assistant()]
    assert warnings.endswith("lines: 2\n")


def test_a_decoder_s_own_bug_is_not_called_damage(project, monkeypatch):
    monkeypatch.setattr(ClaudeDecoder, "decode", lambda *_: {}["bug"])
    with pytest.raises(KeyError):
        save_trajectory.read_log(str(project.write(log(reply()))), save_trajectory.Notes())


def test_one_warning_gives_all_damaged_lines(project):
    data = f"{{\n{FIRST}\n{LAST}\n{LOST[:30]}".encode().replace(b"question", b"caf\xe9")
    messages, warnings = save(project, data)
    assert messages == [user("caf\ufffd"), assistant()]
    assert warnings.endswith("lines: 1, 2, 4\n")
    assert warnings.count("\n") == 1


@pytest.mark.parametrize("between", ["", " ", "\r\n\r\n"])
def test_records_need_not_be_one_a_line(project, between):
    assert save(project, f"\ufeff{FIRST}{between}{LAST}") == ([user(), assistant()], "")


@pytest.mark.parametrize("data", ["", "a,b\n", json.dumps(envelope([user()])), log(typed())])
def test_a_file_with_no_reply_says_what_was_expected(project, data):
    assert "expected a Claude Code log" in project.refuse(data, "other.jsonl")


def test_a_piped_log_says_how_to_save_it(project):
    assert "end in .jsonl" in project.error_of(project.run(stdin=log(typed(), reply())))


def test_a_session_is_found_by_its_id_alone(project):
    project.write(log(reply(text("home"))), "../.claude/projects/a/[s].jsonl")
    project.write(log(reply(text("config"))), "config/projects/b/[s].jsonl")
    project.write(log(reply(text("newer"))), "config/projects/b/s.jsonl")
    for config, words in [("", "home"), (project.path / "config", "config")]:
        done = project.run("--session", "[s]", env={"CLAUDE_CONFIG_DIR": config})
        assert trajectory_of(done)["messages"] == [assistant(words)]


@pytest.mark.parametrize("newer, older", ["ab", "ba"])
def test_a_session_is_the_newest_copy_of_its_log(project, newer, older):
    for folder, modified in (newer, 2000), (older, 1000):
        file = project.write(log(reply(text(folder))), f"../.claude/projects/{folder}/s.jsonl")
        os.utime(file, (modified, modified))
    assert trajectory_of(project.run("--session", "s"))["messages"] == [assistant(newer)]


@pytest.mark.parametrize("session", ["other", "", "*", "s-?", "../a/s-1", "{folder}/s-1"])
def test_a_session_id_is_never_a_pattern_a_path_or_a_guess(project, session):
    folder = project.write(log(reply()), "../.claude/projects/a/s-1.jsonl").parent
    done = project.run("--session", session.format(folder=folder))
    assert "write the envelope" in project.error_of(done)


SLASH = "<command-message>x</command-message>\n<command-name>/save-trajectory</command-name>"
SKILL = use("skill", "Skill", skill="save-trajectory")
SKILL_TEXT = typed([text("Base directory for this skill: /skills/save-trajectory")], isMeta=True)
RUN = use("run", command="python3 save_trajectory.py --session s-1")
RUNNING = [reply(text("Saving."), id="m"), reply(RUN, id="m")]
CLOSING = {
    "slash command": ([typed(SLASH), SKILL_TEXT, *RUNNING], []),
    "call not logged yet": ([typed(SLASH), SKILL_TEXT], []),
    "Skill call": (
        [typed("save"), reply(thinking("hm"), SKILL), returned("skill"), SKILL_TEXT, *RUNNING],
        [user("save")],
    ),
    "the command alone": ([typed("save"), reply(RUN)], [user("save")]),
    "words and work beside the Skill call": (
        [reply(text("Fixed."), SKILL, use("a")), returned("skill"), returned("a"), *RUNNING],
        [calling("a", content="Fixed."), result("a")],
    ),
    "work after the invocation": (
        [typed(SLASH), SKILL_TEXT, reply(use("a")), returned("a"), queued("wait"), *RUNNING],
        [user(SLASH), calling("a"), result("a"), user("wait"), assistant("Saving.")],
    ),
    "thinking beside an own call joins the work after it": (
        [reply(thinking("hm"), SKILL), returned("skill"), SKILL_TEXT, reply(use("a"))],
        [calling("a", thinking="hm")],
    ),
    "words in a message of their own, before the work": (
        [typed(SLASH), SKILL_TEXT, reply(), reply(use("a")), returned("a"), reply(RUN)],
        [user(SLASH), assistant(), calling("a"), result("a")],
    ),
    "work before the invocation": (
        [typed("fix"), reply(use("a")), returned("a"), typed(SLASH), SKILL_TEXT, *RUNNING],
        [user("fix"), calling("a"), result("a")],
    ),
    "a failed try, then another": (
        [typed(SLASH), SKILL_TEXT, reply(RUN), returned("run"), queued("wait"), *RUNNING],
        [user("wait")],
    ),
    "work under the id of an own call": (
        [typed("fix"), reply(use("run")), returned("run"), reply(RUN)],
        [user("fix"), calling("run"), result("run")],
    ),
    "an earlier invocation": (
        [typed(SLASH), reply(), typed(SLASH), *RUNNING],
        [user(SLASH), assistant()],
    ),
    "an invocation before the last prompt": (
        [typed(SLASH), typed("no, wait"), reply(use("a"))],
        [user(SLASH), user("no, wait"), calling("a")],
    ),
    "an earlier invocation, then another command": (
        [typed(SLASH), reply(), typed(COMMAND), typed("expansion", isMeta=True), reply(RUN)],
        [user(SLASH), assistant(), user(COMMAND), user("expansion")],
    ),
    "an answer before the Skill call": (
        [typed("fix"), reply(text("Fixed."), SKILL), returned("skill"), SKILL_TEXT, *RUNNING],
        [user("fix"), assistant("Fixed.")],
    ),
    "a finished invocation": ([typed(SLASH), reply()], [user(SLASH), assistant()]),
    "another skill": (
        [reply(use("a", "Skill", skill="review"))],
        [calling(call("a", '{"skill": "review"}', "Skill"))],
    ),
}


@table("records, kept", CLOSING)
def test_a_session_loses_its_closing_turn_and_nothing_else(project, records, kept):
    project.write(log(typed(), reply(), *records), "../.claude/projects/a/s-1.jsonl")
    done = project.run("--session", "s-1")
    assert (trajectory_of(done)["messages"], done.stderr) == ([user(), assistant(), *kept], "")


def test_a_session_that_is_only_a_save_has_no_reply(project):
    project.write(log(typed(SLASH), SKILL_TEXT, *RUNNING), "../.claude/projects/a/s-1.jsonl")
    assert "found no reply" in project.error_of(project.run("--session", "s-1"))


def test_a_log_given_by_path_keeps_its_closing_turn(project):
    assert save(project, log(reply(), typed(SLASH))) == ([assistant(), user(SLASH)], "")

"""Decoding Claude Code's logs."""

import json

import pytest

from helpers import (
    COMMAND,
    IMAGE_BLOCK,
    REMINDER,
    STRAY,
    answer,
    assistant,
    call,
    calling,
    envelope,
    log,
    queue,
    queued,
    reply,
    result,
    returned,
    table,
    text,
    thinking,
    typed,
    use,
    user,
)

DOCUMENT = {"type": "document", "source": {"media_type": "application/pdf", "data": "AA=="}}
PREVIEW = "<persisted-output>\nSaved to out.txt\nPreview: a\n</persisted-output>"


def synthetic(words, is_error=False):
    return reply(text(words), model="<synthetic>", isApiErrorMessage=is_error)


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
        [reply(use("a")), queued("wait"), returned("a"), queued([text("see"), IMAGE_BLOCK])],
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
            returned("a", [IMAGE_BLOCK, DOCUMENT, {"type": "tool_reference", "tool_name": "Grep"}]),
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
        [reply(), queue("enqueue", "see"), queue("remove"), queued([text("see"), IMAGE_BLOCK])],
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
    assert project.save_log(log(*records)) == (messages, "")


def test_one_warning_names_the_blocks_that_are_left_out(project):
    blocks = {"type": "hologram"}, text("answer"), {"type": "web", "content": [{"type": "page"}]}
    warning = "Warning: left out blocks of unknown types: hologram, page\n"
    assert project.save_log(log(reply(*blocks))) == ([assistant()], warning)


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


def test_an_entry_with_no_timestamp_leaves_the_one_before_it(project):
    data = log(typed(timestamp="2025-03-01"), reply(timestamp=None))
    assert project.save(data, name="session.jsonl")[0]["timestamp"] == "2025-03-01"


def test_a_message_s_keys_keep_their_order(project):
    messages, _ = project.save_log(log(reply(use("a")), returned("a")))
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

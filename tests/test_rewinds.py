"""The turns that a user took back in Claude Code."""

import pytest

from helpers import (
    COMMAND,
    IMAGE_BLOCK,
    REMINDER,
    assistant,
    log,
    queued,
    reply,
    returned,
    table,
    text,
    typed,
    use,
    user,
)


@pytest.mark.parametrize("prompt", ["<div> why?", [text(REMINDER), text("why?")], [IMAGE_BLOCK]])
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
    assert project.save_log(data) == ([assistant(), user("third try")], "")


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
    messages, _ = project.save_log(log(reply(uuid="fork"), *siblings))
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
    assert project.save_log(data) == ([user("1"), assistant(), user("2")], "")


EXPANDING = "<command-message>review</command-message>\n<command-name>/review</command-name>"
WRONG = [typed("wrong"), reply(text("undone"))]
REWINDS = {
    "of a command": ([typed(EXPANDING), reply(), typed("right", parentUuid="fork")], ["right"]),
    "to a command": ([*WRONG, typed(EXPANDING, parentUuid="fork")], [EXPANDING]),
    "then a local command": (
        [*WRONG, typed(COMMAND, parentUuid="fork"), typed("right")],
        [COMMAND, "right"],
    ),
    "of two prompts in a row": ([typed(), *WRONG, typed("right", parentUuid="fork")], ["right"]),
    "of the second of two prompts": (
        [typed("first", uuid="first"), *WRONG, typed("right", parentUuid="first")],
        ["first", "right"],
    ),
}


@table("records, prompts", REWINDS)
@pytest.mark.parametrize("is_first_turn", [False, True])
def test_a_turn_that_was_taken_back_goes(project, records, prompts, is_first_turn):
    start = {"type": "attachment", "uuid": "fork"} if is_first_turn else reply(uuid="fork")
    before = [] if is_first_turn else [assistant()]
    messages, _ = project.save_log(log(start, *records, reply()))
    assert messages == [*before, *map(user, prompts), assistant()]


NO_LEAF = "00000000-0000-0000-0000-000000000000"
MARK = {"type": "last-prompt", "explicit": True, "leafUuid": NO_LEAF, "uuid": None}
SHELL = "<bash-input>ls</bash-input>"
OUTPUT = "<bash-stdout>a.py</bash-stdout><bash-stderr></bash-stderr>"
START = [typed("start"), reply(text("begun"), uuid="fork")]


def marked(*records, parent=None, mark=MARK):
    """The first input after a rewind to `parent`, the client's mark, and the reply."""
    first, *others = records
    attachment = {"type": "attachment", "uuid": "last"}
    return [{**first, "parentUuid": parent}, *others, attachment, mark, reply(parentUuid="last")]


def compacted(before):
    boundary = {"type": "system", "subtype": "compact_boundary", "logicalParentUuid": before}
    summary = typed("summary", isCompactSummary=True, uuid="summary")
    return [{**boundary, "parentUuid": None}, summary]


RIGHT = typed("right")
RAN = [typed(SHELL), typed(OUTPUT)]
LOCAL = {"type": "system", "subtype": "local_command", "content": COMMAND}
SECOND_ROOT = [typed("wrong", parentUuid=None), reply(text("undone"))]
MARKED_REWINDS = {
    "the first prompt before its reply": ([typed("wrong"), *marked(RIGHT)], ["right"]),
    "the first prompt twice": (
        [typed("wrong"), typed("worse", parentUuid=None), MARK, *marked(RIGHT)],
        ["right"],
    ),
    "all turns": ([*START, *WRONG, *marked(RIGHT)], ["right"]),
    "all turns and their summary": (
        [*START, *compacted("fork"), *WRONG, *marked(RIGHT)],
        ["right"],
    ),
    "all turns, then a local command": ([*WRONG, *marked(LOCAL, RIGHT)], [COMMAND, "right"]),
    "all turns, then a shell line": ([*WRONG, *marked(*RAN)], [SHELL, OUTPUT]),
    "a turn, then a shell line": (
        [*START, *WRONG, *marked(*RAN, parent="fork")],
        ["start", "begun", SHELL, OUTPUT],
    ),
    "a shell line": (
        [*START, *RAN, reply(), *marked(RIGHT, parent="fork")],
        ["start", "begun", "right"],
    ),
    "only the second of two joined sessions": (
        [*START, *SECOND_ROOT, *marked(RIGHT)],
        ["start", "begun", "right"],
    ),
    "nothing from before a compaction": (
        [*START, *compacted("fork"), *WRONG, *marked(RIGHT, parent="summary")],
        ["start", "begun", "summary", "right"],
    ),
    "nothing from before a compaction that names no record": (
        [*START, *compacted(None), *marked(RIGHT, parent="summary")],
        ["start", "begun", "summary", "right"],
    ),
}


@table("records, kept", MARKED_REWINDS)
def test_a_rewind_that_the_client_marks_takes_back(project, records, kept):
    messages, warnings = project.save_log(log(*records))
    assert ([message["content"] for message in messages], warnings) == ([*kept, "answer"], "")


NO_EVIDENCE = {
    "two roots": [*START, *SECOND_ROOT],
    "a shell line under an early record": [*START, *WRONG, typed(SHELL, parentUuid="fork")],
    "a plain last-prompt": [*START, *marked(RIGHT, mark={**MARK, "explicit": False})],
    "a last-prompt with a leaf": [*START, *marked(RIGHT, mark={**MARK, "leafUuid": "last"})],
    "a mark after the reply": [*START, *SECOND_ROOT, MARK],
    "a mark under a lost record": [*START, *marked(RIGHT, parent="lost")],
    "a mark of a later turn": [*START, *SECOND_ROOT, *marked(RIGHT, parent="u3")],
    "another window that goes on": [*START, *marked(RIGHT), typed("more", parentUuid="fork")],
}


@table("records", NO_EVIDENCE)
def test_without_evidence_of_a_rewind_every_turn_stays(project, records):
    messages, _ = project.save_log(log(*records))
    assert len(messages) == sum("message" in record for record in records)

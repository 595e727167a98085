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

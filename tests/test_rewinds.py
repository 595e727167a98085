"""The turns that a user took back in Claude Code."""

import pytest

from helpers import (
    COMMAND,
    IMAGE_BLOCK,
    MARK,
    REMINDER,
    assistant,
    cut,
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

GUESSED = "Warning: left out turns that look rewound, which start in the log at these uuids: {}\n"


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
    assert project.save_log(data) == ([assistant(), user("third try")], GUESSED.format("rewound"))


def test_a_rewound_branch_goes_with_its_later_prompts(project):
    data = log(reply(uuid="fork"), typed("1"), reply(), typed("2"), typed("3", parentUuid="fork"))
    assert project.save_log(data) == ([assistant(), user("3")], GUESSED.format("u1"))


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
def test_without_a_mark_only_a_typed_prompt_rewinds_or_is_rewound(project, other):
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
    "a typo, but not the compaction after it": (
        [*START, typed("typo"), *compacted("fork"), *marked(RIGHT, parent="fork")],
        ["start", "begun", "summary", "right"],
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


TERMINAL = {"entrypoint": "cli", "version": "2.1.358"}


def saved(project, records, client=TERMINAL):
    """Return the texts and the warnings. A record is this client's, unless it names its own."""
    messages, warnings = project.save_log(log(*({**client, **record} for record in records)))
    return [message["content"] for message in messages], warnings


@table("records, kept", MARKED_REWINDS)
@table("client", {"the terminal": TERMINAL, "another client": {}})
def test_a_rewind_that_the_client_marks_takes_back(project, records, kept, client):
    assert saved(project, records, client) == ([*kept, "answer"], "")


NOTIFICATION = "<task-notification>done</task-notification>"
PLAN = "<command-name>/plan</command-name><command-args>Index it.</command-args>"
PLANNING = "<local-command-stdout>Turned on plan mode</local-command-stdout>"
GOAL = "<command-name>/goal</command-name><command-args>Index it.</command-args>"
ATTACHMENT = {"type": "attachment"}
# The records that can start a turn, and their texts.
INPUTS = {
    "a prompt": ([RIGHT], ["right"]),
    "a shell line": (RAN, [SHELL, OUTPUT]),
    "a task's notification": ([typed(NOTIFICATION)], [NOTIFICATION]),
    "/plan": ([typed(PLAN), typed(PLANNING)], [PLAN, PLANNING]),
    "/goal": ([ATTACHMENT, typed(GOAL), typed("Go on.", isMeta=True)], [GOAL, "Go on."]),
    "a local command and a prompt": ([LOCAL, RIGHT], [COMMAND, "right"]),
}


@table("records, texts", INPUTS)
@table("wrong", {"a turn": WRONG, "an unanswered prompt": WRONG[:1]})
def test_a_mark_counts_after_any_input(project, records, texts, wrong):
    records = [*START, *wrong, *marked(*records, parent="fork")]
    assert saved(project, records) == (["start", "begun", *texts, "answer"], "")


@table("records, _", INPUTS)
def test_a_mark_takes_back_any_input(project, records, _):
    records = [*START, *records, reply(), *marked(typed("again"), parent="fork")]
    assert saved(project, records) == (["start", "begun", "again", "answer"], "")


@table("first, texts", {"/goal": (ATTACHMENT, []), "a local command": (LOCAL, [COMMAND])})
def test_a_mark_can_come_before_the_input(project, first, texts):
    branch = [{**first, "parentUuid": "fork", "uuid": "a"}, MARK, typed(GOAL, parentUuid="a")]
    records = [*START, *WRONG, *branch, reply()]
    assert saved(project, records) == (["start", "begun", *texts, GOAL, "answer"], "")


CLIENTS_REPLIES = {
    "an error": ("Context limit reached", {"isApiErrorMessage": True}),
    "an error with no flag": ("API Error", {}),
    "a filler": ("No response requested.", {"isApiErrorMessage": False}),
}


@table("words, flag", CLIENTS_REPLIES)
@table("wrong", {"a turn": WRONG, "an unanswered prompt": WRONG[:1]})
def test_a_mark_counts_after_the_clients_own_reply(project, words, flag, wrong):
    own = reply(text(words), model="<synthetic>", **flag)
    records = [*START, *wrong, typed("right", parentUuid="fork"), ATTACHMENT, own, MARK]
    assert saved(project, records) == (["start", "begun", "right"], "")


def test_inputs_under_two_of_the_clients_own_replies_share_no_fork(project):
    words, flag = CLIENTS_REPLIES["a filler"]
    filler = reply(text(words), model="<synthetic>", parentUuid="start", **flag)
    second = [{**filler, "uuid": "second"}, *marked(RIGHT, parent="second")]
    records = [typed("start", uuid="start"), filler, typed("add"), *second]
    assert saved(project, records) == (["start", "add", "right", "answer"], "")


def test_a_mark_takes_back_only_a_branch_that_starts_with_an_input(project):
    records = [typed("start", uuid="start"), reply(text("begun")), *marked(RIGHT, parent="start")]
    assert saved(project, records) == (["start", "begun", "right", "answer"], "")


OTHER_WINDOW = [
    typed("add", uuid="other"),
    reply(text("added")),
    typed("fill"),
    reply(text("full")),
]
BOTH = ["start", "begun", "add", "added", "fill", "full"]
BACK = [typed("back", parentUuid="fork"), reply()]
TYPO = typed("typo", parentUuid="fork")
BACK_IN_THE_FIRST_WINDOW = {
    "a prompt": (BACK, ["back"]),
    "a typo and Esc": ([TYPO, *marked(RIGHT, parent="fork")], ["right"]),
    "a later turn's rewind": (
        [BACK[0], reply(uuid="a"), *WRONG, *marked(RIGHT, parent="a")],
        ["back", "answer", "right"],
    ),
    "a local command, a typo and Esc": (
        [{**LOCAL, "parentUuid": "fork", "uuid": "a"}, typed("typo"), *marked(RIGHT, parent="a")],
        [COMMAND, "right"],
    ),
    "a typo, Esc and /compact": (
        [TYPO, *compacted("fork"), *marked(RIGHT, parent="summary")],
        ["typo", "summary", "right"],
    ),
    "a turn, and a mark with no new branch": (
        [BACK[0], reply(uuid="a"), *marked(RIGHT, parent="a")],
        ["back", "answer", "right"],
    ),
}


@table("records, kept", BACK_IN_THE_FIRST_WINDOW)
@pytest.mark.parametrize("entrypoint", ["cli", "sdk-cli"])
def test_a_second_windows_work_stays(project, records, kept, entrypoint):
    other = [{**record, "entrypoint": entrypoint} for record in OTHER_WINDOW]
    assert saved(project, [*START, *other, *records]) == ([*BOTH, *kept, "answer"], "")


SEVERAL_BRANCHES = {
    "two joined sessions": ([*SECOND_ROOT, *marked(RIGHT)], ["start", "begun"], "u2"),
    "a second window's work, then a turn": (
        [*OTHER_WINDOW, *BACK, *marked(RIGHT, parent="fork")],
        BOTH,
        "u6",
    ),
    "two joined sessions of another client": (
        [{**record, "entrypoint": "sdk-cli"} for record in [*SECOND_ROOT, *marked(RIGHT)]],
        ["start", "begun"],
        "u2",
    ),
    "the SDK's work, then a turn": (
        [
            *({**record, "entrypoint": "sdk-cli"} for record in OTHER_WINDOW),
            *BACK,
            *marked(RIGHT, parent="fork"),
        ],
        BOTH,
        "u6",
    ),
    "a turn, then a second window's work": (
        [*WRONG, typed("add", parentUuid="fork"), reply(), *marked(RIGHT, parent="fork")],
        ["start", "begun", "wrong", "undone"],
        "u4",
    ),
}


@table("records, kept, dropped", SEVERAL_BRANCHES)
def test_a_mark_after_several_branches_is_a_guess_at_the_latest(project, records, kept, dropped):
    wanted = [*kept, "right", "answer"], GUESSED.format(dropped)
    assert saved(project, [*START, *records]) == wanted


TWO_BRANCHES = {
    "the first goes on": ("first", ["add", "added"], GUESSED.format("u4")),
    "the latest goes on": ("latest", ["add", "added", "wrong", "undone"], ""),
}


@table("branch, kept, warning", TWO_BRANCHES)
def test_the_latest_branch_stays_only_if_it_goes_on_itself(project, branch, kept, warning):
    first = [typed("add"), reply(text("added"), uuid="first")]
    latest = [typed("wrong", parentUuid="fork"), reply(text("undone"), uuid="latest")]
    more = typed("more", parentUuid=branch)
    records = [*START, *first, *latest, *marked(RIGHT, parent="fork"), more]
    wanted = ["start", "begun", *kept, "right", "answer", "more"]
    assert saved(project, records) == (wanted, warning)


def test_a_branch_that_an_earlier_mark_took_back_leaves_no_doubt(project):
    again = [typed("worse", parentUuid="fork"), MARK, reply(parentUuid="u4")]
    records = [*START, *WRONG, *again, *marked(RIGHT, parent="fork")]
    assert saved(project, records) == (["start", "begun", "right", "answer"], "")


@pytest.mark.parametrize("version", ["2.1.300", "2.1.1000", "2.10.0", "3.0.0-beta"])
def test_a_terminal_that_marks_rewinds_takes_nothing_back_without_one(project, version):
    client = {**TERMINAL, "version": version}
    assert saved(project, [*START, *OTHER_WINDOW, *BACK], client) == ([*BOTH, "back", "answer"], "")


UNMARKING = {
    "the last version without marks": {"version": "2.1.292"},
    "a short number": {"version": "2.1.42"},
    "no version": {"version": None},
    "a version that is no text": {"version": {"major": "two"}},
    "an editor": {"entrypoint": "claude-vscode"},
    "the SDK": {"entrypoint": "sdk-cli"},
}


@table("client", UNMARKING)
def test_the_later_prompts_client_decides_on_a_guess_which_warns(project, client):
    records = [*START, *OTHER_WINDOW, {**BACK[0], **client}, reply()]
    kept = ["start", "begun", "back", "answer"]
    assert saved(project, records) == (kept, GUESSED.format("other"))


def test_the_warning_names_each_guessed_branch_that_has_a_reply(project):
    second = [typed("second", parentUuid="fork", uuid="second"), reply()]
    records = [*START, *OTHER_WINDOW, TYPO, *second, *BACK]
    kept = ["start", "begun", "back", "answer"]
    assert saved(project, records, {}) == (kept, GUESSED.format("other, second"))


def test_a_guess_ends_at_a_compaction(project):
    records = [*START, *OTHER_WINDOW[:2], *compacted("u3"), *OTHER_WINDOW[2:], *BACK]
    kept = ["start", "begun", "summary", "fill", "full", "back", "answer"]
    assert saved(project, records, {}) == (kept, GUESSED.format("other"))


def test_a_guess_that_drops_only_a_prompt_is_quiet(project):
    assert saved(project, [*START, TYPO, *BACK], {}) == (["start", "begun", "back", "answer"], "")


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


EDITOR = {"entrypoint": "sdk-cli", "version": "2.1.358"}
UNWANTED = [typed("wrong", uuid="cut", parentUuid="fork"), reply(text("undone"), uuid="end")]
REDONE = [typed("right", parentUuid="fork"), reply()]
BEGUN = ["start", "begun"]


def in_terminal(*records):
    return [{**record, **TERMINAL} for record in records]


CUTS = {
    "then a prompt": ([*UNWANTED, cut(), *REDONE], ["right", "answer"]),
    "then nothing": ([*UNWANTED, cut()], []),
    "then the terminal": ([*UNWANTED, cut(), *in_terminal(*REDONE)], ["right", "answer"]),
    "then a compaction": ([*UNWANTED, cut(), *compacted("fork")], ["summary"]),
    "of two turns": ([*UNWANTED, *WRONG, cut()], []),
    "of a later turn, then an earlier": ([*UNWANTED, *WRONG, cut("u4"), cut()], []),
    "across a compaction": ([*UNWANTED, *compacted("end"), *WRONG, cut()], []),
    "after a compaction": (
        [*compacted("fork"), typed("wrong", uuid="cut"), reply(), cut()],
        ["summary"],
    ),
    "after a local command": ([LOCAL, typed("wrong", uuid="cut"), reply(), cut()], [COMMAND]),
    "of a prompt that was sent mid-turn": ([{**queued("no"), "uuid": "cut"}, reply(), cut()], []),
    "of a record with no message": ([{**ATTACHMENT, "uuid": "cut"}, *WRONG, cut()], []),
    "of records with no message at all": ([{**ATTACHMENT, "uuid": "cut"}, cut()], []),
    "that an idle window has open": ([*UNWANTED, cut(), {**ATTACHMENT, "parentUuid": "end"}], []),
    "that a second window repeats later": (
        [*UNWANTED, cut(), typed("more", parentUuid="end"), reply(), cut()],
        [],
    ),
    "before a terminal rewinds a turn of its own": (
        [*in_terminal(*WRONG), *UNWANTED, cut(), *in_terminal(*marked(RIGHT, parent="fork"))],
        ["right", "answer"],
    ),
    "beside a second window's work": (
        [*UNWANTED, *in_terminal(typed("add", parentUuid="fork"), reply()), cut(), *REDONE],
        ["add", "answer", "right", "answer"],
    ),
}


@table("records, kept", CUTS)
def test_an_editors_mark_quietly_cuts_what_it_names(project, records, kept):
    assert saved(project, [*START, *records], EDITOR) == ([*BEGUN, *kept], "")


def test_an_editors_mark_can_cut_the_first_prompt(project):
    records = [*WRONG, {**cut("u0"), "leafUuid": None}, *START]
    assert saved(project, records, EDITOR) == (BEGUN, "")


GOING_ON = {
    "with a prompt": ([typed("more", parentUuid="end")], ["more"]),
    "with the rest of its turn": ([reply(text("more"), parentUuid="end")], ["more"]),
    "with a compaction": (compacted("end"), ["summary"]),
}


@table("records, texts", GOING_ON)
@pytest.mark.parametrize("editor_is_first", [False, True])
def test_a_cut_branch_stays_if_another_window_goes_on(project, records, texts, editor_is_first):
    if editor_is_first:
        records, texts = [*REDONE, *records], ["right", "answer", *texts]
    else:
        records, texts = [*records, *REDONE], [*texts, "right", "answer"]
    kept = [*BEGUN, "wrong", "undone", *texts]
    assert saved(project, [*START, *UNWANTED, cut(), *records], EDITOR) == (kept, "")


@table("records, texts", GOING_ON)
def test_a_branch_stays_if_another_window_goes_on_after_a_terminals_mark(project, records, texts):
    records = [*START, *UNWANTED, *marked(RIGHT, parent="fork"), *records]
    assert saved(project, records) == ([*BEGUN, "wrong", "undone", "right", "answer", *texts], "")


def test_a_tools_result_after_a_terminals_mark_keeps_its_branch(project):
    running = [typed("test"), reply(use("a"), uuid="call")]
    records = [*START, *running, *marked(RIGHT, parent="fork"), returned("a", parentUuid="call")]
    assert saved(project, records) == ([*BEGUN, "test", None, "output", "right", "answer"], "")


NO_CUT = {
    "no cutUuid, as from the SDK or /tui": {**MARK, "leafUuid": "fork", "rewound": True},
    "null": cut(None),
    "an empty one": cut(""),
    "an unknown record": cut("lost"),
    "a mark that is not explicit": {**cut(), "explicit": False},
}


@table("mark", NO_CUT)
def test_a_mark_that_names_no_record_cuts_nothing(project, mark):
    assert saved(project, [*START, *UNWANTED, mark], EDITOR) == ([*BEGUN, "wrong", "undone"], "")


def test_a_cut_of_the_wrong_type_is_damage(project):
    texts, warnings = saved(project, [*START, *UNWANTED, cut(["cut"])], EDITOR)
    assert texts == [*BEGUN, "wrong", "undone"]
    assert warnings.endswith("damaged log lines: 5\n")


def test_a_rewind_with_no_mark_is_still_guessed_at_a_fork_that_had_one(project):
    second = [typed("second", parentUuid="fork", uuid="second"), reply()]
    records = [*START, *UNWANTED, cut(), *second, *REDONE]
    kept = [*BEGUN, "right", "answer"]
    assert saved(project, records, EDITOR) == (kept, GUESSED.format("second"))

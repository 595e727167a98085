"""Which files an export reads."""

import json
import os

import pytest

from helpers import (
    ANSWER,
    ASKED,
    CODEX_LOG,
    MARK,
    PROMPT,
    RULES,
    assistant,
    base,
    cut,
    envelope,
    export,
    hook_event,
    log,
    path_of,
    posix,
    reply,
    rollback,
    rollout,
    store,
    table,
    text,
    trajectory_of,
    typed,
    use,
    user,
)


def test_only_the_newest_save_of_a_conversation_is_exported(project):
    saves = [("s", "q", "old"), ("s", "task", "subagent"), ("t", "q", "other"), ("s", "q", "new")]
    files = [envelope([user(first), assistant(last)], session_id=s) for s, first, last in saves]
    store(project, *files, *[[user(), assistant("no id")]] * 2)
    answers = [row["messages"][1]["content"] for row in export(project, "openai")[0]]
    assert answers == ["subagent", "other", "new", "no id", "no id"]


def version(turns, timestamp, first="question"):
    messages = [user(first), assistant(), *ASKED * (turns - 1)]
    return envelope(messages, session_id="s", timestamp=timestamp)


# The turns and timestamp of each file in the order of saving, and the place of the one to export.
VERSIONS = {
    "an older state, saved again": ([(2, "2025-01-02"), (1, "2025-01-01")], 0),
    "a shorter state of the same time": ([(2, "2025-01-01"), (1, "2025-01-01T00:00Z")], 1),
    "an older state of the same length": ([(1, "2025-01-02"), (1, "2025-01-01")], 0),
    "a shorter state after a rewind": ([(2, "2025-01-01"), (1, "2025-01-02")], 1),
    "a longer state with an earlier time": ([(1, "2025-01-02"), (2, "2025-01-01")], 1),
    "a rewind, then an old state": ([(3, "2025-01-02"), (2, "2025-01-03"), (1, "2025-01-01")], 1),
    "a later time in the west": ([(2, "2025-01-01T08:00-03:30"), (1, "2025-01-01T11:15Z")], 0),
    "an earlier time in the east": ([(2, "2025-01-01T12:00+02"), (1, "20250101T1100")], 1),
    "a later fraction": ([(2, "2025-01-01T10:00:00,5Z"), (1, "2025-01-01T10:00:00Z")], 0),
}


@table("states, winner", VERSIONS)
def test_the_newest_file_wins_unless_another_has_outgrown_it(project, states, winner):
    files = store(project, *(version(*state) for state in states))
    (row,), warnings = export(project, "openai")
    assert row["messages"] == ASKED * states[winner][0]
    others = ", ".join(file.name for file in files if file != files[winner])
    assert warnings == f"Warning: passed over other saves of the same conversations: {others}\n"


# The session and the prompts of each file in the order of saving, and the prompts of each row.
COPIED = {
    "a session that went on under another id": ([("s", "a"), ("t", "ab")], ["ab"]),
    "the shorter saved last": ([("t", "abc"), ("u", "ab"), ("s", "a")], ["abc"]),
    "files with no id": ([(None, "a"), (None, "ab")], ["ab"]),
    "a fork and a parent that both went on": ([("s", "a"), ("t", "ab"), ("s", "ac")], ["ab", "ac"]),
    "equal runs": ([("s", "ab"), ("t", "ab")], ["ab", "ab"]),
    "a turn that was taken back": ([("s", "ab"), ("s", "a"), ("t", "a")], ["a", "a"]),
    "the same turns after another start": ([("s", "b"), ("t", "abc")], ["b", "abc"]),
}


@table("saves, wanted", COPIED)
def test_a_history_that_another_file_goes_on_from_gives_no_row(project, saves, wanted):
    def turns(prompts):
        return [message for prompt in prompts for message in (user(prompt), assistant())]

    store(project, *(envelope(turns(prompts), session_id=session) for session, prompts in saves))
    rows, warnings = export(project, "hf")
    assert [row["messages"] for row in rows] == list(map(turns, wanted))
    assert warnings.count(".json") == len(saves) - len(wanted)


@posix
def test_a_pipe_under_a_save_s_name_is_not_read(project):
    store(project, ASKED)
    os.mkfifo(project.folder / "trajectory_pipe.json")
    warning = "Warning: ignored what is not a regular file: trajectory_pipe.json\n"
    assert export(project, "hf") == ([{"messages": ASKED}], warning)


def states_of(data):
    """Return a log as it stood after each record. Its clock goes on, but a mark has no time."""
    states = [""]
    for second, line in enumerate(data.splitlines()):
        record = {**json.loads(line), "timestamp": f"2025-01-15T10:30:{second:02}Z"}
        if record["type"] == "last-prompt":
            del record["timestamp"]
        states.append(states[-1] + json.dumps(record) + "\n")
    return states


CLAUDE_LOG = "../.claude/projects/p/s-1.jsonl"
ways = pytest.mark.parametrize("way", ["path", "session", "hook"])


def save(project, way, data, name=CLAUDE_LOG):
    path = project.write(data, name)
    if way == "hook":
        return project.run(stdin=hook_event(path))
    return project.run(path) if way == "path" else project.run("--session", "s-1")


def exported(project):
    (row,), _ = export(project, "openai")
    return row["messages"]


TWO_TURNS = [typed(), reply(uuid="fork"), typed("wrong", uuid="cut"), reply(text("undone"))]
ASKS_TO_SAVE = typed("/save-trajectory", parentUuid="fork", uuid="asks")
SAVING = reply(use("run", command="python3 save_trajectory.py --session s-1"), parentUuid="asks")
AFTER_TWO_TURNS = {
    "an editor's rewind": ([cut()], ASKED),
    "an editor's rewind, then a save": ([cut(), ASKS_TO_SAVE, SAVING], ASKED),
    "the terminal's rewind, then a save": ([ASKS_TO_SAVE, MARK, SAVING], ASKED),
    "a rewind, then more work": ([cut(), typed(parentUuid="fork"), reply()], ASKED * 2),
}


@ways
@table("records, messages", AFTER_TWO_TURNS)
def test_the_row_is_the_state_after_a_rewind(project, way, records, messages):
    states = states_of(log(*TWO_TURNS, *records))
    before = trajectory_of(save(project, way, states[len(TWO_TURNS)]))
    after = trajectory_of(save(project, way, states[-1]))
    assert exported(project) == messages
    assert user("wrong") in before["messages"]
    assert before["timestamp"] <= after["timestamp"]


CODEX_TURN = [PROMPT, ANSWER]


@ways
def test_the_row_is_the_state_after_a_rollback_in_codex(project, way):
    for state in states_of(rollout(*CODEX_TURN * 2, rollback(1), thread="s-1"))[-2:]:
        path_of(save(project, way, state, CODEX_LOG.format("")))
    assert exported(project) == ASKED


@ways
def test_the_row_is_the_state_after_a_revert_in_codex(project, way):
    states = states_of(rollout(*CODEX_TURN * 2, thread="s-1"))
    path_of(save(project, way, states[-1], CODEX_LOG.format("")))
    meta = {"id": "s-1", "history_base": base("s-1", states[-3])}
    header = {"type": "session_meta", "timestamp": "2025-01-15T10:31:00Z", "payload": meta}
    revert = trajectory_of(save(project, way, header, CODEX_LOG.format("_r-1")))
    assert exported(project) == ASKED
    assert revert["timestamp"] == header["timestamp"]


@pytest.mark.parametrize("again", ["masked", "from an old copy of the log"])
@table("records, turns", {"more work": ([], 3), "a rewind": ([cut("u4")], 2)})
def test_an_older_shorter_state_that_is_saved_last_loses(project, again, records, turns):
    states = states_of(log(*[typed(), reply()] * 3, *records))
    first = path_of(save(project, "hook", states[2]))
    path_of(save(project, "hook", states[-1]))
    if again == "masked":
        path_of(project.run(first, "--redact", "--remove-input"))
    else:
        path_of(save(project, "path", states[2], "copy.jsonl"))
    assert exported(project) == ASKED * turns


CLEAR = "<command-name>/clear</command-name>\n  <command-message>clear</command-message>"
# The user messages that two saves of a session begin with, and the number of rows.
STARTS = {
    "/clear": (["q"], [CLEAR, "<local-command-stdout></local-command-stdout>", "q"], 1),
    "a shell line": (["q"], ["<bash-input>ls</bash-input>", "<bash-stdout></bash-stdout>", "q"], 1),
    "output that has its closing tag": (
        ["q"],
        ["<bash-stdout></bash-stdout> ends it</bash-stdout><bash-stderr></bash-stderr>", "q"],
        1,
    ),
    "space at the ends": (["q"], ["\nq "], 1),
    "a local command alone": ([CLEAR], [CLEAR], 1),
    "other prompts after /clear": ([CLEAR, "q"], [CLEAR, "task"], 2),
    "a prompt that quotes /clear": (["q"], [f"{CLEAR} is what?", "q"], 2),
    "a masked word": (["Use abcd1234"], ["Use [REDACTED:jwt]"], 1),
    "a masked word, and fewer words": (["Use abcd1234 twice"], ["Use [REDACTED:jwt]"], 2),
    "masks of two kinds": (["Use [REDACTED:npm-token]"], ["Use [REDACTED:jwt]"], 1),
    "one more mask": (["[REDACTED:jwt], abcd1234."], ["[REDACTED:jwt], [REDACTED:jwt]."], 1),
    "a longer mask": (["KEY=[REDACTED:jwt];tail now"], ["KEY=[REDACTED:jwt] now"], 1),
    "two masks that touch": (["Use abcd1234efgh5678"], ["Use [REDACTED:jwt][REDACTED:jwt]"], 1),
    "other words between masks": (
        ["abcd1234 or abcd1234"],
        ["[REDACTED:jwt] and [REDACTED:jwt]"],
        2,
    ),
    "a masked word with no spaces": (["用abcd1234部署"], ["用[REDACTED:jwt]部署"], 1),
    "other words with no spaces": (["列出测试文件"], ["用[REDACTED:jwt]部署"], 2),
    "words that are no secret": (["用另一个账号再试一次部署"], ["用[REDACTED:jwt]部署"], 2),
    "a command that expands": (["q"], ["<command-message>review</command-message>", "q"], 2),
}


@table("one, other, count", STARTS)
def test_the_first_prompt_is_the_first_that_is_meant_for_the_model(project, one, other, count):
    saves = [[*map(user, start), assistant()] for start in (one, other)]
    store(project, *(envelope(messages, session_id="s") for messages in saves))
    assert [row["messages"] for row in export(project, "openai")[0]] == saves[-count:]


def test_a_masked_copy_is_a_version_of_its_conversation(project):
    masked = version(1, "2025-01-01", "[REDACTED:github-token]")
    store(project, version(1, "2025-01-01", "ghp_" + "Zq7x" * 9), masked)
    assert export(project, "openai")[0] == [{"messages": masked["messages"]}]


def test_a_masked_copy_of_a_secret_in_the_first_prompt_makes_no_new_conversation(project):
    def conversation(first, *more):
        return envelope([user(first), assistant(), *more], session_id="s")

    early = conversation("Use abcd1234 now.")
    late = conversation("Use abcd1234 now.", user("API_KEY=abcd1234"), assistant())
    subagent = conversation("Use abcd1234 later.")
    masked, _ = project.save(late, "--redact")
    store(project, early, late, subagent)
    rows, _ = export(project, "openai")
    assert rows == [{"messages": saved["messages"]} for saved in (subagent, masked)]


def test_tasks_with_one_system_prompt_are_two_conversations(project):
    tasks = [[RULES, user(task), assistant()] for task in "ab"]
    store(project, *(envelope(task, session_id="s") for task in tasks))
    assert export(project, "openai") == ([{"messages": task} for task in tasks], "")


@pytest.mark.parametrize("saved, status", [([ASKED], 0), ([], 1)])
def test_the_folder_s_other_json_files_are_named(project, saved, status):
    store(project, *saved)
    for name in "bugfix.json", "notes.txt":
        project.write(ASKED, f".evolve/trajectories/{name}")
    done = project.run("--export", "hf")
    assert (done.returncode, len(done.stdout.splitlines())) == (status, len(saved))
    assert done.stderr.splitlines()[0].endswith("not named trajectory_*.json: bugfix.json")


def test_a_log_must_be_saved_first(project):
    done = project.run("--export", "hf", project.write("{}\n{}\n", "a.jsonl"))
    assert project.error_of(done).endswith("a.jsonl is a log; save it first\n")


def test_a_folder_or_a_file_can_be_named(project):
    project.write([user(), assistant("mine")], "[set]/trajectory_1.json")
    other = project.write([user(), assistant("other")], "[set]/other.json")
    assert export(project, "hf", "[set]")[0] == [{"messages": [user(), assistant("mine")]}]
    assert export(project, "hf", other)[0] == [{"messages": [user(), assistant("other")]}]

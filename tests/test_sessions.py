"""Finding a log by its session's id, or by the event that a hook gets on standard input."""

import os
import time

import pytest

from helpers import (
    ANSWER,
    CODEX_LOG,
    COMMAND,
    PROMPT,
    assistant,
    call,
    calling,
    cut,
    envelope,
    event,
    hook_event,
    log,
    queued,
    reply,
    result,
    returned,
    rollback,
    rollout,
    said,
    table,
    text,
    thinking,
    trajectory_of,
    typed,
    use,
    user,
)
from save_trajectory_lib.logs.sessions import read_session
from save_trajectory_lib.notes import Notes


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
        [],
    ),
    "the command alone": ([typed("save"), reply(RUN)], []),
    "words and work beside the Skill call": (
        [reply(text("Fixed."), SKILL, use("a")), returned("skill"), returned("a"), *RUNNING],
        [calling("a", content="Fixed."), result("a"), assistant("Saving.")],
    ),
    "work after the invocation": (
        [typed(SLASH), SKILL_TEXT, reply(use("a")), returned("a"), queued("wait"), *RUNNING],
        [user("wait"), assistant("Saving.")],
    ),
    "thinking beside an own call joins the work after it": (
        [reply(thinking("hm"), SKILL), returned("skill"), SKILL_TEXT, reply(use("a"))],
        [calling("a", thinking="hm")],
    ),
    "words in a message of their own, before the work": (
        [typed(SLASH), SKILL_TEXT, reply(), reply(use("a")), returned("a"), reply(RUN)],
        [],
    ),
    "work before the invocation": (
        [typed("fix"), reply(use("a")), returned("a"), typed(SLASH), SKILL_TEXT, *RUNNING],
        [user("fix"), calling("a"), result("a")],
    ),
    "a failed try, then another": (
        [typed(SLASH), SKILL_TEXT, reply(RUN), returned("run"), queued("wait"), *RUNNING],
        [user("wait"), assistant("Saving.")],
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
        [user("fix"), assistant("Fixed."), assistant("Saving.")],
    ),
    "a finished invocation": ([typed(SLASH), reply()], []),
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


@pytest.mark.parametrize("logged", [0, 4, 5], ids=["no log", "no answer", "no call"])
def test_a_session_in_claude_code_waits_for_the_reply_that_runs_it(project, monkeypatch, logged):
    turn = [typed("Explain, then save."), reply(SKILL), returned("skill"), SKILL_TEXT]
    turn += [reply(text("Explained."), id="m"), reply(RUN, id="m")]
    name = "../.claude/projects/a/s-1.jsonl"
    if logged:
        project.write(log(*turn[:logged]), name)
    monkeypatch.setenv("CLAUDECODE", "1")
    monkeypatch.setattr(time, "sleep", lambda _: project.write(log(*turn), name))
    saved = read_session("s-1", Notes())
    texts = [message["content"] for message in saved["messages"]]
    assert texts == ["Explain, then save.", "Explained."]


IN_CLAUDE = {"CLAUDECODE": "1"}
IN_BOTH = {**IN_CLAUDE, "CODEX_THREAD_ID": "t-1"}
WAITS = {
    "Claude Code": (["--session", "s-1"], IN_CLAUDE, True),
    "Claude Code inside Codex": (["--session", "s-1"], IN_BOTH, True),
    "Codex inside Claude Code": (["--session", ""], IN_BOTH, False),
    "Codex, with its id": (["--session", "t-1"], IN_BOTH, False),
    "a shell": (["--session", "s-1"], {}, False),
    "a hook": ([], IN_CLAUDE, False),
    "an envelope": (["input.json"], IN_CLAUDE, False),
}


@table("args, env, waits", WAITS)
def test_only_a_session_in_claude_code_waits(project, args, env, waits):
    file = project.write(log(reply()), "../.claude/projects/a/s-1.jsonl")
    codex_log = "../.codex/archived_sessions/rollout-2025-01-15T10-30-00-t-1.jsonl"
    project.write(rollout(said("assistant", "answer")), codex_log)
    project.write([assistant()])
    setup = "import sys, time; time.sleep = lambda seconds: print(seconds, file=sys.stderr)"
    done = project.run(*args, stdin=hook_event(file), env=env, setup=setup)
    assert trajectory_of(done)["messages"] == [assistant()]
    assert done.stderr == ("0.3\n" if waits else "")


def test_a_session_that_is_only_a_save_has_no_reply(project):
    project.write(log(typed(SLASH), SKILL_TEXT, *RUNNING), "../.claude/projects/a/s-1.jsonl")
    assert "found no reply" in project.error_of(project.run("--session", "s-1"))


def test_a_log_given_by_path_keeps_its_closing_turn(project):
    assert project.save_log(log(reply(), typed(SLASH))) == ([assistant(), user(SLASH)], "")


def hook(project, path, **fields):
    return project.run(stdin=hook_event(path, **fields))


def test_the_hook_saves_the_log_that_it_is_given(project):
    project.write(log(typed(), reply()), "../s.jsonl")
    saved = trajectory_of(hook(project, "~/s.jsonl"))
    assert saved == envelope([user(), assistant()], session_id="s-1")


@pytest.mark.parametrize("data", [None, "", log(typed(), reply(model="<synthetic>"))])
def test_the_hook_quietly_skips_a_session_with_no_reply(project, data):
    if data is not None:
        project.write(data, "s.jsonl")
    done = hook(project, "s.jsonl")
    assert (done.returncode, done.stdout, done.stderr, project.files()) == (0, "", "", [])


@pytest.mark.parametrize(
    "data", ['{"speaker": "model"}\n', log(reply(model="<synthetic>", isApiErrorMessage=False))]
)
def test_the_hook_says_when_it_can_make_nothing_of_a_log(project, data):
    done = hook(project, project.write(data, "s.jsonl"))
    assert (done.returncode, done.stdout, project.files()) == (0, "", [])
    assert done.stderr.startswith("Warning: saved nothing from")


TAKEN_BACK = {
    "Claude Code": (log(typed(), reply(), cut("u0")), "../.claude/projects/a/s-1.jsonl"),
    "a rollback in Codex": (rollout(PROMPT, ANSWER, rollback(1)), CODEX_LOG.format("")),
    "a rollback that leaves its turn's start": (
        rollout(event("task_started"), PROMPT, ANSWER, rollback(1)),
        CODEX_LOG.format(""),
    ),
    "a revert in Codex": (rollout(), CODEX_LOG.format("_r-1")),
}


@table("data, name", TAKEN_BACK)
def test_with_every_turn_taken_back_the_hook_is_quiet_and_a_save_says_why(project, data, name):
    path = project.write(data, name)
    done = hook(project, path)
    assert (done.returncode, done.stdout, done.stderr, project.files()) == (0, "", "", [])
    error = "Error: every turn in the log was taken back, so there is nothing to save\n"
    assert project.error_of(project.run(path)) == error
    assert project.error_of(project.run("--session", "s-1")) == error


def test_a_path_that_does_not_exist_falls_back_to_the_session(project):
    project.write(log(reply()), "../.claude/projects/a/s-1.jsonl")
    saved = trajectory_of(hook(project, "worktree/s-1.jsonl", session_id="s-1"))
    assert saved["messages"] == [assistant()]


def test_a_subagent_s_event_never_saves_the_parent(project):
    parent = project.write(log(reply()), "../.claude/projects/a/s-1.jsonl")
    fields = {"session_id": "s-1", "agent_transcript_path": "agent.jsonl"}
    assert (hook(project, parent, **fields).returncode, project.files()) == (0, [])
    project.write(log(reply(text("subagent"))), "agent.jsonl")
    assert trajectory_of(hook(project, parent, **fields))["messages"] == [assistant("subagent")]


def test_the_hook_needs_a_path(project):
    events = [hook_event(path) for path in (7, "~a\0b", "a\0b", "~\ud800")]
    for piped in [*events, '{"hook_event_name": "SessionEnd"}']:
        assert "transcript_path: expected" in project.error_of(project.run(stdin=piped))

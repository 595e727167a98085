"""The command as a hook: an event on standard input names the log."""

import pytest

from helpers import assistant, envelope, hook_event, log, reply, text, trajectory_of, typed, user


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


def test_a_path_that_does_not_exist_falls_back_to_the_session(project):
    project.write(log(reply()), "../.claude/projects/a/s-1.jsonl")
    saved = trajectory_of(hook(project, "worktree/s-1.jsonl", session_id="s-1"))
    assert saved["messages"] == [assistant()]


def test_a_subagent_s_event_never_saves_the_parent(project):
    parent = project.write(log(reply()), "../.claude/projects/a/s-1.jsonl")
    event = {"session_id": "s-1", "agent_transcript_path": "agent.jsonl"}
    assert (hook(project, parent, **event).returncode, project.files()) == (0, [])
    project.write(log(reply(text("subagent"))), "agent.jsonl")
    assert trajectory_of(hook(project, parent, **event))["messages"] == [assistant("subagent")]


def test_the_hook_needs_a_path(project):
    for event in hook_event(7), '{"hook_event_name": "SessionEnd"}':
        assert "transcript_path: expected" in project.error_of(project.run(stdin=event))

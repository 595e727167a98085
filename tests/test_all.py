"""--all saves each conversation of a project from the clients' logs, and no other."""

import json
import os

import pytest

from helpers import (
    ANSWER,
    PROMPT,
    assistant,
    base,
    cut,
    export,
    hook_event,
    log,
    path_of,
    posix,
    reply,
    rollout,
    said,
    table,
    typed,
    user,
)

TOKEN = "gh" + "p_" + "a1B2" * 9


def place(project, folder):
    return os.path.normpath(project.path / folder)


def claude(project, session, folder=".", records=None, name=None, **fields):
    """Write a log whose prompt is its session's id. All share a folder, as two projects can."""
    fields = {"cwd": place(project, folder), "sessionId": session, **fields}
    records = [{**record, **fields} for record in records or [typed(session), reply()]]
    name = f"../.claude/projects/{name or f'p/{session}'}.jsonl"
    return project.write(log({"type": "mode"}, *records), name).resolve()


def codex(project, thread, folder=".", records=None, logs="sessions/2025/01/15", end="", **meta):
    records = [said("user", thread), ANSWER] if records is None else records
    data = rollout(*records, thread=thread, **{"cwd": place(project, folder), **meta})
    name = f"../.codex/{logs}/rollout-2025-01-15T10-30-00-{thread}{end}.jsonl"
    return project.write(data, name).resolve()


both_clients = pytest.mark.parametrize("client", [claude, codex])


def save_all(project, *args, **options):
    done = project.run("--all", *args, **options)
    assert done.returncode == 0, done.stderr
    return done


def prompts(project, **options):
    rows, _ = export(project, "hf", **options)
    return sorted(row["messages"][0]["content"] for row in rows)


@both_clients
def test_a_log_is_saved_as_the_hook_saves_it_and_hidden_from_git(repo, client):
    file = client(repo, "one")
    by_hook = path_of(repo.run(stdin=hook_event(file), env={"EVOLVE_DIR": "../hook"}))
    done = save_all(repo)
    (saved,) = repo.files()
    assert saved.read_bytes() == by_hook.read_bytes()
    assert done.stdout.splitlines() == [
        f"Trajectory saved: {saved}",
        "Messages: 2",
        "Conversations saved: 1, already there: 0",
    ]
    assert (done.stderr, repo.git("status", "--porcelain")) == ("", "")


@both_clients
@pytest.mark.parametrize("start", [".", "src", "../side"])
def test_the_whole_checkout_counts_and_its_root_gets_the_files(repo, home, client, start):
    repo.worktree()
    repo.write("", "src/.evolve/kept")
    (home / "link").symlink_to(repo.path)
    folders = [".", "src", "removed", ".claude/worktrees/removed", "../side/src", "../link"]
    for number, folder in enumerate(folders):
        client(repo, str(number), folder)
    save_all(repo, cwd=repo.path / start)
    assert (len(repo.files()), prompts(repo)) == (6, list("012345"))


@both_clients
def test_other_projects_do_not_count(repo, client):
    repo.git("init", "vendor/lib")
    repo.git("init", "../my project-2")
    for number, folder in enumerate([".", "vendor/lib", "../my project-2", "../removed", ".."]):
        client(repo, str(number), folder)
    save_all(repo)
    assert prompts(repo) == ["0"]


@both_clients
@pytest.mark.parametrize("cwd", ["", ".", "src", "Z:other", "/a\0b", "/\ud800", None, 7, ["/"]])
def test_only_an_absolute_path_names_a_project(repo, client, cwd):
    client(repo, "one")
    file = client(repo, "other")
    file.write_text(file.read_text().replace(json.dumps(str(repo.path)), json.dumps(cwd)))
    assert (save_all(repo).stderr, prompts(repo)) == ("", ["one"])


def test_a_conversation_belongs_where_it_began(repo):
    for session, first, then in ("left", ".", "../other"), ("came", "../other", "."):
        records = typed(session, cwd=place(repo, first)), reply(cwd=place(repo, then))
        repo.write(log(*records), f"../.claude/projects/p/{session}.jsonl")
    save_all(repo)
    assert prompts(repo) == ["left"]


def test_without_git_only_the_folder_itself_counts(project, home):
    (home / "notes/a").mkdir(parents=True)
    claude(project, "one", "../notes")
    claude(project, "other", "../notes/a")
    save_all(project, cwd=home / "notes")
    assert prompts(project, cwd=home / "notes") == ["one"]


# The flags and variables of a run from the home folder, and where its files go.
CHOICES = {
    "--project": (["--project", "my project/src"], {}, "my project/.evolve"),
    "CLAUDE_PROJECT_DIR": ([], {"CLAUDE_PROJECT_DIR": "my project/src"}, "my project/.evolve"),
    "CLAUDE_PROJECT_ROOT": (
        [],
        {"CLAUDE_PROJECT_ROOT": "my project/src"},
        "my project/src/.evolve",
    ),
    "EVOLVE_DIR": (["--project", "my project"], {"EVOLVE_DIR": "data"}, "data"),
}


@table("args, env, evolve", CHOICES)
def test_the_project_is_the_one_that_a_save_would_use(repo, home, args, env, evolve):
    (repo.path / "src").mkdir()
    claude(repo, "one")
    first, second = (save_all(repo, *args, env=env, cwd=home) for _ in range(2))
    assert path_of(first).parent == home / evolve / "trajectories"
    assert second.stdout == "Conversations saved: 0, already there: 1\n"


def test_archived_threads_and_the_clients_variables_count(repo, home):
    claude(repo, "one")
    codex(repo, "two", logs="archived_sessions")
    env = {"CLAUDE_CONFIG_DIR": home / "a", "CODEX_HOME": home / "b"}
    (home / ".claude").rename(home / "a")
    (home / ".codex").rename(home / "b")
    save_all(repo, env=env)
    assert prompts(repo) == ["one", "two"]


def test_subagents_do_not_count(repo):
    codex(repo, "one", source="cli")
    codex(repo, "two", source={"custom": "subagent"})
    codex(repo, "review", source={"subagent": "review"})
    codex(repo, "spawned", source={"subagent": {"thread_spawn": {"depth": 1}}})
    claude(repo, "old", name="p/agent-a1", isSidechain=True)
    claude(repo, "new", name="p/s-1/subagents/agent-a1", isSidechain=True)
    save_all(repo)
    assert prompts(repo) == ["one", "two"]


def test_a_reverted_thread_is_saved_once_as_it_ended(repo):
    kept = codex(repo, "t", records=[PROMPT, ANSWER]).read_text()
    codex(repo, "t", records=[PROMPT, ANSWER, said("user", "reverted"), ANSWER])
    codex(repo, "t", records=[], end="_r", history_base=base("t", kept))
    save_all(repo)
    (saved,) = repo.files()
    assert json.loads(saved.read_text())["messages"] == [user(), assistant()]


def test_only_the_newest_copy_of_a_log_is_saved(repo):
    os.utime(claude(repo, "old", name="b/s"), (1000, 1000))
    claude(repo, "new", name="a/s")
    save_all(repo)
    assert prompts(repo) == ["new"]


@both_clients
def test_what_is_saved_stays_as_the_user_edited_it(repo, client):
    saved = path_of(repo.run(client(repo, "one", "src"), "--project", "src"))
    saved.write_text(saved.read_text().replace("answer", "edited"))
    client(repo, "two")
    assert save_all(repo).stdout.endswith("Conversations saved: 1, already there: 1\n")
    assert save_all(repo).stdout == "Conversations saved: 0, already there: 2\n"
    assert [row["messages"][1] for row in export(repo, "hf")[0]].count(assistant("edited")) == 1


def test_a_conversation_that_went_on_is_saved_again(repo):
    repo.run(claude(repo, "one"))
    claude(repo, "one", records=[typed("one"), reply()] * 2, timestamp="2025-01-16T10:30:00Z")
    save_all(repo)
    (row,), _ = export(repo, "hf")
    assert (len(repo.files()), len(row["messages"])) == (2, 4)


@pytest.mark.parametrize("data", ["{", "[]", '{"session_id": [], "timestamp": {}}'])
def test_a_broken_saved_file_stops_nothing(repo, data):
    repo.write(data, ".evolve/trajectories/trajectory_1.json")
    claude(repo, "one")
    assert (save_all(repo).stderr, prompts(repo)) == ("", ["one"])


@pytest.mark.parametrize(
    "flags, left", [([], [False, True]), (["--redact"], [False] * 2), (["--no-redact"], [True] * 2)]
)
def test_the_masking_flags_count(repo, flags, left):
    claude(repo, "one", records=[typed(f"{TOKEN} KEY=web3-shop"), reply()])
    saved = path_of(save_all(repo, *flags)).read_text()
    assert [TOKEN in saved, "web3-shop" in saved] == left


def test_each_warning_names_its_log_and_comes_once(repo):
    file = claude(repo, "one", records=[typed(TOKEN), reply()])
    claude(repo, "two")
    assert save_all(repo).stderr == f"Warning: {file}: redacted: 1 github-token\n"
    assert save_all(repo).stderr == ""


@posix
def test_what_has_no_conversation_is_skipped_quietly(repo):
    folder = claude(repo, "one").parent
    claude(repo, "unanswered", records=[typed()])
    claude(repo, "taken back", records=[typed(), reply(), cut("u1")])
    codex(repo, "header", records=[])
    (folder / "empty.jsonl").touch()
    (folder / "noise.jsonl").write_bytes(b"\xff\0{]\n[1]\n")
    (folder / "folder.jsonl").mkdir()
    (folder / "link.jsonl").symlink_to("gone")
    os.mkfifo(folder / "pipe.jsonl")
    assert (save_all(repo).stderr, prompts(repo)) == ("", ["one"])


def test_a_log_that_cannot_be_read_is_named_and_the_rest_go_on(repo):
    bad = [
        claude(repo, "no model", records=[typed(), reply(model=None)]),
        claude(repo, "bad time", timestamp="soon"),
        claude(repo, "too large"),
        claude(repo, "cut off"),
    ]
    os.truncate(bad[2], 2**30 + 1)
    os.truncate(bad[3], bad[3].stat().st_size - 9)
    claude(repo, "one")
    warnings = save_all(repo).stderr
    assert [warnings.count(str(file)) for file in bad] == [1] * 4
    assert prompts(repo) == ["one"]


def test_compressed_logs_get_one_warning_unless_they_are_unpacked(repo):
    for thread in "one", "two", "three":
        file = codex(repo, thread)
        file.rename(f"{file}.zst")
    codex(repo, "one")
    (warning,) = save_all(repo).stderr.splitlines()
    assert "zstd -d" in warning
    assert (warning.count(".zst"), prompts(repo)) == (2, ["one"])


def test_a_failure_to_write_stops_the_run(repo):
    claude(repo, "one")
    claude(repo, "two")
    repo.write("", ".evolve")
    (error,) = repo.error_of(repo.run("--all")).splitlines()
    assert error.startswith(f"Error: cannot write to {repo.folder}")


def test_a_project_with_no_conversation_is_an_error_that_makes_no_folder(repo):
    claude(repo, "other", "../other")
    claude(repo, "unanswered", records=[typed()])
    assert f"no conversation of {repo.path}" in repo.error_of(repo.run("--all"))
    assert not (repo.path / ".evolve").exists()


@pytest.mark.parametrize(
    "args", [["a.json"], ["-"], ["--session", "s"], ["--export", "hf"], ["--remove-input"]]
)
def test_it_takes_no_other_input(repo, args):
    claude(repo, "one")
    assert (repo.run("--all", *args).returncode, repo.files()) == (2, [])


def test_it_needs_no_pipe(repo):
    claude(repo, "one")
    save_all(repo, setup="import sys; sys.stdin.isatty = lambda: True")
    assert prompts(repo) == ["one"]

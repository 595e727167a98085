"""The real git does not see saves, unless hiding them could lose one."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from helpers import ASKED, DRAFT, EXAMPLE, path_of, store


def seen(repo, folder="."):
    status = repo.git("-C", folder, "status", "--porcelain", "-uall")
    return [line.removeprefix("?? ") for line in status.splitlines()]


def name_of(done):
    return "/".join(path_of(done).parts[-3:])


@pytest.mark.parametrize("folder", [".", "src"])
def test_git_sees_only_evolve_s_other_files(repo, folder):
    repo.write(ASKED, f"{folder}/.evolve/trajectories/trajectory_old.json")
    tip = repo.write("", f"{folder}/.evolve/entities/tip.md")
    path = path_of(repo.run(EXAMPLE, "--project", folder))
    assert seen(repo) == [tip.relative_to(repo.path).as_posix()]
    assert len(list(path.parent.iterdir())) == 2


@pytest.mark.parametrize("env", [{}, {"EVOLVE_DIR": "../elsewhere"}])
def test_a_refused_draft_is_hidden(repo, env):
    repo.error_of(repo.run("--remove-input", repo.write("{", DRAFT), env=env))
    assert seen(repo) == []


@pytest.mark.parametrize("args", [[], [DRAFT]])
def test_a_refusal_makes_no_folder(repo, args):
    repo.error_of(repo.run(*args, stdin="{"))
    assert not (repo.path / ".evolve").exists()


def test_twenty_first_saves_at_once_all_succeed(repo):
    with ThreadPoolExecutor(20) as pool:
        runs = list(pool.map(repo.run, [EXAMPLE] * 20))
    assert sorted(map(path_of, runs)) == repo.files()
    assert ({done.stderr for done in runs}, seen(repo)) == ({""}, [])


def test_a_failure_to_write_it_warns_and_the_next_save_tries_again(repo):
    full_for_a_moment = (
        "import os, resource\n"
        "limits = resource.getrlimit(resource.RLIMIT_FSIZE)\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))\n"
        "remove = os.remove\n"
        "os.remove = lambda path: (resource.setrlimit(resource.RLIMIT_FSIZE, limits), remove(path))"
    )
    done = repo.run(EXAMPLE, setup=full_for_a_moment)
    assert done.stderr.startswith("Warning: could not hide the saves from git")
    assert seen(repo) == [name_of(done)]
    repo.run(EXAMPLE)
    assert seen(repo) == []


def test_the_draft_of_a_killed_first_save_is_hidden(repo):
    repo.run(EXAMPLE, setup="import os; os.fsync = lambda _: os._exit(9)")
    assert len(list(repo.path.glob(".evolve/tmp/*.part"))) == 1
    assert seen(repo) == []


def test_the_edit_that_its_comment_asks_for_stands(repo):
    first = repo.run(EXAMPLE)
    assert "keep only the line /tmp/" in (repo.path / ".evolve/.gitignore").read_text()
    repo.write("/tmp/\n", ".evolve/.gitignore")
    repo.write("", DRAFT)
    second = repo.run(EXAMPLE)
    assert seen(repo) == [".evolve/.gitignore", name_of(first), name_of(second)]


@pytest.mark.parametrize("folder", ["data", ".evolve"])
def test_a_folder_that_evolve_dir_names_is_not_hidden(repo, folder):
    draft = repo.write(ASKED, f"{folder}/tmp/trajectory_input.json")
    done = repo.run("--remove-input", draft, env={"EVOLVE_DIR": folder})
    assert seen(repo) == [name_of(done)]


def test_a_team_that_commits_saves_goes_on(repo):
    store(repo, ASKED)
    repo.git("add", "-A")
    repo.git("commit", "-m", "Keep a save")
    done = repo.run(EXAMPLE)
    assert seen(repo) == [name_of(done)]


def test_a_save_in_a_worktree_is_not_hidden(repo):
    tree = repo.worktree()
    done = repo.run(EXAMPLE, env={"CLAUDE_PROJECT_ROOT": tree})
    assert seen(repo, tree) == [name_of(done)]


def test_a_save_in_a_worktree_is_not_hidden_while_the_checkout_is_away(repo, home):
    tree = repo.worktree()
    repo.path.rename(home / "away")
    done = repo.run(EXAMPLE, cwd=tree)
    (home / "away").rename(repo.path)
    assert seen(repo, tree) == [name_of(done)]


def test_a_save_in_a_submodule_is_hidden(repo):
    repo.git("-c", "protocol.file.allow=always", "submodule", "add", repo.path, "inner")
    path_of(repo.run(EXAMPLE, cwd=repo.path / "inner"))
    assert seen(repo, "inner") == []


def test_it_is_written_without_the_git_program(repo):
    assert repo.run(EXAMPLE, env={"PATH": repo.path}).stderr == ""
    assert (len(repo.files()), seen(repo)) == (1, [])


def test_git_runs_no_program_that_the_repository_names(repo, home):
    repo.write("", "a.py")
    repo.git("add", "-A")
    repo.git("config", "core.fsmonitor", f"touch '{home}/ran' #")
    path_of(repo.run(EXAMPLE))
    assert not (home / "ran").exists()

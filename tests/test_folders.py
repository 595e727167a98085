"""Where a file goes. Worktrees are made by the real git."""

import shutil

import pytest

from helpers import EXAMPLE, path_of, table


@pytest.mark.parametrize(
    "variables, folder",
    [
        ({"EVOLVE_DIR": "e", "CLAUDE_PROJECT_ROOT": "r", "CLAUDE_PROJECT_DIR": "d"}, "e"),
        ({"EVOLVE_DIR": "", "CLAUDE_PROJECT_ROOT": "r", "CLAUDE_PROJECT_DIR": "d"}, "r/.evolve"),
        ({"CLAUDE_PROJECT_ROOT": "", "CLAUDE_PROJECT_DIR": "d"}, "d/.evolve"),
        ({"CLAUDE_PROJECT_DIR": ""}, ".evolve"),
    ],
)
def test_the_first_variable_that_is_set_names_the_folder(project, variables, folder):
    path = path_of(project.run(EXAMPLE, env=variables))
    assert path.parent == project.path / folder / "trajectories"


@pytest.mark.parametrize(
    "flag, variable, folder",
    [
        ("p", "CLAUDE_PROJECT_DIR", "p"),
        ("", "CLAUDE_PROJECT_DIR", "v"),
        ("p", "CLAUDE_PROJECT_ROOT", "v"),
    ],
)
def test_the_project_flag_takes_the_place_of_claude_project_dir(project, flag, variable, folder):
    path = path_of(project.run(EXAMPLE, "--project", flag, env={variable: "v"}))
    assert path.parent == project.path / folder / ".evolve/trajectories"


@pytest.mark.parametrize("marker", [".evolve/kept", ".git/HEAD", ".git"])
def test_the_nearest_marked_folder_is_the_project(project, marker):
    project.write("", f"inner/{marker}")
    deep = project.write("", "inner/src/deep/file").parent
    path = path_of(project.run(EXAMPLE, cwd=deep))
    assert path.parent == project.path / "inner/.evolve/trajectories"


def test_the_search_stops_before_the_home_folder(project, home):
    (home / ".git").mkdir()
    loose = home / "notes" / "today"
    loose.mkdir(parents=True)
    assert path_of(project.run(EXAMPLE, cwd=loose)).parent == loose / ".evolve/trajectories"


def root_of(done):
    return path_of(done).parents[2]


@pytest.mark.parametrize("tree", ["../side", ".claude/worktrees/a", "../.codex/worktrees/a719/p"])
@pytest.mark.parametrize("subfolder", ["", "src"])
def test_a_save_in_a_worktree_goes_to_the_main_checkout(repo, home, tree, subfolder):
    inside = repo.write("", repo.worktree(tree) / subfolder / ".evolve/old").parents[1]
    runs = [
        repo.run(EXAMPLE, cwd=inside, env={"PATH": ""}),
        repo.run(EXAMPLE, "--project", ".", cwd=inside),
        repo.run(EXAMPLE, "--project", f"{inside}/", cwd=home),
        repo.run(EXAMPLE, env={"CLAUDE_PROJECT_DIR": inside}, cwd=home),
    ]
    assert list(map(path_of, runs)) == repo.files()
    assert [done.stderr for done in runs] == [""] * 4


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_relative_link_counts_from_the_real_worktree(repo, home, end):
    tree = repo.worktree("../trees/side")
    repo.write(f"gitdir: ../../my project/.git/worktrees/side{end}", tree / ".git")
    (home / "link").symlink_to(tree)
    assert root_of(repo.run(EXAMPLE, "--project", home / "link")) == repo.path


def test_the_empty_git_folder_of_a_sandbox_does_not_end_the_search(repo):
    inside = repo.worktree() / "src"
    (inside / ".git").mkdir(parents=True)
    assert root_of(repo.run(EXAMPLE, cwd=inside)) == repo.path


@table("bare, shared", {"plain": ("b.git", "b.git"), ".bare": ("b/.bare", "b")})
def test_a_bare_repository_s_worktrees_share_a_folder(repo, home, bare, shared):
    repo.git("clone", "--bare", ".", home / bare)
    repo.git("-C", home / bare, "worktree", "add", home / "side")
    assert root_of(repo.run(EXAMPLE, cwd=home / "side")) == home / shared


@pytest.mark.parametrize("command", [["clone"], ["submodule", "add"]])
def test_a_repository_inside_a_worktree_keeps_its_saves(repo, command):
    tree = repo.worktree()
    repo.git("-C", tree, "-c", "protocol.file.allow=always", *command, repo.path, "inner")
    assert root_of(repo.run(EXAMPLE, cwd=tree / "inner")) == tree / "inner"


@pytest.mark.parametrize("env", [{"EVOLVE_DIR": ".evolve"}, {"CLAUDE_PROJECT_ROOT": "."}])
def test_a_folder_that_the_user_chose_is_not_left_for_another(repo, env):
    tree = repo.worktree()
    assert root_of(repo.run(EXAMPLE, env=env, cwd=tree)) == tree


@pytest.mark.parametrize("link", [b"", b"\xff\0", b"gitdir: ../gone/.git/worktrees/a"])
def test_a_worktree_that_names_no_checkout_keeps_its_saves(project, link):
    tree = project.write(link, "../side/.git").parent.resolve()
    assert root_of(project.run(EXAMPLE, cwd=tree)) == tree


def test_a_checkout_that_is_gone_is_not_made_again(repo):
    tree = repo.worktree()
    shutil.rmtree(repo.path)
    assert root_of(repo.run(EXAMPLE, cwd=tree)) == tree
    assert not repo.path.exists()


def test_a_git_folder_that_is_mounted_alone_is_no_checkout(repo):
    tree = repo.worktree()
    mount = f"import os; os.path.ismount = lambda path: path == {str(repo.path / '.git')!r}"
    assert root_of(repo.run(EXAMPLE, cwd=tree, setup=mount)) == tree


def test_a_checkout_that_cannot_be_written_leaves_the_worktree_and_a_warning(repo):
    tree = repo.worktree()
    repo.write("", ".evolve")
    done = repo.run(EXAMPLE, cwd=tree)
    assert root_of(done) == tree
    assert done.stderr.startswith("Warning: saved in the worktree, which the client may delete")
    assert f"cannot write to {repo.folder}" in done.stderr

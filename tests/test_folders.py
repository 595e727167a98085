"""Where a file goes, and where the export finds it. Worktrees are made by the real git."""

import shutil

import pytest

from helpers import EXAMPLE, assistant, envelope, export, path_of, table, user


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
    (project.path / "d").mkdir()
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
    (project.path / "v").mkdir()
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


# The worktree, where the hook starts, and the folder that gets the save.
REMOVED = {
    "Claude Code's own": (".claude/worktrees/a", "..", "."),
    "inside the checkout": (".worktrees/a", "..", "."),
    "beside the checkout": ("../side", ".", "."),
    "with no way back": ("../side", "..", ".."),
}


@table("tree, start, root", REMOVED)
@pytest.mark.parametrize("subfolder", ["", "src"])
def test_the_hook_does_not_make_a_removed_worktree_again(repo, tree, start, root, subfolder):
    tree = repo.worktree(tree)
    repo.git("worktree", "remove", tree)
    done = repo.run(EXAMPLE, env={"CLAUDE_PROJECT_DIR": tree / subfolder}, cwd=repo.path / start)
    assert root_of(done) == (repo.path / root).resolve()
    assert not tree.exists()


def test_a_missing_folder_that_the_flag_names_is_made(repo):
    assert root_of(repo.run(EXAMPLE, "--project", "new")) == repo.path / "new"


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
    assert "git can commit" in done.stderr
    assert f"cannot write to {repo.folder}" in done.stderr


def put(project, folder, second, answer=None, **fields):
    """Write a saved file whose answer is its folder, unless another is given."""
    saved = envelope([user(), assistant(answer or folder)], **fields)
    name = f"trajectory_2025-01-15T10-30-{second:02}.json"
    return project.write(saved, f"{folder}/.evolve/trajectories/{name}").parent.resolve()


def answers(project, *args, **options):
    rows, _ = export(project, "hf", *args, **options)
    return [row["messages"][1]["content"] for row in rows]


@pytest.mark.parametrize("folders", [["src/api", ".", "docs"], ["src", "docs"]])
def test_the_root_exports_its_subfolders_in_the_order_of_saving_and_names_them(repo, folders):
    found = {put(repo, folder, second) for second, folder in enumerate(folders)}
    assert answers(repo) == folders
    named = [f"Also reading: {folder}" for folder in sorted(found - {repo.folder})]
    assert export(repo, "hf")[1].splitlines() == named


def test_a_conversation_in_two_folders_is_one_row(repo):
    for second, folder in enumerate(["src", ".", "docs"]):
        put(repo, folder, second, session_id="s")
    assert answers(repo) == ["docs"]


def test_two_conversations_of_one_second_are_two_rows(repo):
    for folder in "docs", "src":
        put(repo, folder, 0)
    assert answers(repo) == ["docs", "src"]


def test_other_projects_and_links_are_not_searched(repo, home):
    repo.git("init", "vendor/lib")
    repo.worktree("tree")
    for folder in ".", "vendor/lib", "vendor/lib/a", "tree", "node_modules/a", ".venv/a", "../out":
        put(repo, folder, 0)
    (repo.path / "link").symlink_to(home / "out")
    (repo.path / "vendor/.evolve").symlink_to(home / "out/.evolve")
    assert answers(repo) == ["."]


def test_only_the_root_of_a_git_project_is_searched(repo, home):
    for folder in "src", "src/api", "../loose", "../loose/notes":
        put(repo, folder, 0)
    assert answers(repo, cwd=repo.path / "src") == ["src"]
    assert answers(repo, cwd=home / "loose") == ["../loose"]


def test_a_home_under_git_is_not_searched(project, home):
    project.git("init", home)
    put(project, "..", 0)
    put(project, "../notes", 1)
    assert answers(project, cwd=home) == [".."]


def test_a_named_folder_is_read_alone(repo):
    put(repo, ".", 0)
    put(repo, "src", 1)
    assert answers(repo, repo.folder) == ["."]
    assert answers(repo, env={"EVOLVE_DIR": repo.folder.parent}) == ["."]


def test_a_worktree_exports_the_checkout_s_saves_and_its_own(repo):
    put(repo, ".", 0, "committed")
    repo.git("add", "-A")
    repo.git("commit", "-m", "Keep a save")
    tree = repo.worktree()
    folders = ["../side", "src", "../side/src"]
    for second, folder in enumerate(folders, 1):
        put(repo, folder, second)
    assert answers(repo, cwd=tree) == ["committed", *folders]

"""Find the folders of a project's saves: where one goes, and where the export looks.

A linked worktree is deleted with all that is in it, so its saves go to the main checkout. Git's own
files lead there: the worktree's .git file names its git folder, whose commondir names the main one.
A submodule, or a repository inside a worktree, keeps its own saves.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress

EVOLVE = ".evolve"
TRAJECTORIES = "trajectories"


def evolve_folders(project: str | None) -> list[str]:
    """Return the folders that a save tries, in order."""
    if folder := os.getenv("EVOLVE_DIR"):
        return [folder]
    project = project_folder(project)
    if os.getenv("CLAUDE_PROJECT_ROOT"):
        return [os.path.join(project, EVOLVE)]
    return [os.path.join(root, EVOLVE) for root in (main_checkout(project), project) if root]


def project_folder(project: str | None) -> str:
    return os.getenv("CLAUDE_PROJECT_ROOT") or project or claude_project() or nearest_project()


def claude_project() -> str | None:
    """The hook's variable still names a worktree that was removed during its session."""
    folder = os.getenv("CLAUDE_PROJECT_DIR")
    if folder and not os.path.exists(folder):
        return nearest_repository(folder)
    return folder


def saved_folders(project: str | None) -> list[str]:
    """Return the folder that a save tries first, and then the project's others that exist."""
    folders = evolve_folders(project)
    if not os.getenv("EVOLVE_DIR"):
        for root in [os.path.dirname(evolve) for evolve in folders]:
            folders += evolve_folders_below(os.path.realpath(root))
    first, *others = [os.path.join(evolve, TRAJECTORIES) for evolve in folders]
    return [first, *filter(os.path.isdir, others)]


def evolve_folders_below(root: str) -> Iterator[str]:
    """Claude Code saves in the subfolder where it starts. Other projects are passed over."""
    if not is_repository(root):
        return
    home = real_home()
    for folder, subfolders, files in os.walk(root):
        is_below = folder != root
        is_nested = is_below and ".git" in subfolders + files and is_repository(folder)
        if is_nested or folder == home:
            subfolders.clear()
        if is_below and EVOLVE in subfolders:
            evolve = os.path.join(folder, EVOLVE)
            if not os.path.islink(evolve):
                yield evolve
        subfolders[:] = sorted(filter(is_searched, subfolders))


def is_searched(name: str) -> bool:
    return not name.startswith(".") and name != "node_modules"


def nearest_project() -> str:
    for folder in upward("."):
        for marker in (EVOLVE, ".git"):
            if os.path.exists(os.path.join(folder, marker)):
                return folder
    return os.getcwd()


def nearest_repository(folder: str) -> str | None:
    return next(filter(is_repository, upward(folder)), None)


def upward(folder: str) -> Iterator[str]:
    """Stop short of home. If that is under git, it must not collect every project's files."""
    home = real_home()
    folder = os.path.realpath(folder)
    while folder != home:
        yield folder
        parent = os.path.dirname(folder)
        if parent == folder:
            return
        folder = parent


def real_home() -> str:
    return os.path.realpath(os.path.expanduser("~"))


def is_repository(folder: str) -> bool:
    """Codex's sandbox mounts an empty .git folder where it starts."""
    git = os.path.join(folder, ".git")
    return os.path.isfile(git) or os.path.exists(os.path.join(git, "HEAD"))


def checkout_of(folder: str) -> str:
    """Return the root of a folder's whole project. Without git, that is the folder itself."""
    return main_checkout(folder) or nearest_repository(folder) or os.path.realpath(folder)


def main_checkout(folder: str) -> str | None:
    """Return None outside a linked worktree, and if the checkout is not there."""
    git_folder = linked_git_folder(folder)
    common = git_folder and follow_link(git_folder, "commondir")
    if not common or not os.path.isdir(common):
        return None
    checkout, name = os.path.split(common)
    if name not in (".git", ".bare"):
        return common  # a bare repository has no checkout
    # A container can mount the git folder alone. What is written beside it ends with the container.
    return None if os.path.ismount(common) else checkout


def is_in_worktree(folder: str) -> bool:
    """Its checkout need not be there. Unlike a submodule's git folder, its own has no config."""
    git_folder = linked_git_folder(folder)
    return git_folder is not None and not os.path.exists(os.path.join(git_folder, "config"))


def linked_git_folder(folder: str) -> str | None:
    """Return what the nearest repository's .git file names, as in a worktree or a submodule."""
    root = nearest_repository(folder)
    return root and follow_link(root, ".git")


def follow_link(folder: str, name: str) -> str | None:
    """Return the path that a file of git's names. It can be relative to the file's folder."""
    with suppress(OSError, ValueError), open(os.path.join(folder, name), "rb") as file:
        link = os.fsdecode(file.readline()).removeprefix("gitdir:").strip()
        return os.path.realpath(os.path.join(folder, link))
    return None

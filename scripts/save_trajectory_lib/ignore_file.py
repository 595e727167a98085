"""Keep saves and drafts out of git, with an ignore file of their own."""

from __future__ import annotations

import os
from contextlib import suppress

from .folders import EVOLVE, TRAJECTORIES, is_in_worktree
from .notes import Notes

# Evolve keeps other files in the folder, which a team may want to commit.
RULES = """\
# Written by save-trajectory. To commit saves, keep only the line /tmp/, and commit this file.
/.gitignore
/trajectories/
/tmp/
"""


def hide_input(path: str, notes: Notes) -> None:
    """An input can stay in .evolve: the skill's draft if it is refused, or an old save."""
    evolve = os.path.dirname(os.path.dirname(os.path.abspath(path)))
    if os.path.basename(evolve) == EVOLVE and os.path.exists(path):
        hide_from_git(evolve, notes)


def hide_from_git(evolve: str, notes: Notes) -> None:
    path = os.path.join(evolve, ".gitignore")
    if os.path.lexists(path) or must_stay_visible(evolve):
        return
    try:
        with suppress(FileExistsError), open(path, "x") as file:
            file.write(RULES)
    except OSError as error:
        notes.warn("could not hide the saves from git", str(error))
        with suppress(OSError):
            os.remove(path)  # an empty file would pass for the user's edit


def must_stay_visible(evolve: str) -> bool:
    chosen = os.getenv("EVOLVE_DIR")
    if chosen and os.path.realpath(chosen) == os.path.realpath(evolve):
        return True
    # Git deletes ignored files with a worktree, but refuses to delete untracked ones. Nor may a
    # worktree have an ignore file: once merged, it replaces the checkout's, and a switch of
    # branches then deletes it.
    return is_in_worktree(evolve) or tracks_saves(evolve)


def tracks_saves(evolve: str) -> bool:
    """A team that commits its saves must not stop unawares."""
    import subprocess  # few saves come here, and the import would slow every start

    # Unless fsmonitor is empty, git runs the program that the repository names there.
    command = ["git", "-c", "core.fsmonitor=", "ls-files", TRAJECTORIES]
    try:
        return bool(subprocess.run(command, cwd=evolve, capture_output=True).stdout)
    except OSError:
        return False

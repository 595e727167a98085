"""Find the main checkout of a worktree that Claude Code or Codex made.

Both clients delete their worktrees with all that is in them, so theirs is no place to save.
It still gets the file if the checkout is read-only, or is a bare repository or a submodule.
"""

from __future__ import annotations

import os
from contextlib import suppress

from .files import codex_home


def main_checkout(folder: str) -> str | None:
    """Return None outside a client's worktree, as in one that the user made."""
    return codex_checkout(folder) or path_before(folder, ".claude", "worktrees")


def codex_checkout(folder: str) -> str | None:
    worktrees = os.path.join(os.path.realpath(os.path.join(codex_home(), "worktrees")), "")
    folder = os.path.realpath(folder)
    while folder.startswith(worktrees):
        if checkout := linked_checkout(folder):
            return checkout
        folder = os.path.dirname(folder)
    return None


def linked_checkout(folder: str) -> str | None:
    """A worktree's .git file says "gitdir: CHECKOUT/.git/worktrees/NAME", maybe relative to it."""
    with suppress(OSError, ValueError), open(os.path.join(folder, ".git"), "rb") as file:
        link = os.fsdecode(file.readline()).removeprefix("gitdir:").strip()
        git_folder = os.path.join(folder, link)
        if os.path.isdir(git_folder):
            return path_before(git_folder, ".git", "worktrees")
    return None


def path_before(path: str, *names: str) -> str | None:
    start, marker, _ = os.path.abspath(path).partition(os.path.join(os.sep, *names, ""))
    return start + os.sep if marker else None

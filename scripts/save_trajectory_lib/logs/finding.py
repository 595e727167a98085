"""Find the clients' logs."""

from __future__ import annotations

import os
import re

from ..files import files_in, is_log

CODEX_START = "rollout-[0-9T-]{19}-"


def claude_projects() -> str:
    config = os.getenv("CLAUDE_CONFIG_DIR") or os.path.expanduser("~/.claude")
    return os.path.join(config, "projects")


def session_logs(session: str) -> list[str]:
    """Return the latest log of each session whose id matches the pattern."""
    logs = codex_logs(f"{CODEX_START}{session}(_.+)?") + claude_logs(session)
    latest = {session_of(path): path for path in logs}
    return list(latest.values())


def session_of(path: str) -> str:
    name = os.path.basename(path)
    thread = re.match(f"{CODEX_START}([^_.]+)", name)
    return thread[1] if thread else name


def claude_logs(stem: str) -> list[str]:
    """Return the logs with such a name, the latest last. A moved project can leave a copy."""
    found = files_in(claude_projects(), "*", rf"{stem}\.jsonl")
    return sorted(filter(os.path.isfile, found), key=os.path.getmtime)


def codex_logs(stem: str) -> list[str]:
    """Return the logs with such a name, the latest of a thread last."""
    home = os.getenv("CODEX_HOME") or os.path.expanduser("~/.codex")
    name = stem + r"\.jsonl(\.zst)?"
    found = files_in(home, "sessions/*/*/*", name)
    found += files_in(home, "archived_sessions", name)
    return sorted(filter(os.path.isfile, found), key=log_order)


def log_order(path: str) -> tuple[str, str, bool]:
    """A revert goes on in a new file, rollout-TIME-THREAD_ID.

    That ID grows with the real time. TIME is local, so it can go back. The plain file comes after
    the compressed copy that zstd -d leaves beside it.
    """
    name = os.path.basename(path).removesuffix(".zst")
    _, _, revert_id = name.partition("_")
    return revert_id, name, is_log(path)

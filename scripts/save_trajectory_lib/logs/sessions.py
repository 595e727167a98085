"""Find a session's log by its id or by a hook's event, and read it."""

from __future__ import annotations

import os
import re
import time
from contextlib import suppress
from typing import Any

from ..messages import Json
from ..notes import Notes, SaveError, describe
from ..own_steps import drop_last_save
from .envelope import NO_REPLY, AllTakenBack, log_envelope, read_log
from .finding import claude_projects, session_logs

# Claude Code writes its log on a timer, so the reply that runs a save is logged after it starts.
LOG_DELAY = 0.3  # seconds


def find_log(session_id: str) -> str:
    if found := session_logs(re.escape(session_id)):
        return found[-1]
    raise SaveError(
        f"no log of session {describe(session_id)} in {claude_projects()} or Codex's home; "
        "write the envelope and save that instead"
    )


def read_session(session_id: str, notes: Notes) -> Json:
    """Return the envelope of a session, without the save that is going on in it."""
    codex_thread = os.getenv("CODEX_THREAD_ID", "")
    session_id = session_id or codex_thread
    if os.getenv("CLAUDECODE") and session_id != codex_thread:  # Codex can inherit the variable
        time.sleep(LOG_DELAY)
    entries, timestamp = read_log(find_log(session_id), notes)
    kept = drop_last_save(entries)
    if entries and not kept:
        raise SaveError(NO_REPLY)
    return log_envelope(kept, timestamp)


def read_event(event: Json, notes: Notes) -> Json | None:
    """Return the envelope of the log that a hook's event names, if it has a conversation."""
    log = event_log(event)
    if log is None or os.path.getsize(log) == 0:
        return None
    try:
        entries, timestamp = read_log(log, notes)
    except AllTakenBack:
        return None
    try:
        return log_envelope(entries, timestamp)
    except SaveError as error:
        roles = {entry["role"] for entry in entries}
        if roles != {"user"}:  # a prompt alone is no surprise
            notes.warn(f"saved nothing from {log}", str(error))
        return None


def event_log(event: Json) -> str | None:
    """An ephemeral Codex run has no log, and neither has a session before its first prompt."""
    subagent_log = event.get("agent_transcript_path")
    log: Any = subagent_log or event.get("transcript_path")
    if log is None and "transcript_path" in event:
        return None
    try:
        with suppress(OSError):
            path: str = os.path.expanduser(log)
            os.stat(path)
            return path
    except (TypeError, ValueError):  # it is no text, or has a NUL
        found = describe(log)
        raise SaveError(f"transcript_path: expected the path of a log, found {found}") from None
    if not subagent_log:
        # In a worktree, Claude Code can name a path that the log does not have.
        with suppress(SaveError):
            return find_log(str(event.get("session_id")))
    return None

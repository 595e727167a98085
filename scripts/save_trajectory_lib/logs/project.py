"""Read a project's conversations from among all the clients' logs.

A log belongs to the checkout where its conversation began. Its folder's name cannot tell that,
since Claude Code gives two paths the same one.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..folders import checkout_of
from ..messages import Json
from ..notes import Notes, say_warnings
from .envelope import AllTakenBack, is_reply, log_envelope, read_log
from .finding import session_logs
from .records import log_lines, parse_line

SESSION = "(?!agent-).+"  # older versions of Claude Code keep subagents' logs beside the others
COMPRESSED = "skipped compressed logs, whose project is unknown; unpack them with zstd -d"


def all_logs() -> Iterator[str]:
    notes = Notes()
    for log in session_logs(SESSION):
        if log.endswith(".zst"):
            notes.warn(COMPRESSED, log)
        else:
            yield log
    say_warnings(notes)


def read_project_log(log: str, checkout: str, notes: Notes) -> Json | None:
    """Return a log's envelope, or None if it is no answered conversation of this checkout."""
    header = read_header(log)
    if is_inside(header.get("cwd"), checkout) and not is_subagent(header):
        with suppress(AllTakenBack):
            entries, timestamp = read_log(log, notes)
            if any(map(is_reply, entries)):
                return log_envelope(entries, timestamp)
    return None


def read_header(log: str) -> Json:
    """Return the first record that has a cwd. In Codex's logs, the record's payload has it."""
    for line in log_lines(log):
        records, _ = parse_line(line)
        for record in records:
            header = record.get("payload", record)
            if isinstance(header, dict) and "cwd" in header:
                return header
    return {}


def is_inside(folder: Any, checkout: str) -> bool:
    """Another system's path is not absolute here, and must not count from the current folder."""
    try:
        return os.path.isabs(folder) and checkout_of(folder) == checkout
    except (TypeError, ValueError):  # it is no text, or has a NUL
        return False


def is_subagent(header: Json) -> bool:
    """Codex marks spawned agents, reviews and its reviewer of approvals alike."""
    source = header.get("source")
    return isinstance(source, dict) and "subagent" in source

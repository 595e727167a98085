"""Make an envelope of a log, by steps that are the same for each agent."""

from __future__ import annotations

from typing import Any

from ..messages import MESSAGE_KEYS, Json, has_text, is_empty, join_lines, merge, pair_results
from ..notes import Notes, SaveError
from .claude import ClaudeDecoder
from .codex import CODEX_TYPES, CodexDecoder
from .records import read_records

NO_CONVERSATION = (
    "found no conversation that this script knows; expected a Claude Code log or a Codex log. "
    "Codex's oldest format, which names no model, is not read: write the envelope instead"
)
NO_REPLY = "found no reply yet; expected a Claude Code log or a Codex log with an answer in it"
ALL_TAKEN_BACK = "every turn in the log was taken back, so there is nothing to save"
NO_MODEL = "the log names no model; write the envelope and save that instead"
NO_CALL = "[tool result without a recorded call]"


class AllTakenBack(SaveError):
    """A hook has no reason to mention this error."""


def read_log(path: str, notes: Notes) -> tuple[list[Json], str]:
    """Return a log's entries, with one for each reply, and its time.

    That is the last entry's, even if it was rewound or is the save's own. The export orders saves
    by it, so dropping the last turn must not move it back.
    """
    claude = ClaudeDecoder(notes)
    codex = CodexDecoder(path, notes)

    def add(record: Json) -> None:
        """Its type tells which agent wrote it."""
        if record.get("type") in CODEX_TYPES:
            codex.add(record)
        else:
            claude.add(record)

    read_records(path, add, notes)
    entries = claude.conversation() or codex.conversation()
    if (claude.main and not entries) or (codex.has_taken_back and all(map(is_empty, entries))):
        raise AllTakenBack(ALL_TAKEN_BACK)
    joined = [join_reply(group) for group in group_replies(entries)]
    return joined, claude.timestamp or codex.timestamp


def group_replies(entries: list[Json]) -> list[list[Json]]:
    """Gather each reply's entries at its first. Any other entry is a group by itself.

    Results and asides can stand between the entries of a reply that has an id. A reply with no
    id, as in Codex, ends at the next entry that is not the assistant's.
    """
    groups: list[list[Json]] = []
    unfinished: dict[str, int] = {}  # the place of each reply's group
    for entry in entries:
        reply = entry.get("reply", "no id")
        if entry["role"] != "assistant":
            if entry.get("kind") in ("prompt", "notice"):
                unfinished.clear()
            # The result of a server's tool comes inside a reply, and ends that message too.
            unfinished.pop(reply, None)
            groups.append([entry])
        elif reply in unfinished:
            groups[unfinished[reply]].append(entry)
        else:
            unfinished[reply] = len(groups)
            groups.append([entry])
    return groups


def join_reply(entries: list[Json]) -> Json:
    """A limit: if a gateway gives all replies one id and reuses a call id, the last call stays."""
    if len(entries) == 1:
        return entries[0]
    if "reply" in entries[0]:
        drop_outgrown(entries, "content")
        drop_outgrown(entries, "thinking")
    return merge(entries)


def drop_outgrown(entries: list[Json], key: str) -> None:
    """Some gateways log a reply again as it grows. Keep only the full form of each text."""
    earlier = None
    for entry in entries:
        if has_text(entry.get(key)):
            if earlier and entry[key].startswith(earlier[key]):
                earlier[key] = ""
            earlier = entry


def log_envelope(entries: list[Json], timestamp: str) -> Json:
    if not entries:
        raise SaveError(NO_CONVERSATION)
    if not any(map(is_reply, entries)):
        raise SaveError(NO_REPLY)
    saved = [entry for entry in entries if not is_empty(entry)]
    model = last_value(saved, "model") or last_value(entries, "model")
    if not model:
        raise SaveError(NO_MODEL)

    messages = []
    _, strays = pair_results(dict(enumerate(entries)))
    for place, entry in enumerate(entries):
        if place in strays:
            text = join_lines([NO_CALL, entry["content"]])
            messages.append({"role": "user", "content": text})
        else:
            messages.append({key: entry[key] for key in MESSAGE_KEYS if key in entry})
    return {
        "model": model,
        "timestamp": timestamp or None,
        "session_id": last_value(entries, "session_id"),
        "messages": messages,
    }


def last_value(entries: list[Json], key: str) -> Any:
    for entry in reversed(entries):
        if entry.get(key):
            return entry[key]
    return None


def is_reply(entry: Json) -> bool:
    if entry["role"] != "assistant":
        return False
    return bool(entry.get("thinking")) or not is_empty(entry)

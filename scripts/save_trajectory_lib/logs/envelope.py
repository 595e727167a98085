"""Make an envelope of a log, by steps that are the same for each agent."""

from __future__ import annotations

from typing import Any

from ..messages import MESSAGE_KEYS, Json, has_text, is_empty, join_lines, merge, pair_results
from ..notes import Notes, SaveError
from .claude import ClaudeDecoder
from .codex import CODEX_TYPES, CodexDecoder
from .records import read_records, user_entry

HEADER = ("model", "timestamp", "session_id")
NO_CONVERSATION = (
    "found no conversation that this script knows; expected a Claude Code log or a Codex log. "
    "Codex's oldest format, which names no model, is not read: write the envelope instead"
)
NO_REPLY = "found no reply yet; expected a Claude Code log or a Codex log with an answer in it"
ALL_TAKEN_BACK = "every turn in the log was taken back, so there is nothing to save"
NO_MODEL = "the log names no model; write the envelope and save that instead"
NO_CALL = "[tool result without a recorded call]"
# This is the only entry of a log whose turns were all taken back.
NOTHING_LEFT = user_entry("", "notice")


def read_log(path: str, notes: Notes) -> list[Json]:
    """Return a log's entries, with one for each reply. Its records tell which agent wrote it."""
    claude = ClaudeDecoder(notes)
    codex = CodexDecoder(path, notes)

    def add(record: Json) -> None:
        if record.get("type") in CODEX_TYPES:
            codex.add(record)
        else:
            claude.add(record)

    read_records(path, add, notes)
    entries = claude.conversation() or codex.conversation()
    if claude.main and not entries:
        return [NOTHING_LEFT.copy()]
    # The export orders saves by their time, so dropping the last turn must not move it back.
    for entry in entries:
        entry["timestamp"] = claude.timestamp or codex.timestamp
    return [join_reply(group) for group in group_replies(entries)]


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


def log_envelope(entries: list[Json]) -> Json:
    """Each header field comes from the last entry that has it: for the model, a saved one."""
    if not entries:
        raise SaveError(NO_CONVERSATION)
    if entries == [NOTHING_LEFT]:
        raise SaveError(ALL_TAKEN_BACK)
    if not any(map(is_reply, entries)):
        raise SaveError(NO_REPLY)
    envelope = {key: last_value(entries, key) for key in HEADER}
    saved = [entry for entry in entries if not is_empty(entry)]
    envelope["model"] = last_value(saved, "model") or envelope["model"]
    if not envelope["model"]:
        raise SaveError(NO_MODEL)

    messages = []
    _, strays = pair_results(dict(enumerate(entries)))
    for place, entry in enumerate(entries):
        if place in strays:
            text = join_lines([NO_CALL, entry["content"]])
            messages.append({"role": "user", "content": text})
        else:
            messages.append({key: entry[key] for key in MESSAGE_KEYS if key in entry})
    envelope["messages"] = messages
    return envelope


def last_value(entries: list[Json], key: str) -> Any:
    for entry in reversed(entries):
        if entry.get(key):
            return entry[key]
    return None


def is_reply(entry: Json) -> bool:
    if entry["role"] != "assistant":
        return False
    return bool(entry.get("thinking")) or not is_empty(entry)

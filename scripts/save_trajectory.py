#!/usr/bin/env python3
"""Save a coding agent's conversation as JSON in OpenAI chat completion format."""

# Data moves one way, and this file reads in that order:
#     read (envelope or log) -> clean and check -> mask -> write -> report

from __future__ import annotations

import argparse
import codecs
import gc
import itertools
import json
import math
import os
import re
import sys
import time
from collections import Counter
from contextlib import suppress
from datetime import date
from functools import partial

TYPE_CHECKING = False  # importing typing would slow every start
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, BinaryIO, TextIO

    Json = dict[str, Any]

MAX_BYTES = 2**30
MAX_DEPTH = 100
MAX_LISTED = 20  # problems in one refusal, and places in one warning
MAX_QUOTED = 40  # characters of a wrong value
CHUNK = 2**20  # bytes read at a time

ROLES = ("system", "developer", "user", "assistant", "tool")
MESSAGE_KEYS = ("role", "content", "thinking", "tool_calls", "tool_call_id")
MEDIA_PARTS = {"image_url": ["url"], "input_audio": ["data", "format"], "file": []}  # needed keys
NO_RESULT = "[no result recorded]"
TOO_DEEP = f"the input is nested deeper than the limit of {MAX_DEPTH} levels"

EXAMPLES = """examples:
  %(prog)s conversation.json     save {"model": ..., "messages": [...]}
  %(prog)s < conversation.json   the same, from standard input
  %(prog)s session.jsonl         save a Claude Code log
  %(prog)s --session ID          find that session's log, and save it

As a Claude Code SessionEnd hook it needs no arguments.
Files go to .evolve/trajectories in the project, or to $EVOLVE_DIR/trajectories.
Exit status: 0 saved, 1 refused or failed, 2 wrong usage."""


class SaveError(Exception):
    """A reason for saving nothing, worded for the user."""


class Notes:
    """What the stages have to tell: problems stop the save, and warnings do not."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.warnings: dict[str, dict[str, None]] = {}  # each with its places, in order

    def expected(self, place: str, wanted: str, found: Any) -> None:
        self.problems.append(f"{place}: expected {wanted}, found {describe(found)}")

    def warn(self, warning: str, place: str) -> None:
        self.warnings.setdefault(warning, {})[place] = None


def describe(value: Any) -> str:
    if value is None:
        return "nothing"
    if value and isinstance(value, (dict, list)):
        return "an object" if isinstance(value, dict) else "a list"
    return shorten(json.dumps(value, ensure_ascii=False))


def shorten(text: str) -> str:
    return text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + "..."


def listing(items: list[str], separator: str = ", ") -> str:
    more = [f"and {len(items) - MAX_LISTED} more"] if len(items) > MAX_LISTED else []
    return separator.join(items[:MAX_LISTED] + more)


def has_text(value: Any) -> bool:
    return isinstance(value, str) and value != "" and not value.isspace()


# Read an envelope

REPEATED = object()  # stands for the values of a key that one object has twice


def read_json(path: str, notes: Notes) -> Any:
    if path == "-":
        text = read_text(sys.stdin.buffer)
    else:
        with open(path, "rb") as file:
            text = read_text(file)
    if fence := re.match(r"\s*```+\w*", text):
        # Lines keep their numbers, so that an error points into the file as it is.
        text = "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().rstrip("`")
    if not has_text(text):
        raise SaveError('the input is empty; expected {"model": ..., "messages": [...]}')
    try:
        value = json.loads(text, strict=False, object_pairs_hook=mark_repeated_keys)
    except json.JSONDecodeError as error:
        hint = "; a log's name must end in .jsonl" if error.msg == "Extra data" else ""
        raise SaveError(f"invalid JSON: {error}{hint}") from None
    except ValueError:
        raise SaveError("a number has too many digits; write it as a string") from None
    except RecursionError:
        raise SaveError(TOO_DEEP) from None
    if isinstance(value, (dict, list)):
        check_values(value, (), notes)
    return value


def read_text(file: BinaryIO) -> str:
    check_size(os.fstat(file.fileno()).st_size)
    data = bytearray()
    while chunk := file.read(CHUNK):  # a pipe does not tell its size
        data += chunk
        check_size(len(data))
    try:
        return data.decode(json.detect_encoding(data), "surrogatepass")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SaveError(f"line {line} is not valid text; save the input as UTF-8") from None


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise SaveError(f"the input is larger than the limit of {MAX_BYTES / 2**30:g} GiB")


def mark_repeated_keys(pairs: list[tuple[str, Any]]) -> Json:
    result: Json = {}
    for key, value in pairs:
        result[key] = REPEATED if key in result else value
    return result


def check_values(container: Any, path: tuple[str | int, ...], notes: Notes) -> None:
    """Note what Python's parser lets through, but a saved file could not hold."""
    if len(path) >= MAX_DEPTH:
        raise SaveError(TOO_DEEP)
    for key, value in entries(container):
        if isinstance(value, (dict, list)):
            check_values(value, (*path, key), notes)
        elif value is REPEATED:
            container[key] = None
            hint = 'expected this key once in its object, found it twice; is a "}, {" missing?'
            notes.problems.append(f"{place_of(*path, key)}: {hint}")
        elif isinstance(value, float) and not math.isfinite(value):
            notes.expected(place_of(*path, key), "a finite number", value)


def entries(container: Any) -> Any:
    return container.items() if isinstance(container, dict) else enumerate(container)


def place_of(*path: str | int) -> str:
    steps = (f"[{key}]" if isinstance(key, int) else f".{shorten(key)}" for key in path)
    return "".join(steps).removeprefix(".")


# Read a Claude Code log
#
# The format is internal and keeps growing, so unknown records and blocks are ignored. Also left
# out: repeated, rewound and subagent records, the client's own replies, and its caveat.

DAMAGED = "saved only what could be read of these damaged log lines"
STRAY_RESULT = "[tool result without a recorded call]"
CAVEATS = ("<local-command-caveat>", "Caveat:")
NOTICE = r"\s*(<[a-z]+-[a-z-]+[ >]|\[Request interrupted)"  # the client's tags have a hyphen
SKILL_COMMAND = r"<command-name>/?([\w-]+:)?save-trajectory</command-name>"
RECORD_START = r'\0+|(?=\{[^{}]*"parentUuid")'
DECODER = json.JSONDecoder()


class Piece:
    """One thing said, called or returned in a log. The rest of its record is not kept.

    The user's kinds are prompt (typed), meta, notice and queued; the assistant's are text,
    thinking and call; a tool's is result.
    """

    def __init__(self, record: Json, kind: str, texts: list[str], call_id: str = "") -> None:
        message = record["message"] if record["type"] == "assistant" else {}
        self.kind, self.texts, self.call_id = kind, texts, call_id
        self.uuid = string(record.get("uuid") or "")
        self.in_sidechain = record.get("isSidechain")
        self.reply = string(message.get("id") or self.uuid) if message else ""
        self.model = sys.intern(message.get("model") or "")
        self.session_id = sys.intern(record.get("sessionId") or "")
        self.timestamp = string(record.get("timestamp") or "")


def string(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError("malformed record")
    return value


def find_log(session_id: str) -> str:
    config = os.environ.get("CLAUDE_CONFIG_DIR") or os.path.expanduser("~/.claude")
    projects, name = os.path.join(config, "projects"), f"{session_id}.jsonl"
    paths = []
    if name == os.path.basename(name) and os.path.isdir(projects):
        paths = [os.path.join(projects, project, name) for project in os.listdir(projects)]
    if found := list(filter(os.path.isfile, paths)):
        return max(found, key=os.path.getmtime)  # a moved project can leave an older copy
    raise SaveError(
        f"no log of session {describe(session_id)} in {projects}; "
        "write the envelope and save that instead"
    )


def read_log(path: str, notes: Notes) -> list[Piece]:
    pieces: list[Piece] = []
    parents: dict[str, str] = {}  # of every record, since links pass through all types
    turns: set[str] = set()  # the user and assistant records
    for number, record in log_records(path):
        try:
            uuid, parent = string(record.get("uuid") or ""), string(record.get("parentUuid") or "")
            if uuid in parents:
                continue
            pieces += list(record_pieces(record))
        except (AttributeError, KeyError, TypeError, RecursionError):
            notes.warn(DAMAGED, str(number))
            continue
        if uuid:
            parents[uuid] = parent
            if record.get("type") in ("user", "assistant"):
                turns.add(uuid)
    pieces = [piece for piece in pieces if not piece.in_sidechain] or pieces
    return drop_rewound(pieces, parents, turns)


def log_records(path: str) -> Iterator[tuple[int, Any]]:
    """Yield each record with its line number. Damage is None, which is a malformed record."""
    with open(path, "rb", buffering=CHUNK) as file:  # bytes split on \n alone
        check_size(os.fstat(file.fileno()).st_size)
        for number, data in enumerate(file, 1):
            try:
                line = data.decode()
            except UnicodeDecodeError:
                line = data.decode(errors="replace")
                yield number, None
            for record in line_records(line.removeprefix("\ufeff").strip()):
                yield number, record


def line_records(line: str) -> Iterator[Any]:
    end = 0
    try:
        while end < len(line):
            record, end = DECODER.raw_decode(line, end)
            yield record
            while line[end : end + 1].isspace():
                end += 1
    except (ValueError, RecursionError):
        yield None
        # After a crash, the next record is appended straight to what was left.
        for rest in re.split(RECORD_START, line[end:]):
            with suppress(ValueError, RecursionError):
                yield DECODER.raw_decode(rest)[0]


def record_pieces(record: Json) -> Iterator[Piece]:
    kind = record.get("type")
    if kind == "user":
        yield from user_pieces(record)
    elif kind == "assistant" and record["message"].get("model") != "<synthetic>":
        yield from reply_pieces(record)
    elif kind == "attachment" and (record.get(kind) or {}).get("type") == "queued_command":
        yield Piece(record, "queued", texts_of(record[kind]["prompt"]))


def user_pieces(record: Json) -> Iterator[Piece]:
    blocks = blocks_of(record["message"]["content"])
    results = [block for block in blocks if block.get("type") == "tool_result"]
    for block in results:
        texts = texts_of(block.get("content") or "")
        yield Piece(record, "result", texts, string(block["tool_use_id"]))
    texts = texts_of(blocks)
    if record.get("isMeta"):
        if texts := [text for text in texts if not text.startswith(CAVEATS)]:
            yield Piece(record, "meta", texts)
    elif texts:
        text = strip_reminders("\n".join(texts))
        typed = text and not (results or record.get("isCompactSummary") or re.match(NOTICE, text))
        yield Piece(record, "prompt" if typed else "notice", texts)


def reply_pieces(record: Json) -> Iterator[Piece]:
    for block in blocks_of(record["message"]["content"]):
        if block.get("type") == "tool_use":
            if not (has_text(block["id"]) and has_text(block["name"])):
                raise TypeError("malformed record")
            arguments = json.dumps(block.get("input", {}), ensure_ascii=False)
            yield Piece(record, "call", [block["name"], arguments], block["id"])
        elif block.get("type") == "thinking":
            if has_text(block.get("thinking")):
                yield Piece(record, "thinking", [block["thinking"]])
        elif texts := list(filter(has_text, texts_of([block]))):
            yield Piece(record, "text", texts)


def blocks_of(content: Any) -> list[Json]:
    return content if isinstance(content, list) else [{"type": "text", "text": content}]


def texts_of(content: Any) -> list[str]:
    texts = []
    for block in blocks_of(content):
        kind = block.get("type")
        if kind == "text":
            texts.append(string(block["text"]))
        elif kind in ("image", "document", "tool_reference"):
            detail = block.get("tool_name") or (block.get("source") or {}).get("media_type")
            texts.append(f"[{kind}: {detail}]" if detail else f"[{kind}]")
    return texts


def drop_rewound(pieces: list[Piece], parents: dict[str, str], turns: set[str]) -> list[Piece]:
    """Of typed prompts that follow the same turn, drop all but the last, with their descendants."""
    prompts = [piece.uuid for piece in pieces if piece.kind == "prompt" and piece.uuid]
    follows = nearest([parents[uuid] for uuid in prompts], turns, parents)
    last = {follows[parents[uuid]]: uuid for uuid in prompts}
    rewound = [u for u in prompts if (turn := follows[parents[u]]) and last[turn] != u]
    if not rewound:
        return pieces
    # Inside a cycle everything descends from everything, so no rewind there is clear.
    roots = nearest(rewound, {uuid for uuid in parents if parents[uuid] not in parents}, parents)
    under = nearest([piece.uuid for piece in pieces], set(filter(roots.get, rewound)), parents)
    return [piece for piece in pieces if not under[piece.uuid]]


def nearest(starts: list[str], targets: set[str], parents: dict[str, str]) -> dict[str, str]:
    """Map each start to the first target at or above it, or to "". No link is followed twice."""
    found = {uuid: uuid for uuid in targets}
    for uuid in starts:
        path = []
        while uuid not in found:
            found[uuid] = ""
            path.append(uuid)
            uuid = parents.get(uuid, "")
        found.update(dict.fromkeys(path, found[uuid]))
    return found


def drop_closing_turn(pieces: list[Piece]) -> list[Piece]:
    """Drop the skill's invocation, its text and the running call, but no other work."""
    calling = {piece.reply for piece in pieces if piece.kind == "call"}
    start = 0  # of the turn in progress: after the last prompt or finished answer
    for index, piece in enumerate(pieces):
        if piece.kind == "prompt" or (piece.kind == "text" and piece.reply not in calling):
            start = index + 1
    kept, turn = pieces[:start], pieces[start:]

    answered = {piece.call_id for piece in turn if piece.kind == "result"}
    own_calls, at_work = set(), set()
    for call in (piece for piece in turn if piece.kind == "call"):
        running = call.call_id not in answered and re.search("save[_-]trajectory", call.texts[1])
        if running or invokes_skill(call):
            own_calls.add(call.call_id)
        else:
            at_work.add(call.reply)

    chatter = {"thinking"}  # text before the invocation may be a real answer
    for piece in turn:
        if invokes_skill(piece):
            chatter |= {"text", "meta"}
        elif piece.call_id not in own_calls and (
            piece.kind not in chatter or piece.reply in at_work
        ):
            kept.append(piece)
    return kept


def invokes_skill(piece: Piece) -> bool:
    if piece.kind == "call":
        name, arguments = piece.texts
        return name == "Skill" and bool(re.search(r'["/:]save-trajectory"', arguments))
    return piece.kind == "notice" and bool(re.search(SKILL_COMMAND, "".join(piece.texts)))


def has_reply(pieces: list[Piece]) -> bool:
    return any(piece.model for piece in pieces)


def log_envelope(pieces: list[Piece]) -> Json:
    if not has_reply(pieces):
        raise SaveError(
            "found no reply to save; expected a Claude Code log in UTF-8, with one record a "
            'line, such as {"type": "assistant", "message": {"model": ..., "content": ...}}'
        )
    envelope: Json = {}
    for field in ("model", "timestamp", "session_id"):
        envelope[field] = next(filter(None, (getattr(p, field) for p in reversed(pieces))), None)
    groups: dict[str | Piece, list[Piece]] = {}  # the pieces of a reply gather at its first
    for piece in pieces:
        groups.setdefault(piece.reply or piece, []).append(piece)
    envelope["messages"] = list(label_stray_results(list(map(message_of, groups.values()))))
    return envelope


def message_of(group: list[Piece]) -> Json:
    first = group[0]
    if first.kind == "result":
        return {"role": "tool", "tool_call_id": first.call_id, "content": content_of(first.texts)}
    if first.kind not in ("text", "thinking", "call"):
        return {"role": "user", "content": content_of(first.texts)}
    calls = {piece.call_id: piece.texts for piece in group if piece.kind == "call"}
    return {
        "role": "assistant",
        "content": content_of([piece.texts[0] for piece in group if piece.kind == "text"]),
        "thinking": "\n\n".join(piece.texts[0] for piece in group if piece.kind == "thinking"),
        "tool_calls": [
            {"id": call_id, "type": "function", "function": {"name": name, "arguments": arguments}}
            for call_id, (name, arguments) in calls.items()
        ],
    }


def content_of(texts: list[str]) -> str | list[Json]:
    return texts[0] if len(texts) == 1 else [{"type": "text", "text": text} for text in texts]


def label_stray_results(messages: list[Json]) -> Iterator[Json]:
    """Turn each result that has no call to answer into a user message."""
    unanswered = {call["id"] for message in messages for call in calls_of(message)}
    made: set[str] = set()
    for message in messages:
        ids = {call["id"] for call in calls_of(message)}
        unanswered |= ids & made  # an id that comes again can be answered again
        made |= ids
        if message["role"] == "tool" and message["tool_call_id"] not in unanswered:
            parts = blocks_of(STRAY_RESULT) + blocks_of(message["content"])
            yield {"role": "user", "content": parts}
        else:
            unanswered.discard(message.get("tool_call_id"))
            yield message


# Choose the input

SKIP = object()


def read_input(path: str | None, session_id: str | None, notes: Notes) -> Any:
    """Return the envelope, or SKIP when a hook has no conversation to save."""
    if session_id is not None:
        return log_envelope(drop_closing_turn(read_log(find_log(session_id), notes)))
    if path and path.lower().endswith(".jsonl"):
        return log_envelope(read_log(path, notes))
    value = read_json("-" if path is None else path, notes)
    if not isinstance(value, dict) or "hook_event_name" not in value or "messages" in value:
        return value
    log = value.get("transcript_path")
    if not isinstance(log, str):
        raise SaveError(f"transcript_path: expected the path of a log, found {describe(log)}")
    log = os.path.expanduser(log)
    pieces = read_log(log, notes) if os.path.exists(log) else []  # no prompt yet, so no log
    return log_envelope(pieces) if has_reply(pieces) else SKIP


# Clean and check

OPENER, CLOSER = b"<system-reminder>", b"</system-reminder>"
PLACEHOLDER = r"\s*(<.*>|\$\{.*\})\s*"
# datetime.fromisoformat accepts different forms in each Python version.
TIMESTAMP = r"""(?ax) (\d{4}) -? (\d\d) -? (\d\d)
    (?: [T ] (?:[01]\d|2[0-3]) (?: :?[0-5]\d (?: :?(?:[0-5]\d|60) (?:[.,]\d+)? )? )?
        (?: Z | [+-] (?:[01]\d|2[0-3]) (?: :?[0-5]\d )? )? )?"""


def clean_envelope(envelope: Any, notes: Notes) -> Json:
    """Return the trajectory to save, or raise every problem. The envelope is used up."""
    if not isinstance(envelope, dict):
        raise SaveError(f'expected {{"model": ..., "messages": [...]}}, found {describe(envelope)}')
    trajectory: Json = {"model": None, "timestamp": None, **envelope}
    clean_header(trajectory, notes)
    messages = trajectory.get("messages")
    if isinstance(messages, list):
        trajectory["messages"] = clean_messages(messages, notes)
    else:
        notes.expected("messages", "a list of messages", messages)
    if notes.problems:
        raise SaveError("fix the input and run again:\n  " + listing(notes.problems, "\n  "))
    return trajectory


def clean_header(trajectory: Json, notes: Notes) -> None:
    model, timestamp = trajectory["model"], trajectory["timestamp"]
    if not has_text(model) or re.fullmatch(PLACEHOLDER, model):
        notes.expected("model", "the exact id of the model", model)
    if timestamp is None:
        trajectory["timestamp"] = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    elif not is_timestamp(timestamp):
        notes.expected("timestamp", "ISO 8601, such as 2025-01-15T10:30:00Z", timestamp)
    session_id = trajectory.get("session_id")
    if session_id is None:
        trajectory.pop("session_id", None)
    elif not isinstance(session_id, str):
        notes.expected("session_id", "a string", session_id)
    elif re.fullmatch(PLACEHOLDER, session_id):
        notes.warn("dropped an unfilled placeholder", "session_id")
        del trajectory["session_id"]


def is_timestamp(value: Any) -> bool:
    match = re.fullmatch(TIMESTAMP, value) if isinstance(value, str) else None
    try:
        return bool(match and date(*map(int, match.groups())))
    except ValueError:
        return False


def clean_messages(messages: list[Any], notes: Notes) -> list[Json]:
    known_problems = len(notes.problems)
    placed: dict[str, Json] = {}  # by place in the input, which is what a user can edit
    for index, message in enumerate(messages):
        place = f"messages[{index}]"
        if isinstance(message, dict):
            clean_message(message, place, notes)
            placed[place] = message
        else:
            notes.expected(place, "an object with role and content", message)
    placed = omit_empty(placed, notes)
    if not placed and len(notes.problems) == known_problems:
        notes.expected("messages", "a message with content or calls", None)
    fill_call_ids(list(placed.values()))
    return attach_results(placed, notes)


def clean_message(message: Json, place: str, notes: Notes) -> None:
    role = message.get("role")
    if role not in ROLES:
        notes.expected(f"{place}.role", "one of " + ", ".join(ROLES), role)
    if not message.keys() & {"content", "thinking", "tool_calls"} and unknown_keys(message):
        notes.expected(f"{place}.content", "the message's text under this key", None)
    content = clean_content(message.get("content"), role, f"{place}.content", notes)
    message["content"] = content or ("" if role == "tool" else None)

    thinking = message.get("thinking")
    if isinstance(thinking, str):
        message["thinking"] = strip_reminders(thinking)
    elif thinking is not None:
        notes.expected(f"{place}.thinking", "a string", message.pop("thinking"))
    if not message.get("thinking"):
        message.pop("thinking", None)

    calls = message.get("tool_calls")
    if calls in (None, []):
        message.pop("tool_calls", None)
    else:
        if role in ROLES and role != "assistant":
            notes.expected(f"{place}.role", "assistant, as the message has tool_calls", role)
        message["tool_calls"] = clean_calls(calls, f"{place}.tool_calls", notes)


def unknown_keys(message: Json) -> list[str]:
    return [key for key, value in message.items() if value and key not in MESSAGE_KEYS]


def clean_content(content: Any, role: Any, place: str, notes: Notes) -> str | list[Json]:
    if content is None or isinstance(content, str):
        return strip_reminders(content or "")
    if not isinstance(content, list):
        notes.expected(place, "a string, a list of parts or null", content)
        return ""
    parts = [p for i, p in enumerate(content) if clean_part(p, role, f"{place}[{i}]", notes)]
    if all(part["type"] == "text" for part in parts):
        return strip_reminders("\n".join(part["text"] for part in parts))
    return parts


def clean_part(part: Any, role: Any, place: str, notes: Notes) -> bool:
    """Clean one part of a content list, and tell whether it stays."""
    kinds = ["text", *MEDIA_PARTS] if role == "user" else ["text"]  # the API's rule
    if not isinstance(part, dict):
        notes.expected(place, 'a part, such as {"type": "text", "text": ...}', part)
    elif (kind := part.get("type")) not in kinds:
        notes.expected(f"{place}.type", " or ".join(kinds) + " for this role", kind)
    elif kind == "text":
        if isinstance(part.get("text"), str):
            part["text"] = strip_reminders(part["text"])
            return bool(part["text"])
        notes.expected(f"{place}.text", "a string", part.get("text"))
    elif not isinstance(media := part.get(kind), dict):
        notes.expected(f"{place}.{kind}", "an object", media)
    else:
        for key in MEDIA_PARTS[kind]:
            if not has_text(media.get(key)):
                notes.expected(f"{place}.{kind}.{key}", "a string", media.get(key))
        return True
    return False


def strip_reminders(text: str) -> str:
    """Cut each reminder, from the first opener that begins a line, else from the last."""
    if "</system-reminder>" not in text:
        return text
    data = text.encode("utf-8", "surrogatepass")
    # Tags are sought at the end of what is kept so far. That takes one pass, and also finds
    # a reminder that a cut brings together, so that cleaning twice changes nothing.
    kept = bytearray()
    openers: list[int] = []
    *pieces, rest = data.split(b">")
    for piece in pieces:
        kept += piece + b">"
        if kept.endswith(OPENER):
            if not (openers and (openers[-1] == 0 or kept[openers[-1] - 1] in b"\r\n")):
                openers.append(len(kept) - len(OPENER))
        elif openers and kept.endswith(CLOSER):
            del kept[openers.pop() :]
    kept += rest
    return text if len(kept) == len(data) else kept.decode("utf-8", "surrogatepass").strip()


def clean_calls(calls: Any, place: str, notes: Notes) -> list[Json]:
    if not isinstance(calls, list):
        notes.expected(place, "a list of calls", calls)
        return []
    cleaned, ids = [], set()
    for index, call in enumerate(calls):
        here = f"{place}[{index}]"
        if not isinstance(call, dict):
            notes.expected(here, "an object with id, type and function", call)
            continue
        call_id = call.get("id")
        if has_text(call_id) and call_id not in ids:
            ids.add(call_id)
        elif call_id not in (None, ""):
            notes.expected(f"{here}.id", "a string that no other call of this turn has", call_id)
            call["id"] = None
        if call.get("type") not in (None, "", "function"):
            notes.expected(f"{here}.type", '"function"', call["type"])
        clean_function(call.get("function"), f"{here}.function", notes)
        call["type"] = "function"
        cleaned.append({"id": None, **call})
    return cleaned


def clean_function(function: Any, place: str, notes: Notes) -> None:
    if not isinstance(function, dict):
        notes.expected(place, "an object with name and arguments", function)
        return
    if not has_text(function.get("name")):
        notes.expected(f"{place}.name", "the tool's name", function.get("name"))
    arguments = function.get("arguments")
    if isinstance(arguments, dict):
        function["arguments"] = json.dumps(arguments, ensure_ascii=False)
    elif not isinstance(arguments, str):
        notes.expected(f"{place}.arguments", 'a JSON string, such as "{}"', arguments)
    else:
        try:
            json.loads(arguments)
        except (ValueError, RecursionError):
            notes.warn("kept arguments that are not valid JSON", f"{place}.arguments")


def omit_empty(placed: dict[str, Json], notes: Notes) -> dict[str, Json]:
    """Leave out messages with nothing in them; lone thinking joins the reply after it."""
    kept = {}
    thoughts: dict[str, str] = {}
    unused: list[str] = []
    for place, message in placed.items():
        role, content = message.get("role"), message["content"]
        if role == "tool":
            kept[place] = message
        elif has_text(content) or isinstance(content, list) or message.get("tool_calls"):
            if role != "assistant":
                unused += thoughts
            elif thoughts:
                own = [message["thinking"]] if "thinking" in message else []
                message["thinking"] = strip_reminders("\n\n".join([*thoughts.values(), *own]))
            thoughts = {}
            kept[place] = message
        else:
            if has_text(message.get("thinking")):
                thoughts[place] = message["thinking"]
            for key in unknown_keys(message):
                notes.warn("left out with a message that has no content", f"{place}.{shorten(key)}")
    for place in [*unused, *thoughts]:
        notes.warn("left out thinking that no reply follows", place)
    return kept


def calls_of(message: Json) -> list[Json]:
    calls: list[Json] = message.get("tool_calls", [])
    return calls


def fill_call_ids(messages: list[Json]) -> None:
    calls = [call for message in messages for call in calls_of(message)]
    taken = {call["id"] for call in calls}
    free = (new for number in itertools.count(1) if (new := f"call_{number:03}") not in taken)
    for call in calls:
        call["id"] = call["id"] or next(free)


def attach_results(placed: dict[str, Json], notes: Notes) -> list[Json]:
    """Put each result right after the message with its call, as the API requires."""
    # For each other message: the results of its calls, by call id.
    results: dict[str, Json] = {p: {} for p, m in placed.items() if m.get("role") != "tool"}
    # An id belongs to the latest call that has it, and until then to the first.
    owner = {call["id"]: results[p] for p in reversed(results) for call in calls_of(placed[p])}
    latest_ids: Iterator[str] = iter([])
    for place, message in placed.items():
        if place not in results:
            call_id = message.get("tool_call_id")
            if call_id in (None, ""):
                call_id = next((i for i in latest_ids if i not in owner[i]), None)
            if isinstance(call_id, str) and call_id in owner and call_id not in owner[call_id]:
                message["tool_call_id"] = call_id
                owner[call_id][call_id] = message
            else:
                notes.expected(f"{place}.tool_call_id", "the id of an unanswered call", call_id)
        elif ids := [call["id"] for call in calls_of(message)]:
            owner.update(dict.fromkeys(ids, results[place]))
            latest_ids = iter(ids)

    ordered = []
    last = next(reversed(results), None)  # its calls may still be running
    for place, answers in results.items():
        ordered += [placed[place], *answers.values()]
        for call in calls_of(placed[place]):
            if call["id"] not in answers and place != last:
                notes.warn(f"saved {NO_RESULT} for unanswered calls", shorten(call["id"]))
                ordered.append({"role": "tool", "tool_call_id": call["id"], "content": NO_RESULT})
    return ordered


# Mask

PRIVATE_KEY = r"""(?x) -----BEGIN\ [A-Z ]{0,20}PRIVATE\ KEY(?:\ BLOCK)?-----
    (?: # Whole: base64 comes soon, and then the end line.
        (?=[^"]{0,200}?[A-Za-z0-9+/]{32}) (?:[^"-]|-(?!----)){1,20000} -{5,6}END\ [A-Z ]+-----
      | # Cut off: lines of base64 or headers, between breaks, diff marks and line numbers.
        (?: (?:\\+[nrt]|[\s>-]|\d+(?:[\t:→]|\\+t|\\u2192)){1,30}
            (?:[A-Za-z0-9+/=]{16,}|(?:Proc-Type|DEK-Info):\ [\w,-]+) )+ )"""
AWS_SECRET = r"""(?:[^\w\\+/]|\\+[nrt"]){1,20}([A-Za-z0-9+/]{40})(?![A-Za-z0-9+/])"""
URL_PASSWORD = r"""(?x) :// [^\s:/"\\\[]* : (?! [$<{*\[] | %[s(] | \d+[?\#,] )  # template, or port
    ((?:[^\s/"'\\]|\\[\\u]){1,500}) @ (?!sha256:)"""

# A match is the credential, unless a group marks it. None takes a quote or half of an escape,
# so call arguments stay valid JSON. For speed, a WORD shape is first sought among long words
# alone, so it must lie within one; a TEXT shape begins with fixed letters (hence "earer").
WORD, TEXT = "word", "text"
CREDENTIALS = [
    ("private-key", TEXT, PRIVATE_KEY),
    ("jwt", TEXT, r"eyJ(?<![\w-]{9})[\w-]{8,}\.eyJ[\w-]{4,}\.[\w-]*"),
    ("anthropic-key", WORD, r"sk-ant-[\w-]{20,}"),
    ("openai-key", WORD, r"sk-(?:(?:proj|svcacct|admin)-[\w-]{20,}|[A-Za-z0-9]{20,})"),
    ("github-token", WORD, r"gh[pousr]_[A-Za-z0-9]{30,}|github_pat_\w{30,}"),
    ("gitlab-token", WORD, r"glpat-[\w-]{20,}(?:\.\w\w\.\w{9})?"),
    ("aws-key-id", WORD, r"A[KS]IA[A-Z0-9]{16}\b"),
    ("aws-secret-key", TEXT, r"ECRET_(?:ACCESS_)?KEY" + AWS_SECRET),
    ("aws-secret-key", TEXT, r"ecret[ _-]?(?:[Aa]ccess[ _-]?)?[Kk]ey" + AWS_SECRET),
    ("google-key", WORD, r"AIza[\w-]{35,}"),
    ("slack-token", WORD, r"x(?:ox[abeprs]|app)-\d[A-Za-z0-9-]{14,}"),
    ("stripe-key", WORD, r"[sr]k_(?:live|test)_[A-Za-z0-9]{16,}"),
    ("huggingface-token", WORD, r"hf_[A-Za-z0-9]{30,}"),
    ("npm-token", WORD, r"npm_[A-Za-z0-9]{30,}"),
    ("bearer-token", TEXT, r"earer +(?=[\w.~+/-]*\d|[A-Za-z]{20})([\w.~+/-]{15,}[\w+/-]=*)"),
    ("url-password", TEXT, URL_PASSWORD),
]
LONG_WORD = 20  # letters, digits, _ and -
SHORTEST_CREDENTIAL = len("://:p@host")
WORD_START = r"""(?x) (?! (?<=\\)[nr] )  # not inside an escape
    (?: (?<![A-Za-z0-9]) | (?<=\\[nrtbf]) | (?<=\\u....) | (?<=%[0-9A-F]{2})
      | (?<=[\[\d]m) )  # after a terminal's colour code"""
NEVER_MASKED = {"id", "tool_call_id", "session_id", *MEDIA_PARTS}


def mask_credentials(trajectory: Json, redact: bool, notes: Notes) -> None:
    """Count likely credentials for a warning, and replace them if asked to."""
    slots = list(text_slots(trajectory))
    texts = [container[key] for container, key in slots]
    words = " ".join(long_words(texts))
    counts: Counter[str] = Counter()

    def replace(kind: str, match: re.Match[str]) -> str:
        text, (start, end) = match.string, match.span(match.lastindex or 0)
        if not re.compile(WORD_START).match(text, start):
            return match[0]
        counts[kind] += 1
        return f"{text[match.start() : start]}[REDACTED:{kind}]{text[end : match.end()]}"

    # Each pattern sees what the ones before it left, so that nothing is counted twice.
    for kind, scope, source in CREDENTIALS:
        pattern = re.compile(source, re.ASCII)
        if any(map(pattern.search, [words] if scope == WORD else texts)):
            texts = [pattern.sub(partial(replace, kind), text) for text in texts]
    if redact:
        for (container, key), text in zip(slots, texts):
            container[key] = text
    warning = "redacted" if redact else "saved likely credentials, which --redact would mask"
    for kind, count in counts.items():
        notes.warn(warning, f"{count} {kind}")


def text_slots(container: Any) -> Iterator[tuple[Any, Any]]:
    for key, value in entries(container):
        if key in NEVER_MASKED:
            continue
        if isinstance(value, str) and len(value) >= SHORTEST_CREDENTIAL:
            yield container, key
        elif isinstance(value, (dict, list)):
            yield from text_slots(value)


def long_words(texts: list[str]) -> Iterator[str]:
    """Like findall(r"[\\w-]{20,}") on each text, but several times faster."""
    to_outline = re.sub(rb"[\w-]", b"w", re.sub(rb"[^\w-]", b" ", bytes(range(256))))
    for text in texts:
        outline = text.encode("ascii", "replace").translate(to_outline) + b" "
        end = 0
        while (start := outline.find(b"w" * LONG_WORD, end)) >= 0:
            end = outline.find(b" ", start)
            yield text[start:end]


# Write


def evolve_folder() -> str:
    if folder := os.environ.get("EVOLVE_DIR"):
        return folder
    root = os.environ.get("CLAUDE_PROJECT_ROOT") or os.environ.get("CLAUDE_PROJECT_DIR")
    return os.path.join(root or project_root(), ".evolve")


def project_root() -> str:
    # A home folder that is under version control must not collect every project's files.
    home = os.path.realpath(os.path.expanduser("~"))
    folder = os.path.realpath(os.getcwd())
    below = None
    while folder not in (home, below):  # the top folder is its own parent
        if any(os.path.exists(os.path.join(folder, name)) for name in (".evolve", ".git")):
            return folder
        below, folder = folder, os.path.dirname(folder)
    return os.getcwd()


def write_trajectory(trajectory: Json, folder: str) -> str:
    """Save under the first free second from now, and return the path.

    A draft is written outside the folder and renamed into it, so a file appears whole. The
    draft bears the final name and is created exclusively, so it is also the lock on that name:
    parallel saves never replace each other, and no hard link is needed.
    """
    drafts = os.path.join(os.path.dirname(os.path.realpath(folder)), "tmp")
    os.makedirs(folder, exist_ok=True)
    os.makedirs(drafts, exist_ok=True)
    second = int(time.time())
    while True:
        name = time.strftime("trajectory_%Y-%m-%dT%H-%M-%S.json", time.gmtime(second))
        path, draft = os.path.join(folder, name), os.path.join(drafts, name + ".part")
        if not os.path.lexists(path) and write_once(trajectory, draft, path):
            return path
        second += 1


def write_once(trajectory: Json, draft: str, path: str) -> bool:
    """Write `path` by way of `draft`. Return False if another save has the name."""
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    try:
        descriptor = os.open(draft, flags, 0o600)
    except FileExistsError:
        return False
    try:
        codecs.register_error("u+fffd", replace_surrogates)
        with open(descriptor, "w", encoding="utf-8", errors="u+fffd", newline="\n") as file:
            file.writelines(json.JSONEncoder(ensure_ascii=False, indent=2).iterencode(trajectory))
            file.write("\n")
            file.flush()
            os.fsync(descriptor)  # the caller may delete the only other copy next
        if os.path.lexists(path):
            return False
        os.rename(draft, path)
        return True
    finally:
        with suppress(OSError):
            os.remove(draft)


def replace_surrogates(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "\ufffd".encode() * (error.end - error.start), error.end


# Report


def say(stream: TextIO | None, text: str) -> None:
    """Print what the console can take: its failure must not pass for a failed save."""
    if stream is None or stream.closed:
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:
        with suppress(OSError):
            stream.close()  # or Python would flush again at exit, and change the status


def parse_arguments(args: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=80),  # starts faster
        allow_abbrev=False,
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("file", nargs="?", help="an envelope, a .jsonl log, or - (standard input)")
    source.add_argument("--session", metavar="ID", help="the id of a Claude Code session")
    parser.add_argument("--redact", action="store_true", help="mask likely credentials")
    options = parser.parse_args(args)
    needs_pipe = options.session is None and options.file in (None, "-")
    if needs_pipe and (sys.stdin is None or sys.stdin.isatty()):
        parser.error("name a file, or pipe one in")
    return options


def save(options: argparse.Namespace, notes: Notes) -> None:
    try:
        envelope = read_input(options.file, options.session, notes)
    except OSError as error:
        raise SaveError(f"cannot read {error.filename or 'the input'}: {error.strerror}") from None
    if envelope is SKIP:
        return
    trajectory = clean_envelope(envelope, notes)
    mask_credentials(trajectory, options.redact, notes)
    folder = "the current folder"
    try:
        folder = os.path.abspath(os.path.join(evolve_folder(), "trajectories"))
        path = write_trajectory(trajectory, folder)
    except OSError as error:
        raise SaveError(f"cannot write to {folder}: {error}") from None
    say(sys.stdout, f"Trajectory saved: {path}\nMessages: {len(trajectory['messages'])}")


def main(args: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    gc.set_threshold(100_000)  # JSON has no cycles, so frequent collections only cost time
    notes = Notes()
    try:
        save(parse_arguments(args), notes)
    except (SaveError, MemoryError, KeyboardInterrupt) as error:
        say(sys.stderr, f"Error: {str(error) or type(error).__name__}")
        return 1
    for warning, places in notes.warnings.items():
        say(sys.stderr, f"Warning: {warning}: {listing(list(places))}")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""From a log to its records, and from their blocks to the text of entries.

The formats are internal and keep growing, so records of unknown types are ignored.
"""

from __future__ import annotations

import io
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ..files import CHUNK, check_size, check_uncompressed
from ..messages import Json, has_text, join_lines, strip_reminders, tool_call
from ..notes import Notes, shorten

TEXT_BLOCKS = ("text", "output_text", "summary_text", "reasoning_text")
UNKNOWN_BLOCKS = "blocks of unknown types"
DAMAGED = "saved only what could be read of these damaged log lines"
# A crash can leave NUL bytes, or the next record on the line of one that was cut off.
RECORD_START = r'\0+|(?=\{[^{}]*"parentUuid"|\{"timestamp"[^{}]*"payload")'
NOT_SPACE = re.compile(r"[^\s\ufeff]")

parse_at = json.JSONDecoder().raw_decode


class DamagedRecord(Exception):
    """A record lacks a field that we need, or has it in another type."""


def required(record: Json, key: str, wanted: type = str) -> Any:
    if key in record and isinstance(record[key], wanted):
        return record[key]
    raise DamagedRecord


def optional(record: Json, key: str, wanted: type = str) -> Any:
    """Return a field, or the empty value of its type."""
    value = record.get(key) or wanted()
    if isinstance(value, wanted):
        return value
    raise DamagedRecord


def read_records(path: str, add: Callable[[Json], None], notes: Notes, size: int = -1) -> None:
    """Give `add` each record of a log, or of its first `size` bytes. Damage is a warning."""
    for number, line in enumerate(log_lines(path, size), 1):
        records, is_damaged = parse_line(line)
        for record in records:
            try:
                add(record)
            except (DamagedRecord, RecursionError):
                is_damaged = True
        if is_damaged:
            notes.warn(DAMAGED, str(number) if size < 0 else f"{number} of {path}")


def log_lines(path: str, size: int = -1) -> Iterator[bytes]:
    """Yield lines in UTF-8. Only a line feed ends one: other breaks can stand inside a record."""
    check_uncompressed(path)
    with io.BufferedReader(io.FileIO(path), CHUNK) as file:
        check_size(os.fstat(file.fileno()).st_size)
        encoding = json.detect_encoding(file.peek(4))
        if encoding.startswith("utf-16"):
            with io.TextIOWrapper(file, encoding, "replace", newline="\n") as lines:
                yield from map(str.encode, lines)
            return
        for line in file:
            if size >= 0 and file.tell() > size:
                return
            yield line


def parse_line(line: bytes) -> tuple[list[Json], bool]:
    """Return the records of a line, and whether any of it is damaged."""
    text = line.decode(errors="replace")
    is_damaged = "\ufffd" in text and text.encode() != line
    values = []
    end = 0
    try:
        while start := NOT_SPACE.search(text, end):
            value, end = parse_at(text, start.start())
            values.append(value)
    except (ValueError, RecursionError):
        is_damaged = True
        values += salvage(text[end:])
    records = [value for value in values if isinstance(value, dict)]
    return records, is_damaged or len(records) < len(values)


def salvage(text: str) -> Iterator[Any]:
    for piece in re.split(RECORD_START, text):
        with suppress(ValueError, RecursionError):
            value, _ = parse_at(piece)
            yield value


def blocks_of(content: Any) -> list[Json]:
    """Content is a text, a block, or a list of either."""
    if not isinstance(content, list):
        content = [content]
    blocks = []
    for item in content:
        if isinstance(item, dict):
            blocks.append(item)
        else:
            blocks.append({"type": "text", "text": item})
    return blocks


def content_text(content: Any, notes: Notes) -> str:
    """Take the text out of blocks. Each is cleaned alone, so that no cut spans two of them."""
    if isinstance(content, str):
        return strip_reminders(content)
    return join_lines([block_text(block, notes) for block in blocks_of(content)])


def block_text(block: Json, notes: Notes) -> str:
    block_type = str(block.get("type"))
    kind = block_type.removeprefix("input_")
    if kind in TEXT_BLOCKS:
        return strip_reminders(required(block, "text"))
    if kind in ("image", "audio", "document", "tool_reference"):
        detail = block.get("tool_name") or optional(block, "source", dict).get("media_type")
        return f"[{kind}: {detail}]" if detail else f"[{kind}]"
    if kind in ("redacted_thinking", "fallback"):
        return ""  # these have nothing to read

    # A block of any other type may still have its words under a usual key.
    texts = []
    for key in ("text", "refusal", "content"):
        inner = block.get(key)
        if inner and isinstance(inner, (str, list, dict)):
            texts.append(content_text(inner, notes))
    if not texts:
        notes.leave_out(UNKNOWN_BLOCKS, shorten(block_type))
    return join_lines(texts)


def user_entry(text: str, kind: str) -> Json:
    return {"role": "user", "content": text, "kind": kind}


def reply_entry(text: str = "", **fields: Any) -> Json:
    return {"role": "assistant", "content": text, **fields}


def call_entry(call_id: Any, name: Any, arguments: str) -> Json:
    if not has_text(call_id) or not has_text(name):
        raise DamagedRecord
    return reply_entry(tool_calls=[tool_call(call_id, name, arguments)])

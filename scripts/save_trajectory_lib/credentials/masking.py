"""Count or replace the credentials in all the texts of a conversation."""

from __future__ import annotations

import json
import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from typing import Any

from ..messages import MEDIA_PARTS, Json, is_json, members
from ..notes import Notes
from .copies import Secrets
from .named_values import find_named_values
from .shapes import Span, find_shapes, fold

Slot = tuple[Any, Any]  # an object or a list, and the key or index of a text in it

SHORTEST_TEXT = len("://:p@h")
BATCH = 2**16  # characters
IDS = ("id", "tool_call_id", "session_id")
# A setting such as CACHE_KEY can have their values, but a file needs them to be read.
NO_COPIES = ("model", "timestamp")
JSON_STRING = r'"([^"\\]*(?:\\.[^"\\]*)*)"'
MASK_START = "[REDACTED:"


def mask_credentials(trajectory: Json, redact: bool, notes: Notes) -> None:
    """Count likely credentials for a warning. If asked to, replace them and their copies."""
    mask_excerpt(trajectory, {}, redact, notes)


def mask_excerpt(excerpt: Json, source: Json, redact: bool, notes: Notes) -> None:
    """Mask like mask_credentials, and also the copies of what only the source gives away."""
    found = {}
    if redact:
        for (container, key), spans in slots_to_mask(source):
            found.update(values_at(container[key], spans))
    for (container, key), spans in slots_to_mask(excerpt):
        notes.credentials.update(kind for _, _, kind in spans)
        if redact:
            found.update(values_at(container[key], spans))
            container[key] = replace_spans(container[key], spans)
    if found:
        mask_copies(excerpt, Secrets(found), notes)
    if notes.credentials:  # the totals of all that these notes have seen
        warning = "redacted" if redact else "saved likely credentials, which --redact would mask"
        counts = [f"{count} {kind}" for kind, count in notes.credentials.items()]
        notes.warnings[warning] = dict.fromkeys(counts)


def slots_to_mask(trajectory: Json) -> Iterator[tuple[Slot, list[Span]]]:
    for batch in batches(text_slots(trajectory)):
        # Few texts have a credential, and one long search is faster than many short ones.
        joined = "\n".join(container[key] for container, key in batch)
        if any(find_credentials(joined)):
            for container, key in batch:
                yield (container, key), spans_to_mask(container[key])


def values_at(text: str, spans: list[Span]) -> dict[str, str]:
    return {text[start:end]: kind for start, end, kind in spans}


def mask_copies(trajectory: Json, secrets: Secrets, notes: Notes) -> None:
    def mask_text(text: str) -> str:
        spans = join_overlaps(list(secrets.find_copies(text)))
        notes.credentials.update(kind for _, _, kind in spans)
        return replace_spans(text, spans)

    def mask_string(string: re.Match[str]) -> str:
        """A string of JSON is decoded first, so that no escape hides a copy or is cut in two."""
        text = json.loads(string[0])
        masked = mask_text(text)
        if masked == text:
            return string[0]
        return json.dumps(masked, ensure_ascii=string[0].isascii())

    if not secrets.kinds:
        return
    for container, key in text_slots(trajectory):
        if container is trajectory and key in NO_COPIES:
            continue
        if has_json_strings(container[key]):
            container[key] = re.sub(JSON_STRING, mask_string, container[key])
        else:
            container[key] = mask_text(container[key])


def text_slots(container: Any, name: str = "") -> Iterator[Slot]:
    """Yield the texts but ids and media. `name` is the key of the container, or of its list."""
    for key, value in members(container):
        is_media = name == "content" and key in MEDIA_PARTS and container.get("type") == key
        if key in IDS or is_media:
            continue
        if isinstance(value, (dict, list)):
            yield from text_slots(value, key if isinstance(key, str) else name)
        elif isinstance(value, str) and len(value) >= SHORTEST_TEXT:
            yield container, key


def batches(slots: Iterable[Slot]) -> Iterator[list[Slot]]:
    batch = []
    size = 0
    for container, key in slots:
        batch.append((container, key))
        size += len(container[key])
        if size >= BATCH:
            yield batch
            batch = []
            size = 0
    yield batch


def find_credentials(text: str) -> Iterator[Span]:
    """Yield finds that can overlap, those whose kind says most first."""
    folded = fold(text)
    yield from find_shapes(text, folded)
    yield from find_named_values(text, folded)


def spans_to_mask(text: str) -> list[Span]:
    finds = list(find_credentials(text))
    if finds and has_json_strings(text):
        finds = list(inside_strings(finds, text))
    return join_overlaps(finds)


def has_json_strings(text: str) -> bool:
    return '"' in text and is_json(text)


def join_overlaps(finds: list[Span]) -> list[Span]:
    """Return the finds in order. Those that overlap become one, of the first one's kind."""
    finds.sort(key=lambda span: (span[0], -span[1]))
    spans: list[Span] = []
    for start, end, kind in finds:
        if spans and start < spans[-1][1]:
            start, earlier_end, kind = spans.pop()
            end = max(end, earlier_end)
        spans.append((start, end, kind))
    return spans


def inside_strings(finds: list[Span], text: str) -> Iterator[Span]:
    """Cut finds to the strings of a JSON text. One can go on through a list, but not past a key."""
    strings = list(re.finditer(JSON_STRING + r"(?P<colon>\s*:)?", text))
    ends = [string.end(1) for string in strings]
    for start, end, kind in finds:
        for index in range(bisect(ends, start), len(strings)):
            first, last = strings[index].span(1)
            if first >= end or (first > start and strings[index]["colon"]):
                break
            yield max(start, first), min(end, last), kind


def replace_spans(text: str, spans: list[Span]) -> str:
    pieces = []
    done = 0
    for start, end, kind in spans:
        pieces += [text[done:start], f"{MASK_START}{kind}]"]
        done = end
    return "".join(pieces) + text[done:]

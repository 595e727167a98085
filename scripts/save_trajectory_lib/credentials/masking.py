"""Replace the credentials in all the texts of a conversation."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator
from typing import Any

from ..messages import MEDIA_PARTS, RESULT_ROLES, Json, members
from ..notes import Notes
from .copies import JSON_STRING, Secrets, has_json_strings
from .forms import find_forms
from .literals import reads_like_name
from .named_values import find_named_values, name_ends
from .shapes import MASK_START, MASK_WORD, Span, find_shapes

SHORTEST_TEXT = len("://:p@h")
IDS = ("id", "tool_call_id", "session_id")
TOOL_KEYS = ("function", "custom", "function_call", "tools")
DOUBTFUL_KINDS = ("named-secret", "url-password")  # only their place gives these away


def mask_credentials(
    trajectory: Json, notes: Notes, source: Any = None, spare_names: bool = False
) -> None:
    """Replace likely credentials and their copies, and count them in `notes`.

    An excerpt can have the copy of a secret that only its `source` gives away.
    A development password is often the project's name, so its copies are in every path. A save
    cannot be made again, so it uses `spare_names`.
    """
    slots = list(text_slots(trajectory))
    texts = [container[key] for container, key, _ in [*text_slots([source]), *slots]]
    finds = finds_by_text(texts)
    if not finds:
        return
    names = take_names(finds) if spare_names else {}
    secrets = Secrets(finds)
    for container, key, name in slots:
        text = container[key]
        spans = finds.get(text, [])
        if not is_label(container, key, name):
            spans = [*spans, *secrets.find_copies(text)]
        # Each text is replaced once, since a mask could cut a copy in two.
        if spans := join_overlaps(spans):
            notes.masked.update(kind for _, _, kind in spans)
            container[key] = replace_spans(text, spans)
    notes.spared.update(kind for value, kind in names.items() if value not in secrets.kinds)


def take_names(finds: dict[str, list[Span]]) -> dict[str, str]:
    """Take the doubtful values that read like names out of `finds`. Return each with its kind."""
    names = {}
    for text, spans in finds.items():
        finds[text] = []
        for start, end, kind in spans:
            if kind in DOUBTFUL_KINDS and reads_like_name(text[start:end]):
                names[text[start:end]] = kind
            else:
                finds[text].append((start, end, kind))
    return names


def is_label(container: Any, key: Any, name: str) -> bool:
    """A setting can have the value of a tool's name or the model, but readers need those whole."""
    if key == "name":
        return name in TOOL_KEYS or container.get("role") in RESULT_ROLES
    return not name and key in ("model", "timestamp")


def finds_by_text(texts: list[str]) -> dict[str, list[Span]]:
    """Search each text alone, since a match in one could swallow a secret in the next."""
    finds = {}
    for text in dict.fromkeys(texts):  # an excerpt repeats its source's texts
        spans = list(find_credentials(text))
        if spans and has_json_strings(text):
            spans = list(inside_strings(spans, text))
        if spans:
            finds[text] = spans
    return finds


def text_slots(container: Any, name: str = "") -> Iterator[tuple[Any, Any, str]]:
    """Yield the container, key and `name` of each text, but not of ids and media.

    `name` is the key of the container, or of its list.
    """
    for key, value in members(container):
        is_media = name == "content" and key in MEDIA_PARTS and container.get("type") == key
        if key in IDS or is_media:
            continue
        if isinstance(value, (dict, list)):
            yield from text_slots(value, key if isinstance(key, str) else name)
        elif isinstance(value, str) and len(value) >= SHORTEST_TEXT:
            yield container, key, name


def find_credentials(text: str) -> Iterator[Span]:
    """Yield finds that can overlap, those whose kind says most first."""
    # The colon of an earlier mask must not pass for that of user:password.
    text = text.replace(MASK_START, f"{MASK_WORD}-")
    ends = name_ends(text)
    yield from find_shapes(text)
    yield from find_named_values(text, ends)
    yield from find_forms(text, ends)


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

"""What every stage does with a message: its text and calls, reminders, merging and pairing."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any

Json = dict[str, Any]

MESSAGE_KEYS = ("role", "tool_call_id", "content", "thinking", "tool_calls", "is_error")
REPLY_KEYS = ("tool_calls", "refusal", "audio", "function_call")  # each is a reply without text
RESULT_ROLES = ("tool", "function")
# Each type of media part, with the keys that its body needs.
MEDIA_PARTS = {"image_url": ["url"], "input_audio": ["data", "format"], "file": []}
NO_RESULT = "[no result recorded]"
OPENER = b"<system-reminder>"
CLOSER = b"</system-reminder>"

to_json = json.JSONEncoder(ensure_ascii=False).encode


def has_text(value: Any) -> bool:
    return isinstance(value, str) and value != "" and not value.isspace()


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def is_wrapped(text: str, tags: str, *other_last_tags: str) -> bool:
    """Know a client's text by its two ends alone. They have one tag, unless others are given."""
    last_tags = "|".join([r"\1", *other_last_tags])
    wrapper = rf"(?s)\s*<({tags})(\s[^<>]*)?>.*</({last_tags})>\s*"
    return re.fullmatch(wrapper, text) is not None


def join_lines(texts: Iterable[str]) -> str:
    return "\n".join(filter(None, texts))


def members(container: Json | list[Any]) -> Iterable[tuple[Any, Any]]:
    """Return the keys and values of an object, or the indexes and values of a list."""
    return container.items() if isinstance(container, dict) else enumerate(container)


def calls_of(message: Json) -> Any:
    return message.get("tool_calls", [])


def text_of(message: Json) -> str:
    """Return the words of a clean message or a log's entry, without its media."""
    content = message["content"] or ""
    if isinstance(content, str):
        return content
    kinds = ("text", "refusal")
    return join_lines(part[part["type"]] for part in content if part["type"] in kinds)


def is_empty(message: Json) -> bool:
    """Tell whether a message has nothing to show. Thinking alone is nothing, unlike any result."""
    role = message.get("role")
    content = message["content"]
    if role in RESULT_ROLES or has_text(content) or isinstance(content, list):
        return False
    return role != "assistant" or not any(map(message.get, REPLY_KEYS))


def tool_call(call_id: str, name: str, arguments: Any) -> Json:
    function = {"name": name, "arguments": arguments}
    return {"id": call_id, "type": "function", "function": function}


def custom_arguments(text: Any) -> str:
    """A custom tool takes free text, which a function can only take as an argument."""
    return to_json({"input": text})


def arguments_of(function: Json) -> Json | None:
    """Return a function's arguments as an object, or None if they are no JSON object."""
    try:
        arguments = json.loads(function["arguments"])
    except (ValueError, RecursionError):
        return None
    return arguments if isinstance(arguments, dict) else None


def tool_result(call_id: str, text: str) -> Json:
    return {"role": "tool", "tool_call_id": call_id, "content": text}


def strip_reminders(text: str) -> str:
    """Cut each reminder, from the first opener that begins a line, else from the last.

    That way a question that quotes the tag survives.
    """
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
            if not (openers and begins_line(kept, openers[-1])):
                openers.append(len(kept) - len(OPENER))
        elif openers and kept.endswith(CLOSER):
            del kept[openers.pop() :]
    kept += rest
    if len(kept) == len(data):
        return text
    return kept.decode("utf-8", "surrogatepass").strip()


def begins_line(data: bytearray, index: int) -> bool:
    return index == 0 or data[index - 1] in b"\r\n"


def merge(messages: list[Json]) -> Json:
    """Make one reply of several. Of a key or a call id that comes twice, the later counts."""
    merged = {}
    calls = {}
    for message in messages:
        for key, value in message.items():
            if value is not None and value != "":
                merged[key] = value
        for call in calls_of(message):
            calls[call["id"]] = call
    merged["content"] = join_texts(messages, "content", "\n")
    merged["thinking"] = join_texts(messages, "thinking", "\n\n")
    merged["tool_calls"] = list(calls.values())
    return merged


def join_texts(messages: list[Json], key: str, separator: str) -> str:
    texts = [message.get(key, "") for message in messages]
    return separator.join(filter(has_text, texts))


def move_lone_thinking(messages: Iterable[Json]) -> None:
    """Move the thinking of empty messages into the reply that follows them, if one does."""
    lone: list[Json] = []
    for message in messages:
        role = message.get("role")
        if is_empty(message):
            if has_text(message.get("thinking")):
                lone.append(message)
        elif lone and role not in RESULT_ROLES:
            if role == "assistant":
                thinking = merge([*lone, message])["thinking"]
                message["thinking"] = strip_reminders(thinking)
                for source in lone:
                    del source["thinking"]
            lone = []


def pair_results(placed: dict[Any, Json]) -> tuple[dict[Any, Json], dict[Any, Any]]:
    """Find the call that each result answers, among messages that are keyed by their place.

    Results without an id answer the latest calls in order.
    Return the results by (place of the call, call id), and the ids of the others by place.
    """
    # An id belongs to the latest call that has it, and until then to the first.
    caller = first_callers(placed)
    results: dict[Any, Json] = {}
    strays = {}
    waiting: dict[Any, None] = {}  # the latest calls that have no result yet, in order
    for place, message in placed.items():
        if message.get("role") == "tool":
            call_id = message.get("tool_call_id")
            if call_id in (None, ""):
                call_id = next(iter(waiting), None)
            is_known = isinstance(call_id, str) and call_id in caller
            if is_known and (caller[call_id], call_id) not in results:
                message["tool_call_id"] = call_id
                results[caller[call_id], call_id] = message
                waiting.pop(call_id, None)
            else:
                strays[place] = call_id
        elif calls_of(message):
            waiting = {}
            for call in calls_of(message):
                caller[call["id"]] = place
                if (place, call["id"]) not in results:
                    waiting[call["id"]] = None
    return results, strays


def first_callers(placed: dict[Any, Json]) -> dict[Any, Any]:
    """Return, for each call id, the place of the first message that has such a call."""
    places: dict[Any, Any] = {}
    for place, message in placed.items():
        for call in calls_of(message):
            places.setdefault(call["id"], place)
    return places

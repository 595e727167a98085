"""From saved files to the rows of a training set."""

from __future__ import annotations

import itertools
import json
import sys
from collections.abc import Callable

from .credentials.masking import mask_credentials
from .files import REPLACE
from .messages import (
    REPLY_KEYS,
    RESULT_ROLES,
    Json,
    arguments_of,
    calls_of,
    custom_arguments,
    has_text,
    merge,
    text_of,
    to_json,
    tool_call,
)
from .notes import Notes, SaveError, say_error
from .own_steps import drop_saves
from .turns import is_interruption

API_KEYS = ("role", "content", "name", "weight", "tool_call_id", *REPLY_KEYS)
JSON_TYPES = {
    str: "string",
    int: "number",
    float: "number",
    bool: "boolean",
    list: "array",
    dict: "object",
    type(None): "null",
}


def print_rows(
    paths: list[str], load: Callable[[str], Json], target: str, redact: bool, notes: Notes
) -> int:
    """Print a row for each file that gives one, and return their number."""
    count = 0
    with open(sys.stdout.fileno(), "wb", closefd=False) as output:
        for path in paths:
            try:
                line = training_line(load(path), target, redact, notes)
            except (SaveError, OSError, LookupError, TypeError, ValueError, RuntimeError) as error:
                say_error(f"Warning: skipped {path}", error)
            else:
                output.write(f"{line}\n".encode())
                count += 1
    return count


def training_line(saved: Json, target: str, redact: bool, notes: Notes) -> str:
    row = training_row(saved, target)
    if redact:
        mask_credentials(row, notes, saved)  # while arguments are still text

    functions = [function for message in row["messages"] for function in functions_of(message)]
    if functions and "tools" not in row:
        row["tools"] = infer_tools(functions)
    if target == "hf":
        for function in functions:
            parse_arguments_of(function)

    # ASCII is what no shell garbles. It spells out surrogates, and loaders reject a lone one.
    line = json.dumps(row, allow_nan=False)
    if "\\ud" in line:
        line = json.dumps(json.loads(to_json(row).encode(errors=REPLACE)))
    return line


def training_row(saved: Json, target: str) -> Json:
    for message in saved["messages"]:
        message["tool_calls"] = [as_function_call(call) for call in calls_of(message)]
    cut_off = cut_off_replies(saved["messages"])
    messages = drop_saves(saved["messages"])
    trim_end(messages, cut_off)
    if not any(message["role"] == "user" for message in messages):
        raise SaveError("it has no prompt with a reply after it")

    row: Json = {"messages": []}
    for role, run in itertools.groupby(messages, lambda message: message["role"]):
        if role == "assistant":
            row["messages"].append(training_reply(list(run), target))
        else:
            row["messages"] += map(api_message, run)
    if saved.get("tools"):
        row["tools"] = saved["tools"]
    return row


def as_function_call(call: Json) -> Json:
    """Return a call of either type as a function call with no other keys."""
    body = call[call["type"]]
    if call["type"] == "custom":
        return tool_call(call["id"], body["name"], custom_arguments(body["input"]))
    return tool_call(call["id"], body["name"], body["arguments"])


def cut_off_replies(messages: list[Json]) -> set[int]:
    """Return their objects' ids. Without a save's calls, a whole reply could look cut off."""
    pairs = zip(messages, messages[1:])
    return {id(message) for message, following in pairs if is_interruption(following)}


def trim_end(messages: list[Json], cut_off: set[int]) -> None:
    """End on a whole reply with no failed call.

    Otherwise a model would learn to stop mid-word, or a call that the user refused. A reply with
    an interruption right after it counts as cut off, even if that was Esc during a Stop hook.
    """
    has_failed = False
    while messages:
        last = messages[-1]
        if last["role"] == "assistant":
            if not has_failed and id(last) not in cut_off:
                return
            has_failed = False
        elif last["role"] in RESULT_ROLES and last.get("is_error"):
            has_failed = True
        messages.pop()


def api_message(message: Json) -> Json:
    return {key: message[key] for key in API_KEYS if message.get(key) not in (None, [])}


def training_reply(replies: list[Json], target: str) -> Json:
    parts = []
    for reply in replies:
        parts.append({**reply, "content": text_of(reply), "thinking": reasoning_of(reply)})
    merged = merge(parts)
    message = api_message(merged)
    # Words of weight 0 stay out of training, even where they join others.
    weights = [reply["weight"] for reply in replies if type(reply.get("weight")) in (int, float)]
    if weights:
        message["weight"] = min(weights)
    if target == "openai":
        message["content"] = merged["content"] or None
    elif merged["thinking"]:
        message["reasoning_content"] = merged["thinking"]
    return message


def reasoning_of(reply: Json) -> str:
    """A file from another tool can have its reasoning under the name that templates use."""
    texts = [reply[key] for key in ("thinking", "reasoning_content") if has_text(reply.get(key))]
    return "\n\n".join(dict.fromkeys(texts))


def functions_of(message: Json) -> list[Json]:
    functions = [call["function"] for call in calls_of(message)]
    if message.get("function_call"):
        functions.append(message["function_call"])
    return functions


def infer_tools(functions: list[Json]) -> list[Json]:
    """Declare each function that was called, with the JSON types of the arguments that it got."""
    seen: dict[str, dict[str, set[str]]] = {}
    for function in functions:
        types = seen.setdefault(function["name"], {})
        arguments = arguments_of(function) or {}
        for key, value in arguments.items():
            types.setdefault(key, set()).add(JSON_TYPES[type(value)])

    tools = []
    for name, types in seen.items():
        properties = {key: argument_schema(types[key]) for key in types}
        parameters = {"type": "object", "properties": properties}
        # Some chat templates reject a tool with no description.
        function = {"name": name, "description": "", "parameters": parameters}
        tools.append({"type": "function", "function": function})
    return tools


def argument_schema(types: set[str]) -> Json:
    names = sorted(types)
    schema: Json = {"type": names if len(names) > 1 else names[0]}
    if "array" in types:
        schema["items"] = {}  # OpenAI's API rejects an array without them
    return schema


def parse_arguments_of(function: Json) -> None:
    arguments = arguments_of(function)
    if arguments is None:
        raise SaveError(f"the arguments of a call to {function['name']} are not a JSON object")
    function["arguments"] = arguments

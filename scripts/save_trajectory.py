#!/usr/bin/env python3
"""Save a coding agent's conversation as JSON in OpenAI chat completion format."""

from __future__ import annotations

import argparse
import errno
import gc
import io
import itertools
import json
import math
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from functools import cache, partial
from typing import Any, Literal

# Python leaves this folder off the path with -P, -I or PYTHONSAFEPATH.
SCRIPTS = os.path.dirname(os.path.realpath(__file__))
sys.path.insert(0, SCRIPTS)

try:
    from save_trajectory_lib.credentials.masking import mask_credentials
    from save_trajectory_lib.export import print_rows
    from save_trajectory_lib.files import CHUNK, REPLACE, check_size, check_uncompressed, is_log
    from save_trajectory_lib.folders import (
        TRAJECTORIES,
        checkout_of,
        evolve_folders,
        project_folder,
        saved_folders,
    )
    from save_trajectory_lib.ignore_file import hide_from_git, hide_input
    from save_trajectory_lib.logs.envelope import log_envelope, read_log
    from save_trajectory_lib.logs.project import all_logs, read_project_log
    from save_trajectory_lib.logs.sessions import read_event, read_session
    from save_trajectory_lib.messages import (
        MEDIA_PARTS,
        MESSAGE_KEYS,
        NO_RESULT,
        REPLY_KEYS,
        RESULT_ROLES,
        Json,
        calls_of,
        has_text,
        is_empty,
        is_json,
        members,
        move_lone_thinking,
        pair_results,
        strip_reminders,
        to_json,
        tool_result,
    )
    from save_trajectory_lib.notes import (
        Notes,
        SaveError,
        describe,
        listing,
        printable,
        say,
        say_error,
        say_warnings,
        shorten,
    )
    from save_trajectory_lib.timestamps import match_timestamp
    from save_trajectory_lib.versions import files_to_export, saved_states, state_of
except ModuleNotFoundError as missing:
    sys.exit(f"Error: {missing.name} is missing from {SCRIPTS}; copy the scripts/ folder whole")

# The command

EXAMPLES = """examples:
  %(prog)s conversation.json   save {"model": ..., "messages": [...]}
  %(prog)s session.jsonl       save a Claude Code or Codex log
  %(prog)s --session ID        find that session's log, and save it
  %(prog)s --all               save each of this project's logs
  %(prog)s --export openai     print the saved files as a training set

As a SessionEnd hook it needs no arguments. Likely credentials are masked.
Files go to .evolve/trajectories in the project, or to $EVOLVE_DIR/trajectories.
Exit status: 0 done, 1 refused or failed, 2 wrong usage."""


def main() -> int:
    """Run the command, and return its exit status."""
    gc.freeze()  # so that the collection at exit skips the modules
    gc.set_threshold(10**6)  # JSON has no cycles, so frequent collections only cost time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # it is None if it was closed
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    options = parse_options()
    notes = Notes()
    try:
        if options.export:
            export(options, notes)
        elif options.all:
            save_all(options)
        else:
            save(options, notes)
    except (SaveError, OSError, MemoryError, KeyboardInterrupt) as error:
        say_error("Error", error)
        return 1
    say_warnings(notes)
    return 0


def save(options: argparse.Namespace, notes: Notes) -> None:
    if options.file:
        hide_input(options.file, notes)
    try:
        envelope = read_input(options.file, options.session, notes)
    except OSError as error:
        name = error.filename or "the input"
        raise SaveError(f"cannot read {name}: {error.strerror}") from None
    if envelope is None:
        return
    trajectory = clean_and_mask(envelope, options, notes)
    in_place = options.remove_input and is_saved_file(options.file) and not notes.has_left_out
    if in_place:
        path = replace_file(trajectory, options.file)
    else:
        path = write_to_project(trajectory, options.project, notes)
    say_saved(trajectory, path)
    if options.remove_input and not in_place:
        remove_input(options.file, notes)


def clean_and_mask(envelope: Json, options: argparse.Namespace, notes: Notes) -> Json:
    trajectory = clean_envelope(envelope, notes)
    if not options.no_redact:
        mask_credentials(trajectory, notes, spare_names=not options.redact)
    return trajectory


def say_saved(trajectory: Json, path: str) -> None:
    say(sys.stdout, f"Trajectory saved: {path}", f"Messages: {len(trajectory['messages'])}")


def read_input(path: str | None, session_id: str | None, notes: Notes) -> Json | None:
    """Return an envelope, or None if a hook has no conversation to save."""
    if session_id is not None:
        return read_session(session_id, notes)
    if path is None:
        path = "-"
    if is_log(path):
        return log_envelope(*read_log(path, notes))
    value = read_json(path, notes)
    if "hook_event_name" in value and "messages" not in value:
        return read_event(value, notes)
    return value


def remove_input(path: str, notes: Notes) -> None:
    if notes.has_left_out:
        notes.warn("kept the input, as it has words that the saved file lacks", path)
        return
    try:
        os.remove(path)
    except OSError as error:
        notes.warn(f"could not remove {path}", str(error.strerror))


def save_all(options: argparse.Namespace) -> None:
    checkout = checkout_of(project_folder(options.project))
    states = set(saved_states(saved_folders(checkout), read_json))
    outcomes = [save_log(log, checkout, states, options) for log in all_logs()]
    if not any(outcomes):
        raise SaveError(f"found no conversation of {checkout} in Claude Code's or Codex's logs")
    saved = outcomes.count("saved")
    say(sys.stdout, f"Conversations saved: {saved}, already there: {outcomes.count('there')}")


def save_log(
    log: str, checkout: str, states: set[tuple[str, str]], options: argparse.Namespace
) -> Literal["saved", "there", None]:
    """What is there already is not saved again, since that would undo the user's edits."""
    notes = Notes()
    try:
        envelope = read_project_log(log, checkout, notes)
        if envelope is None:
            say_warnings(notes, f"Warning: {log}")  # its replies may be damaged
            return None
        if state_of(envelope) in states:
            return "there"
        trajectory = clean_and_mask(envelope, options, notes)
    except (SaveError, OSError) as error:
        say_error(f"Warning: skipped {log}", error)
        return None
    say_saved(trajectory, write_to_project(trajectory, checkout, notes))
    say_warnings(notes, f"Warning: {log}")
    return "saved"


def export(options: argparse.Namespace, notes: Notes) -> None:
    if sys.stdout is None:
        raise SaveError("cannot export, since standard output is closed")
    sources = [options.file] if options.file else saved_folders(options.project)
    for folder in sources[1:]:
        say(sys.stderr, f"Also reading: {folder}")
    if not options.file or os.path.isdir(options.file):
        paths = files_to_export(sources, read_json)
    elif is_log(options.file):
        raise SaveError(f"--export reads saved files, and {options.file} is a log; save it first")
    else:
        paths = sources
    try:
        count = print_rows(paths, load_saved, options.export, not options.no_redact, notes)
    except OSError as error:
        if is_closed_pipe(error):
            return  # the reader has seen enough
        raise
    if not count:
        raise SaveError(f"nothing to export in {sources[0]}")
    say(sys.stderr, f"Conversations exported: {count}")


def load_saved(path: str) -> Json:
    notes = Notes()  # the file's warnings were given when it was saved
    return clean_envelope(read_json(path, notes), notes)


def is_closed_pipe(error: OSError) -> bool:
    return error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=EXAMPLES,
        # Asking for the terminal's width would slow every start.
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=80),
        allow_abbrev=False,
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("file", nargs="?", help="an envelope, a .jsonl log, or - (standard input)")
    session = source.add_argument(
        "--session", metavar="ID", help="a session id (optional in Codex)"
    )
    if os.getenv("CODEX_THREAD_ID"):
        session.nargs = "?"
        session.const = ""
    source.add_argument("--all", action="store_true", help="save this project's conversations")
    parser.add_argument("--export", choices=["openai", "hf"], help="print saved files as JSONL")
    masking = parser.add_mutually_exclusive_group()
    masking.add_argument("--redact", action="store_true", help="mask even what reads like a name")
    masking.add_argument("--no-redact", action="store_true", help="mask no credentials")
    parser.add_argument("--project", metavar="DIR", help="the folder that holds .evolve")
    parser.add_argument(
        "--remove-input", action="store_true", help="delete the envelope, or rewrite a saved file"
    )
    return parser


def parse_options() -> argparse.Namespace:
    parser = make_parser()
    options, unknown = parser.parse_known_args()
    if unknown:  # such as the names that *.json gives
        parser.error(printable("unrecognized arguments: " + " ".join(unknown)))
    has_file = options.file not in (None, "-")
    has_session = options.session is not None
    if options.remove_input and (options.export or not has_file or is_log(options.file)):
        parser.error("--remove-input needs an envelope file to save")
    if options.export and (has_session or options.all or options.file == "-"):
        parser.error("--export reads saved files: name a folder, a file or nothing")
    needs_pipe = not (has_file or has_session or options.all or options.export)
    if needs_pipe and (sys.stdin is None or sys.stdin.isatty()):
        parser.error("name a file, or pipe one in")
    return options


# Read an envelope

MAX_DEPTH = 100
ENVELOPE = '{"model": ..., "messages": [...]}'
TOO_DEEP = f"the input is nested deeper than the limit of {MAX_DEPTH} levels"
REPEATED = object()  # stands for the values of a key that one object has twice


def read_json(path: str, notes: Notes) -> Json:
    text = strip_fence(read_text(path))
    if not has_text(text):
        raise SaveError(f"the input is empty; expected {ENVELOPE}")
    try:
        value = json.loads(text, strict=False, object_pairs_hook=mark_repeated_keys)
    except json.JSONDecodeError as error:
        hint = "; a log's name must end in .jsonl" if error.msg == "Extra data" else ""
        raise SaveError(f"invalid JSON: {error}{hint}") from None
    except ValueError:
        raise SaveError("a number has too many digits; write it as a string") from None
    except RecursionError:
        raise SaveError(TOO_DEEP) from None
    if not isinstance(value, dict):
        raise SaveError(f"expected {ENVELOPE}, found {describe(value)}")
    check_values(value, "", 1, notes)
    return value


def read_text(path: str) -> str:
    check_uncompressed(path)
    data = bytearray()
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        check_size(os.fstat(file.fileno()).st_size)
        while chunk := file.read(CHUNK):  # a pipe does not tell its size
            data += chunk
            check_size(len(data))
    try:
        return data.decode(json.detect_encoding(data), "surrogatepass")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SaveError(f"line {line} is not valid text; save the input as UTF-8") from None


def strip_fence(text: str) -> str:
    fence = re.match(r"\s*```+\w*", text)
    if not fence:
        return text
    # Lines keep their numbers, so that an error points into the file as it is.
    blank_lines = "\n" * fence[0].count("\n")
    return blank_lines + text[fence.end() :].rstrip().rstrip("`")


def mark_repeated_keys(pairs: list[tuple[str, Any]]) -> Json:
    result: Json = {}
    for key, value in pairs:
        result[key] = REPEATED if key in result else value
    return result


def check_values(container: Any, place: str, depth: int, notes: Notes) -> None:
    """Note what Python's parser lets through, but a saved file could not hold."""
    if depth > MAX_DEPTH:
        raise SaveError(TOO_DEEP)
    for key, value in members(container):
        if isinstance(value, str):
            continue
        if isinstance(key, int):
            here = f"{place}[{key}]"
        else:
            here = f"{place}.{shorten(key)}".lstrip(".")
        if isinstance(value, (dict, list)):
            check_values(value, here, depth + 1, notes)
        elif value is REPEATED:
            container[key] = None
            hint = 'expected this key once in its object, found it twice; is a "}, {" missing?'
            notes.problems.append(f"{here}: {hint}")
        elif isinstance(value, float) and not math.isfinite(value):
            notes.expected(here, "a finite number", value)


# Clean and check

ROLES = ("system", "developer", "user", "assistant", *RESULT_ROLES)
BODY_KEYS = ("content", "thinking", "tool_calls")
# Each type of call, with the keys that its body needs.
CALLS = {"function": ["name", "arguments"], "custom": ["name", "input"]}
PARTS = {"user": ["text", *MEDIA_PARTS], "assistant": ["text", "refusal"]}  # the API's rule
PLACEHOLDER = r"\s*(<.*>|\$\{.*\})\s*"


def clean_envelope(envelope: Json, notes: Notes) -> Json:
    """Return the trajectory to save, or raise every problem. The envelope is used up.

    - Reminders are cut from content and thinking. Lone thinking joins the next reply.
    - Object arguments become a string, missing ids are filled, and text-only parts are joined.
    - Unknown keys go with joined parts (silently) and with empty messages (with a warning).
    - Arguments that are not JSON, and a placeholder for session_id, only warn. Other faults are
      refused with their place, except for size or depth.

    Cleaning a saved file again changes at most the order of results. A lone surrogate becomes
    U+FFFD as the file is written.
    """
    trajectory: Json = {"model": None, "timestamp": None, **envelope}
    clean_header(trajectory, notes)
    trajectory["messages"] = clean_messages(trajectory.get("messages"), notes)
    if notes.problems:
        problems = [f"  {problem}" for problem in listing(notes.problems)]
        raise SaveError("fix the input and run again:", *problems)
    return trajectory


def clean_header(trajectory: Json, notes: Notes) -> None:
    model = trajectory["model"]
    if not has_text(model) or re.fullmatch(PLACEHOLDER, model):
        notes.expected("model", "the exact id of the model", model)

    timestamp = trajectory["timestamp"]
    if timestamp is None:
        trajectory["timestamp"] = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    elif not match_timestamp(timestamp):
        notes.expected("timestamp", "ISO 8601, such as 2025-01-15T10:30:00Z", timestamp)

    session_id = trajectory.get("session_id")
    if session_id is None:
        trajectory.pop("session_id", None)
    elif not isinstance(session_id, str):
        notes.expected("session_id", "a string", session_id)
    elif re.fullmatch(PLACEHOLDER, session_id):
        notes.warn("dropped an unfilled placeholder", "session_id")
        del trajectory["session_id"]


def clean_messages(messages: Any, notes: Notes) -> list[Json]:
    known_problems = len(notes.problems)
    placed = {}
    for place, message in objects(messages, "messages", "a list of messages", notes):
        clean_message(message, place, notes)
        placed[place] = message
    move_lone_thinking(placed.values())
    placed = omit_empty(placed, notes)
    if not placed and len(notes.problems) == known_problems:
        notes.expected("messages", "a message with content or calls", None)
    fill_call_ids(placed.values())
    return attach_results(placed, notes)


def objects(items: Any, place: str, wanted: str, notes: Notes) -> Iterator[tuple[str, Json]]:
    """Yield the objects of a list, each with its place in the input, which a user can edit."""
    if not isinstance(items, list):
        notes.expected(place, wanted, items)
        return
    for index, item in enumerate(items):
        if isinstance(item, dict):
            yield f"{place}[{index}]", item
        else:
            notes.expected(f"{place}[{index}]", "an object", item)


def clean_message(message: Json, place: str, notes: Notes) -> None:
    role = message.get("role")
    if role not in ROLES:
        notes.expected(f"{place}.role", "one of " + ", ".join(ROLES), role)
    if message.keys().isdisjoint(BODY_KEYS) and unknown_keys(message):
        notes.expected(f"{place}.content", "the message's text under this key", None)

    clean_content(message, f"{place}.content", notes)
    if "thinking" in message:
        clean_thinking(message, f"{place}.thinking", notes)

    calls = message.get("tool_calls")
    if calls in (None, []):
        message.pop("tool_calls", None)
    else:
        if role in ROLES and role != "assistant":
            notes.expected(f"{place}.role", "assistant, as the message has tool_calls", role)
        message["tool_calls"] = clean_calls(calls, f"{place}.tool_calls", notes)

    # Beside text or calls, the API's older function_call is kept like any unknown key.
    older_call = message.get("function_call")
    if older_call and not message["content"] and not calls:
        clean_body(older_call, CALLS["function"], f"{place}.function_call", notes)


def unknown_keys(message: Json) -> list[str]:
    known: tuple[str, ...] = MESSAGE_KEYS
    if message.get("role") == "assistant":
        known += REPLY_KEYS
    return [key for key in message if message[key] and key not in known]


def clean_content(message: Json, place: str, notes: Notes) -> None:
    role = message.get("role")
    content = message.get("content")
    if content is None or isinstance(content, str):
        content = strip_reminders(content or "")
    else:
        content = clean_parts(content, str(role), place, notes)
    if content or role in RESULT_ROLES:
        message["content"] = content
    else:
        message["content"] = None


def clean_parts(content: Any, role: str, place: str, notes: Notes) -> str | list[Json]:
    """Return the parts that have something in them, as one string if they are all text."""
    allowed = PARTS.get(role, ["text"])
    parts = []
    for here, part in objects(content, place, "a string, a list of parts or null", notes):
        kind = part.get("type")
        if kind not in allowed:
            notes.expected(f"{here}.type", " or ".join(allowed) + " for this role", kind)
        elif kind in MEDIA_PARTS:
            clean_body(part.get(kind), MEDIA_PARTS[kind], f"{here}.{kind}", notes)
            parts.append(part)
        elif not isinstance(part.get(kind), str):
            notes.expected(f"{here}.{kind}", "a string", part.get(kind))
        elif text := strip_reminders(part[kind]):
            parts.append({**part, kind: text})
    if all(part["type"] == "text" for part in parts):
        return strip_reminders("\n".join(part["text"] for part in parts))
    return parts


def clean_thinking(message: Json, place: str, notes: Notes) -> None:
    thinking = message["thinking"]
    if isinstance(thinking, str):
        message["thinking"] = strip_reminders(thinking)
    elif thinking is not None:
        notes.expected(place, "a string", thinking)
    if not message["thinking"]:
        del message["thinking"]


def clean_calls(calls: Any, place: str, notes: Notes) -> list[Json]:
    cleaned = []
    ids = set()
    for here, call in objects(calls, place, "a list of calls", notes):
        call_id = call.get("id")
        if has_text(call_id) and call_id not in ids:
            ids.add(call_id)
        elif call_id not in (None, ""):
            notes.expected(f"{here}.id", "a string that no other call of this turn has", call_id)
            call["id"] = None
        kind = call.get("type") or "function"
        if str(kind) in CALLS:
            clean_body(call.get(kind), CALLS[kind], f"{here}.{kind}", notes)
        else:
            notes.expected(f"{here}.type", '"function" or "custom"', kind)
        cleaned.append({"id": None, **call, "type": kind})
    return cleaned


def clean_body(body: Any, keys: list[str], place: str, notes: Notes) -> None:
    """Check the object that a call or a media part has under the name of its type."""
    if not isinstance(body, dict):
        needed = " and ".join(keys) or "its data"
        notes.expected(place, f"an object with {needed}", body)
        return
    for key in keys:
        value = body.get(key)
        if key == "arguments":
            body[key] = clean_arguments(value, f"{place}.{key}", notes)
        elif key == "input" and isinstance(value, str):
            continue  # a custom tool's input may be empty
        elif not has_text(value):
            wanted = "the tool's name" if key == "name" else "a string"
            notes.expected(f"{place}.{key}", wanted, value)


def clean_arguments(arguments: Any, place: str, notes: Notes) -> Any:
    if isinstance(arguments, dict):
        return to_json(arguments)
    if not isinstance(arguments, str):
        notes.expected(place, 'a JSON string, such as "{}"', arguments)
    elif not is_json(arguments):
        notes.warn("kept arguments that are not valid JSON", place)
    return arguments


def omit_empty(placed: dict[Any, Json], notes: Notes) -> dict[Any, Json]:
    kept = {}
    for place, message in placed.items():
        if not is_empty(message):
            kept[place] = message
            continue
        for key in unknown_keys(message):
            notes.leave_out("with a message that has no content", f"{place}.{shorten(key)}")
    for place, message in placed.items():
        if place not in kept and has_text(message.get("thinking")):
            notes.leave_out("thinking that no reply follows", place)
    return kept


def fill_call_ids(messages: Iterable[Json]) -> None:
    calls = [call for message in messages for call in calls_of(message)]
    taken = {call["id"] for call in calls}
    numbered = (f"call_{number:03}" for number in itertools.count(1))
    free = (call_id for call_id in numbered if call_id not in taken)
    for call in calls:
        if not call["id"]:
            call["id"] = next(free)


def attach_results(placed: dict[str, Json], notes: Notes) -> list[Json]:
    """Put results right after their calls and in call order, as many templates ignore ids."""
    results, strays = pair_results(placed)
    for place, call_id in strays.items():
        notes.expected(f"{place}.tool_call_id", "the id of an unanswered call", call_id)

    ordered = []
    places = [place for place in placed if placed[place].get("role") != "tool"]
    for place in places:
        ordered.append(placed[place])
        ids = [call["id"] for call in calls_of(placed[place])]
        if place == places[-1]:
            # The last calls may still be running.
            while ids and (place, ids[-1]) not in results:
                ids.pop()
        for call_id in ids:
            if (place, call_id) in results:
                ordered.append(results[place, call_id])
            else:
                notes.warn(f"saved {NO_RESULT} for unanswered calls", shorten(call_id))
                ordered.append(tool_result(call_id, NO_RESULT))
    return ordered


# Write

SAVED_NAME = r"trajectory_\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d.*\.json"
IN_WORKTREE = (
    "saved in the worktree, which the client may delete; git can commit the file, so move it"
)


def write_to_project(trajectory: Json, project: str | None, notes: Notes) -> str:
    """Write to the first folder that can be written. A sandbox allows only the worktree's."""
    try:
        folders = [os.path.abspath(folder) for folder in evolve_folders(project)]
    except OSError as error:
        raise SaveError(f"cannot write to the current folder: {error}") from None
    failures: list[str] = []
    for evolve in folders:
        folder = os.path.join(evolve, TRAJECTORIES)
        try:
            os.makedirs(folder, exist_ok=True)
            hide_from_git(evolve, notes)  # first, since a killed save leaves its draft
            path = write_trajectory(trajectory, folder)
        except OSError as error:
            failures.append(f"cannot write to {folder}: {error}")
            continue
        if failures:
            notes.warn(IN_WORKTREE, failures[0])
        return path
    raise SaveError("; ".join(failures))


def write_trajectory(trajectory: Json, folder: str) -> str:
    """Save under the first free second from now, and return the path.

    A suffix would be simpler, but Evolve's provenance look-up skips names that have one.
    """
    # A rename cannot cross file systems, so drafts go beside the folder that a link leads to.
    drafts = os.path.join(os.path.dirname(os.path.realpath(folder)), "tmp")
    os.makedirs(drafts, exist_ok=True)
    for second in seconds_from_now():
        name = time.strftime("trajectory_%Y-%m-%dT%H-%M-%S.json", time.gmtime(second))
        path = os.path.join(folder, name)
        if os.path.lexists(path):
            continue
        # The draft is also the lock on its name, so the error means that another save was faster.
        with suppress(FileExistsError):
            write_whole(trajectory, os.path.join(drafts, name + ".part"), path, replace=False)
            break
    return path


@cache
def seconds_from_now() -> Iterator[int]:
    """One count serves a whole run, or each save of --all would try all the names before it."""
    return itertools.count(int(time.time()))


def is_saved_file(path: str) -> bool:
    return re.fullmatch(SAVED_NAME, os.path.basename(path)) is not None


def replace_file(trajectory: Json, path: str) -> str:
    """A file keeps its folder and its name, by which the export orders a conversation's saves."""
    target = os.path.realpath(path)  # or a link's target would keep its secrets
    try:
        write_whole(trajectory, f"{target}.{os.getpid()}.part", target, replace=True)
    except OSError as error:
        raise SaveError(f"cannot write to {target}: {error}") from None
    return os.path.abspath(path)


def write_whole(trajectory: Json, draft: str, path: str, replace: bool) -> None:
    """Renaming a draft makes the file appear whole."""
    encoder = json.JSONEncoder(ensure_ascii=False, indent=2, check_circular=False)
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        with open(descriptor, "w", CHUNK, encoding="utf-8", errors=REPLACE, newline="\n") as file:
            file.writelines(encoder.iterencode(trajectory))
            file.write("\n")
            file.flush()
            os.fsync(descriptor)  # the only other copy may be deleted next
        if not replace and os.path.lexists(path):
            raise FileExistsError(path)
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.remove(draft)


if __name__ == "__main__":
    sys.exit(main())

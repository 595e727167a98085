"""Take a save out of a conversation, for --session and the export.

A conversation can hold its own save: the skill's text, and the calls that this text asks for.
A call is judged by its path or command. One that does anything else as well is work.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from .messages import (
    Json,
    arguments_of,
    calls_of,
    has_text,
    is_empty,
    move_lone_thinking,
    pair_results,
    text_of,
)

SKILL_NAME = r"([\w-]+:)?save-trajectory"  # a plugin's name can come first
DRAFT = ".evolve/tmp/trajectory_input.json"
SKILL_FILE = "skills/save-trajectory/SKILL.md"

LITERAL = r"""(?s: " (?:\\.|[^"\\])* "? | ' [^']* '? )"""  # a string in quotes
HEREDOC = r"""(?msx) <<-? \ * ["']? (?P<mark>\w+) ["']? (?P<rest_of_line>[^\n]*)
    .*? ( ^\t*(?P=mark)\r?$ | \Z )"""
PYTHON = r"(.*[/\\])?py(thon)?[\d.]*(exe)?"
# These words do not tell what a command does: variables, options, line ranges and launchers.
FILLER = r"\w+=.*|-(?!-session).*|[\d,$]*p?|env|export|uv|run|timeout|until|do|done"
GLUE = ("cd", "mkdir", "pwd", "echo", "exit", "[")
READERS = ("cat", "head", "tail", "sed", "nl", "type", "Get-Content")

OWN = "is_own_step"  # the key that marks a message or a call
# Claude Code logs the first of these for a command, and Codex the second.
INVOCATION = rf"""(?x) \s* (<command-message>.*\s*)? <command-name>/?{SKILL_NAME}</command-name>
    | \s* \${SKILL_NAME} \s* $"""
# The first is Codex's. The others are Claude Code's, for a first use and for later ones.
SKILL_TEXT = (
    rf"<skill>\s*<name>{SKILL_NAME}</name>"
    r"|Base directory for this skill: .*[/\\]save-trajectory\r?(\n|$)"
    rf"|(Skill|\(Re-invocation of) /{SKILL_NAME} "
)
ANY_SKILL_TEXT = "<skill>|Base directory for this skill: "


def drop_saves(messages: list[Json]) -> list[Json]:
    """Take the skill's own steps out of each turn. A turn with no other call goes whole."""
    mark_own_steps(messages)
    kept = []
    for turn in split_turns(messages):
        if not any(map(has_own_step, turn)):
            kept += turn
        elif any(work_of(message) or message.get("function_call") for message in turn):
            kept += without_own_steps(turn)
        else:
            kept += [message for message in turn if message["role"] in ("system", "developer")]
    return kept


def split_turns(messages: list[Json]) -> list[list[Json]]:
    """A user message starts a turn, unless it is the text of a skill that the turn has loaded."""
    turns: list[list[Json]] = [[]]
    previous_role = None
    for message in messages:
        if message["role"] == "user":
            is_skill_text = OWN in message or user_says(ANY_SKILL_TEXT, message)
            if not is_skill_text or previous_role == "assistant":
                turns.append([])
        turns[-1].append(message)
        previous_role = message["role"]
    return turns


def drop_closing_turn(entries: list[Json]) -> list[Json]:
    """Take out the save that is going on, and the talk about it unless that goes with work."""
    start = closing_turn_start(entries)
    turn = entries[start:]
    mark_own_steps(turn)
    for place, entry in enumerate(turn):
        if user_says(INVOCATION, entry) or has_own_step(entry):
            if not any(map(work_of, turn[place + 1 :])):
                turn[place:] = without_talk(turn[place:])
            return entries[:start] + without_own_steps(turn)
    return entries


def closing_turn_start(entries: list[Json]) -> int:
    """Return the place after the last finished answer, or the last prompt but an invocation."""
    following: Json = {}
    for place in reversed(range(len(entries))):
        entry = entries[place]
        if entry.get("kind") == "prompt" and not user_says(INVOCATION, entry):
            return place + 1
        is_answer = entry["role"] == "assistant" and has_text(entry["content"])
        if is_answer and not calls_of(entry) and following.get("role") != "assistant":
            return place + 1
        following = entry
    return 0


def without_talk(entries: list[Json]) -> list[Json]:
    """Drop an invocation and what answers it. A reply that itself invokes keeps its other parts."""
    kept = []
    for place, entry in enumerate(entries):
        is_later_reply = place > 0 and entry["role"] == "assistant"
        if not (is_later_reply or entry.get("kind") == "meta" or user_says(INVOCATION, entry)):
            kept.append(entry)
    return kept


def mark_own_steps(messages: list[Json]) -> None:
    results, _ = pair_results(dict(enumerate(messages)))
    for place, message in enumerate(messages):
        if user_says(SKILL_TEXT, message):
            message[OWN] = True
        for call in calls_of(message):
            result = results.get((place, call["id"]), {})
            if is_own_call(call["function"], is_running=not result):
                call[OWN] = True
                result[OWN] = True


def has_own_step(message: Json) -> bool:
    return OWN in message or any(OWN in call for call in calls_of(message))


def work_of(message: Json) -> list[Json]:
    return [call for call in calls_of(message) if OWN not in call]


def without_own_steps(messages: list[Json]) -> list[Json]:
    """Take out what is marked. Thinking that is left alone joins the next reply, or goes too."""
    kept = []
    for message in messages:
        if OWN not in message:
            kept.append({**message, "tool_calls": work_of(message)})
    move_lone_thinking(kept)
    return [message for message in kept if not is_empty(message)]


def user_says(pattern: str, message: Json) -> bool:
    return message["role"] == "user" and re.match(pattern, text_of(message)) is not None


def is_own_call(function: Json, is_running: bool) -> bool:
    # Every own call has this word, so nearly all others need no parsing.
    if "trajectory" not in function["arguments"]:
        return False
    name = function["name"]
    arguments = arguments_of(function) or {}
    if name == "Skill":
        skill = str(arguments.get("skill") or arguments.get("command"))
        return re.fullmatch(f"/?{SKILL_NAME}", skill) is not None
    if path := arguments.get("file_path") or arguments.get("path"):
        return is_path(path, DRAFT) or (is_path(path, SKILL_FILE) and "read" in name.lower())
    if name == "apply_patch":
        return is_own_patch(str(arguments.get("input")))
    if name == "exec" and "input" in arguments:
        return is_own_javascript(str(arguments["input"]), is_running)
    return is_own_command(command_of(arguments), is_running)


def is_path(path: Any, ending: str) -> bool:
    return f"/{path}".replace("\\", "/").endswith(f"/{ending}")


def command_of(arguments: Json) -> str:
    """Codex's older shell tool takes a list of words, most often ["bash", "-lc", command]."""
    command = arguments.get("command") or arguments.get("cmd")
    if not isinstance(command, list):
        return str(command)
    words = list(map(str, command))
    if len(words) > 2 and words[-2] in ("-c", "-lc", "-Command"):
        return words[-1]
    return " ".join(f"'{word}'" for word in words)


def is_own_patch(patch: str) -> bool:
    paths = re.findall(r"(?m)^\*\*\* (?:\w+ File|Move to): (.*\S)", patch)
    return bool(paths) and all(is_path(path, DRAFT) for path in paths)


def is_own_javascript(source: str, is_running: bool) -> bool:
    """Codex's later models call tools from JavaScript. Each call needs a string that is ours."""
    own_strings = 0
    for literal in re.findall(rf"(?x) {LITERAL} | `[^`]*`", source):
        text = re.sub(r"\\(.)", lambda escape: escape[1].replace("n", "\n"), literal[1:-1])
        if is_own_command(text, is_running):
            own_strings += 1
    return 0 < len(re.findall(r"\btools\.\w+\(", source)) <= own_strings


def is_own_command(command: str, is_running: bool) -> bool:
    if command.lstrip().startswith(("apply_patch", "*** Begin Patch")):
        return is_own_patch(command)
    # An older SKILL.md kept the draft's path in this variable.
    if f"input={DRAFT}" in command:
        command = command.replace("$input", DRAFT)
    programs = [words for words in split_command(command) if not is_glue(words)]
    return bool(programs) and all(is_own_program(words, is_running) for words in programs)


def split_command(command: str) -> Iterator[list[str]]:
    """Yield the telling words of each program that a shell command runs."""
    command = re.sub(HEREDOC, r"\g<rest_of_line>", command)
    command = re.sub(r"\d?>&\d|\d?> ?/dev/null", " ", command)  # these write no file
    command = command.replace("\\\n", " ")
    for program in re.findall(rf"""(?x) (?: {LITERAL} | [^"'\n;&|] )+""", command):
        words = re.findall(rf"""(?x) (?: {LITERAL} | [^"'\s>] )+ | >""", program)
        words = [word.strip("\"'()") for word in words]
        yield [word for word in words if not re.fullmatch(FILLER, word)]


def is_glue(words: list[str]) -> bool:
    """Tell whether a program only prepares another, or trims its output."""
    if not words:
        return True
    program, *arguments = words
    return (program in GLUE and ">" not in arguments) or (program in READERS and not arguments)


def is_own_program(words: list[str], is_running: bool) -> bool:
    program, *arguments = words
    if arguments and re.fullmatch(PYTHON, program):
        program, *arguments = arguments
    drafts = [word for word in arguments if is_path(word, DRAFT)]
    if is_path(program, "save_trajectory.py") or is_path(program, "save-trajectory"):
        return is_running or bool(drafts) or any(word.startswith("--session") for word in words)
    if ">" in arguments:
        return arguments[-1] in drafts and arguments[-2] == ">"
    if program in READERS and all(is_path(word, SKILL_FILE) for word in arguments):
        return True
    return program in (*READERS, "tee", "rm") and bool(drafts) and arguments == drafts

"""Tell the calls that SKILL.md asks for from work. A call that does anything more is work."""

from __future__ import annotations

import re
from typing import Any

from .messages import Json, arguments_of

# What a call is. PREPARATION loads the skill or handles its draft, and RUN runs its save.
WORK = "work"
PREPARATION = "preparation"
RUN = "run"

SKILL_NAME = r"(?:[\w-]+:)?save-trajectory"  # a plugin's name can come first
DRAFT = ".evolve/tmp/trajectory_input.json"
SKILL_FILE = "skills/save-trajectory/SKILL.md"

# A word of a shell command, with no sign that could join another command or write a file.
WORD = r"""(?: "[^"`]*" | '[^']*' | [^\s"'`;&|<>()] )+"""
ONE_COMMAND = rf"(?x) (&\ )? {WORD} (\ + {WORD})*"  # PowerShell can begin with &
# What can stand before the script: NAME=value, python3, py -3
LAUNCHER = r"\w+=.*|(.*[/\\])?py(thon)?[\d.]*(exe)?|-3"
# Codex loads a skill with the shell: cat, sed -n 1,200p, Get-Content -Raw -Encoding UTF8
READER = r"(?i)cat|sed -n [\d,$]+p|Get-Content( -\w+| UTF8)*"
# Its later models call tools from JavaScript.
JAVASCRIPT_CALL = r"""(?xs) \b tools \b (?:
    \.\w+ \( \s* (?: \{ \s* "?cmd"? : \s* )?                  # .exec_command({cmd:
    (?P<quote>["'`]) (?P<text> (?:\\.|(?!(?P=quote))[^\\])* ) (?P=quote)
    \s* [,})]                                                 # nothing is joined to the text
)?"""


def kind_of_call(function: Json, is_running: bool) -> str:
    # Every own call has this word, so nearly all others need no parsing.
    if "trajectory" not in function["arguments"]:
        return WORK
    name = function["name"]
    arguments = arguments_of(function) or {}
    if name == "Skill":
        skill = str(arguments.get("skill") or arguments.get("command"))
        return PREPARATION if re.fullmatch(f"/?{SKILL_NAME}", skill) else WORK
    if path := arguments.get("file_path") or arguments.get("path"):
        reads_skill = is_path(path, SKILL_FILE) and "read" in name.lower()
        return PREPARATION if reads_skill or is_path(path, DRAFT) else WORK
    if name == "apply_patch":
        return kind_of_patch(str(arguments.get("input")))
    if name == "exec" and "input" in arguments:
        return kind_of_javascript(str(arguments["input"]), is_running)
    return kind_of_command(command_of(arguments), is_running)


def is_path(path: Any, ending: str) -> bool:
    return f"/{path}".replace("\\", "/").endswith(f"/{ending}")


def kind_of_patch(patch: str) -> str:
    paths = re.findall(r"(?m)^\*\*\* (?:\w+ File|Move to): (.*\S)", patch)
    return PREPARATION if paths and all(is_path(path, DRAFT) for path in paths) else WORK


def kind_of_javascript(source: str, is_running: bool) -> str:
    kinds = []
    for call in re.finditer(JAVASCRIPT_CALL, source):
        text = re.sub(r"\\(.)", lambda escape: escape[1].replace("n", "\n"), call["text"] or "")
        if text.startswith("*** Begin Patch"):
            kinds.append(kind_of_patch(text))
        else:
            kinds.append(kind_of_command(text, is_running))
    if not kinds or WORK in kinds:
        return WORK
    return RUN if RUN in kinds else PREPARATION


def command_of(arguments: Json) -> str:
    """Codex's older shell tool takes a list of words, most often ["bash", "-lc", command]."""
    command = arguments.get("command") or arguments.get("cmd")
    if not isinstance(command, list):
        return str(command)
    words = list(map(str, command))
    if len(words) > 2 and words[-2] in ("-c", "-lc", "-Command"):
        return words[-1]
    return " ".join(f"'{word}'" for word in words)


def kind_of_command(command: str, is_running: bool) -> str:
    if "$(" in command or not re.fullmatch(ONE_COMMAND, command.strip()):
        return WORK
    words = [word.strip("\"'") for word in re.findall(f"(?x){WORD}", command)]
    if is_path(words[-1], SKILL_FILE) and re.fullmatch(READER, " ".join(words[:-1])):
        return PREPARATION
    program = next((word for word in words if not re.fullmatch(LAUNCHER, word)), "")
    if not is_path(program, "save_trajectory.py") and not is_path(program, "save-trajectory"):
        return WORK
    # The script has other uses, but a run that has no result yet is the one that saves now.
    saves = any(word.startswith("--session") or is_path(word, DRAFT) for word in words)
    return RUN if saves or is_running else WORK

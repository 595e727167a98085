"""Split a conversation into turns. A turn is a prompt and all that follows it up to its end."""

from __future__ import annotations

import re

from .messages import Json, calls_of, is_empty, is_wrapped, text_of
from .own_calls import SKILL_NAME

INSTRUCTION_ROLES = ("system", "developer")

COMMAND_MESSAGE = r"(<command-message>[^<]*</command-message>\s*)?"
CLAUDE_COMMAND = rf"\s*{COMMAND_MESSAGE}<command-name>/?{SKILL_NAME}</command-name>\s*"
# An interruption, Codex's summary and the output of the user's own command wait for no answer.
NEEDS_NO_ANSWER = r"\[Request interrupted[^\]]*\]\s*$|Another language model started to solve this "
NOTICE_TAGS = r"turn_aborted|local-command-std\w+|bash-std\w+|user_shell_command"
ERROR_TAGS = r"[\w-]+-stderr"  # a command's output can end with its errors


def split_turns(messages: list[Json]) -> list[list[Json]]:
    """Claude Code's command always starts a turn. Other prompts join one that has not ended."""
    turns: list[list[Json]] = [[]]
    has_ended = True
    for message in messages:
        if message["role"] not in INSTRUCTION_ROLES and not is_empty(message):
            if message["role"] == "user" and (has_ended or user_says(CLAUDE_COMMAND, message)):
                turns.append([])
            has_ended = ends_turn(message)
        turns[-1].append(message)
    return turns


def ends_turn(message: Json) -> bool:
    if message["role"] == "assistant":
        return not calls_of(message) and not message.get("function_call")
    if message["role"] == "user" and is_wrapped(text_of(message), NOTICE_TAGS, ERROR_TAGS):
        return True
    return user_says(NEEDS_NO_ANSWER, message)


def user_says(pattern: str, message: Json) -> bool:
    return message["role"] == "user" and re.match(pattern, text_of(message)) is not None

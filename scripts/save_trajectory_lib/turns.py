"""Split a conversation into turns. A turn is a prompt and all that follows it up to its end."""

from __future__ import annotations

import re

from .messages import Json, calls_of, is_empty, is_wrapped, text_of
from .own_calls import SKILL_NAME

INSTRUCTION_ROLES = ("system", "developer")

COMMAND_MESSAGE = r"(<command-message>[^<]*</command-message>\s*)?"
CLAUDE_COMMAND = rf"\s*{COMMAND_MESSAGE}<command-name>/?{SKILL_NAME}</command-name>\s*"
CLAUDE_INTERRUPTION = r"\[Request interrupted[^\]]*\]\s*$"
# Codex's summary and the output of the user's own command wait for no answer.
CODEX_SUMMARY = "Another language model started to solve this "
OUTPUT_TAGS = r"local-command-std\w+|bash-std\w+|user_shell_command"
ERROR_TAGS = r"[\w-]+-stderr"  # a command's output can end with its errors
# The user can pause or clear Codex's goal between turns or within one, which then goes on.
# The same tag with another source tells the model to work, as a prompt does.
GOAL_NOTICE = r'(?s)\s*<codex_internal_context source="user_goal">.*</codex_internal_context>\s*$'


def split_turns(messages: list[Json]) -> list[list[Json]]:
    turns: list[list[Json]] = [[]]
    has_ended = True
    for message in messages:
        if message["role"] not in INSTRUCTION_ROLES and not is_empty(message):
            if starts_turn(message, has_ended):
                turns.append([])
            if not user_says(GOAL_NOTICE, message):
                has_ended = ends_turn(message)
        turns[-1].append(message)
    return turns


def starts_turn(message: Json, has_ended: bool) -> bool:
    """Claude Code's command always starts a turn. Other prompts join one that has not ended."""
    # A reply that was cut off looks like the end of its turn, but the notice belongs to it.
    if message["role"] != "user" or is_interruption(message):
        return False
    return has_ended or user_says(CLAUDE_COMMAND, message)


def ends_turn(message: Json) -> bool:
    if message["role"] == "assistant":
        return not calls_of(message) and not message.get("function_call")
    if message["role"] == "user" and is_wrapped(text_of(message), OUTPUT_TAGS, ERROR_TAGS):
        return True
    return is_interruption(message) or user_says(CODEX_SUMMARY, message)


def is_interruption(message: Json) -> bool:
    if message["role"] == "user" and is_wrapped(text_of(message), "turn_aborted"):
        return True
    return user_says(CLAUDE_INTERRUPTION, message)


def user_says(pattern: str, message: Json) -> bool:
    return message["role"] == "user" and re.match(pattern, text_of(message)) is not None

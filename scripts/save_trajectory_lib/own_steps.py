"""Take a save out of a conversation: each turn's for the export, and the last's for --session.

A turn that asks for nothing but the save goes whole, even if it was cancelled. Any other keeps
every word of the user and the model, and loses the skill's text and calls only if it runs the
save. In doubt things stay: a leftover step is noise, but a lost answer is a fault.

- A turn that asks only for the save goes even if its reply asks the user a question.
- It stays if it was sent mid-turn, or refused with words.
- A save can stay if the user cancels before the skill loads, or after an API error.
"""

from __future__ import annotations

import re

from .messages import (
    RESULT_ROLES,
    Json,
    calls_of,
    is_empty,
    move_lone_thinking,
    pair_results,
    text_of,
)
from .own_calls import PREPARATION, RUN, SKILL_NAME, WORK, kind_of_call
from .turns import (
    CLAUDE_COMMAND,
    COMMAND_MESSAGE,
    INSTRUCTION_ROLES,
    ends_turn,
    is_interruption,
    split_turns,
    user_says,
)

# Codex's command is $save-trajectory, which its app makes a link to SKILL.md.
LINK = rf"\[\${SKILL_NAME}\]\([^()\[]*\)"
COMMAND_WORD = rf"(?<!\S)[$/]{SKILL_NAME}(?=[.,;:!?]*(\s|$))"  # unlike in ./save-trajectory
COMMAND = f"^{CLAUDE_COMMAND}{COMMAND_MESSAGE}|{LINK}|{COMMAND_WORD}"
# Codex wraps a skill's text. Claude Code often rewords its own, so only their openings count.
# No client starts a turn with such a text, so there it is a prompt. A limit: a prompt that is
# sent mid-turn with such an opening is taken for the skill's text.
LOADED_SKILL = r"""(?x) <skill> \s* <name>{name}</name> (?s:.*) </skill> \s*$
    | Base\ directory\ for\ this\ skill:\ .*[/\\]{folder}
    | Skill\ /{name}\ (is\ already\ loaded|was\ loaded\ earlier)
    | \(Re-invocation\ of\ /{name}\s"""
OUR_SKILL = LOADED_SKILL.format(name=SKILL_NAME, folder=r"save-trajectory\r?(\n|$)")
ANY_SKILL = LOADED_SKILL.format(name=r"[^\s<]+", folder="")
# A plugin's folder can have any name, so after a call to the skill its heading counts.
OUR_PLUGIN = r"Base directory for this skill: .*\n\s*# Save the conversation"
# Claude Code puts the words of a refusal in the call's result. The first line announces them, in
# the terminal's wording or in that of VS Code.
REFUSAL_WITH_WORDS = r"(?i).*the user (said|provided the following reason for the rejection):"

SAVE_VERBS = {"save", "export", "record"}
# "Yes" and "OK" are left out on purpose: they can agree to work that the model has offered.
SAVE_WORDS = SAVE_VERBS.union(
    ("please", "thanks", "thank", "can", "could", "would", "you", "let's", "now", "again", "too"),
    ("this", "that", "the", "our", "my", "a", "an", "it", "as", "to", "with", "and", "for", "me"),
    ("conversation", "session", "chat", "trajectory", "transcript", "current", "whole", "entire"),
    ("use", "using", "skill", "json", "exact", "copy", "so", "far"),
    ("mask", "masked", "redact", "redacted", "credentials", "secrets"),
)


def drop_saves(messages: list[Json]) -> list[Json]:
    return [message for turn in split_turns(messages) for message in without_save(turn)]


def drop_last_save(messages: list[Json]) -> list[Json]:
    turn = split_turns(messages)[-1]
    earlier = messages[: len(messages) - len(turn)]
    # Claude Code may not have logged the call that runs this very save. A lone message runs none.
    is_saving = len(turn) > 1 and not ends_turn(turn[-1])
    return earlier + without_save(turn, is_saving)


def without_save(turn: list[Json], is_saving: bool = False) -> list[Json]:
    steps = own_steps(turn)
    unwanted: set[int] = set()
    if is_saving or RUN in steps.values():
        unwanted.update(steps)
    for message in bare_request(turn, uses_skill=bool(steps)):
        if message["role"] not in (*INSTRUCTION_ROLES, "tool"):
            unwanted.add(id(message))
    return without(turn, unwanted) if unwanted else turn


def own_steps(turn: list[Json]) -> dict[int, str]:
    """Return the kind of each message and call that is the skill's, by that object's id."""
    results, _ = pair_results(dict(enumerate(turn)))
    steps: dict[int, str] = {}
    for place, message in enumerate(turn):
        is_plugin = user_says(OUR_PLUGIN, message) and (steps or user_says(CLAUDE_COMMAND, turn[0]))
        if place > 0 and (is_plugin or user_says(OUR_SKILL, message)):
            steps[id(message)] = PREPARATION
        for call in calls_of(message):
            result = results.get((place, call["id"]))
            kind = kind_of_call(call["function"], is_running=not result)
            if kind != WORK and not (result and is_refusal_with_words(result)):
                steps[id(call)] = kind
    return steps


def bare_request(turn: list[Json], uses_skill: bool) -> list[Json]:
    """Return the part of a turn that asks for nothing but the save."""
    if turn and asks_only_for_save(turn[0], uses_skill):
        return before_other_request(turn)
    return []


def asks_only_for_save(prompt: Json, uses_skill: bool) -> bool:
    """Plain words can mean another kind of saving, so they count only if the skill is used."""
    if prompt["role"] != "user" or has_other_words(prompt):
        return False
    if user_says(COMMAND, prompt):
        return True
    names_save = re.search(COMMAND, text_of(prompt)) or SAVE_VERBS & plain_words(prompt)
    return uses_skill and bool(names_save)


def before_other_request(turn: list[Json]) -> list[Json]:
    """A prompt that interrupts the save's calls cuts it off. Any other may share its replies."""
    for place, message in enumerate(turn[1:], 1):
        if is_refusal_with_words(message):
            return []
        if is_other_request(message):
            if all(map(is_interruption, turn[place:])):
                break  # the user only cancelled the save
            return turn[:place] if turn[place - 1]["role"] in RESULT_ROLES else []
    return turn


def is_refusal_with_words(message: Json) -> bool:
    return message["role"] == "tool" and bool(re.match(REFUSAL_WITH_WORDS, text_of(message)))


def is_other_request(message: Json) -> bool:
    if message["role"] != "user" or user_says(ANY_SKILL, message):
        return False
    return has_other_words(message)


def has_other_words(prompt: Json) -> bool:
    has_media = isinstance(prompt["content"], list)
    return has_media or not plain_words(prompt) <= SAVE_WORDS


def plain_words(prompt: Json) -> set[str]:
    """Return the words that stand beside the command."""
    text = re.sub(f"{COMMAND}|</?command-args>|--no-redact", " ", text_of(prompt))
    return set(re.findall(r"[^\s.,;:!?-]+", text.lower()))


def without(turn: list[Json], unwanted: set[int]) -> list[Json]:
    """A result goes with its call. Thinking that is left alone joins the next reply, or goes.

    The messages that stay are changed in place, so that a caller still knows them by their ids.
    """
    results, _ = pair_results(dict(enumerate(turn)))
    for place, message in enumerate(turn):
        for call in calls_of(message):
            result = results.get((place, call["id"]))
            if result and (id(message) in unwanted or id(call) in unwanted):
                unwanted.add(id(result))

    kept = [message for message in turn if id(message) not in unwanted]
    for message in kept:
        message["tool_calls"] = [call for call in calls_of(message) if id(call) not in unwanted]
    move_lone_thinking(kept)
    return [message for message in kept if not is_empty(message)]

"""Follow Claude Code's queue, as up to about version 2.1.91 it alone has a prompt sent mid-turn.

    enqueue   a text joins the queue
    dequeue   a text leaves to start a turn, and gets a record of its own
    remove    a text is delivered mid-turn
    popAll    the user takes all back

Old clients do not say which text leaves, and it is not always the oldest.
"""

from __future__ import annotations

import re

from ..messages import Json, is_json, is_wrapped
from .records import user_entry

# Older clients can add a remark after a notification.
REMARK = "Read the output file|Full transcript|(The r|R)emote review|Last output:"
SLASH_COMMAND = r"/[\w:-]+(\s|$)"
# A prompt's own record also has its images, or a command's tags.
ADDED = r"\[image[^\]\[]*\]|<command-message>[^<]*</command-message>|</?command-(name|args)>"


class PromptQueue:
    def __init__(self) -> None:
        self.waiting: list[Json] = []  # each text, with its words
        self.delivered: dict[str, Json] = {}  # the entries that were made here, by their words
        # These are reset when the model speaks.
        self.dequeued: list[Json] = []
        self.plain_commands: dict[str, Json] = {}  # by their words
        self.has_moved = False  # whether a text has left

    def follow(self, operation: str, text: str | None) -> list[Json]:
        """Return the entry of a prompt that this operation delivers."""
        if operation in ("dequeue", "remove"):
            self.has_moved = True
        if operation == "enqueue" and not is_notification(text or ""):
            self.waiting.append({"text": text or "", "words": words_of(text or "")})
        elif operation == "popAll":
            self.waiting.clear()
        elif operation == "dequeue" and self.waiting:
            self.dequeued.append(self.waiting.pop(0))
        elif operation == "remove" and text is not None:
            # A client that names the text logs a delivery as an attachment. Or it was withdrawn.
            take(self.waiting, words_of(text))
        elif operation == "remove" and self.waiting:
            return [self.deliver()]
        return []

    def deliver(self) -> Json:
        prompt = min(self.waiting, key=can_be_overtaken)  # the oldest of the others, if any
        self.waiting.remove(prompt)
        entry = user_entry(prompt["text"], "aside")
        self.delivered[prompt["words"]] = entry
        return entry

    def compare(self, entry: Json) -> None:
        """Take note of an entry from another record, so that a text with its own counts once."""
        if entry["role"] == "assistant":
            self.note_reply()
        elif entry["role"] == "user" and is_notification(entry["content"]):
            self.note_notification()
        elif entry["role"] == "user":
            self.note_prompt(entry)

    def note_reply(self) -> None:
        self.has_moved = False
        self.dequeued.clear()
        self.plain_commands.clear()

    def note_notification(self) -> None:
        """It was the notification that left, so the text that was taken for it still waits."""
        if self.dequeued:
            self.waiting.insert(0, self.dequeued.pop())

    def note_prompt(self, entry: Json) -> None:
        is_command = re.match(SLASH_COMMAND, entry["content"])
        has_texts = self.plain_commands or self.dequeued or self.waiting or self.delivered
        if not is_command and not has_texts:
            return  # most prompts never meet the queue
        words = words_of(entry["content"])
        # Version 2.1.232 logs /compact as it was typed, and then in its <command-name> form.
        if is_command:
            self.plain_commands[words] = entry
        elif words in self.plain_commands:
            self.plain_commands.pop(words)["content"] = ""
            return
        self.drop_queued_copy(entry, words)

    def drop_queued_copy(self, entry: Json, words: str) -> None:
        if take(self.dequeued, words) or take(self.waiting, words):
            return
        # A prompt that comes without the queue was typed anew, even in the same words.
        came_by_queue = self.has_moved or entry["kind"] == "aside"
        if came_by_queue and words in self.delivered:
            self.delivered.pop(words)["content"] = ""


def is_notification(text: str) -> bool:
    """These get overtaken or are never removed, so they are kept out of the queue."""
    if text.startswith('{"task_id"'):
        return is_json(text)
    notification = re.split(rf"\n(?<=</task-notification>\n)({REMARK})", text)[0]
    return is_wrapped(notification, "task-notification")


def can_be_overtaken(prompt: Json) -> bool:
    return not prompt["text"] or re.match(SLASH_COMMAND, prompt["text"]) is not None


def take(prompts: list[Json], words: str) -> bool:
    """Remove the first prompt that has these words, and tell whether there was one."""
    for prompt in prompts:
        if prompt["words"] == words:
            prompts.remove(prompt)
            return True
    return False


def words_of(text: str) -> str:
    """Return what a prompt has in common with its own record."""
    text = re.sub("<command-name>/?", "/", text)
    return " ".join(re.sub(ADDED, " ", text).split())

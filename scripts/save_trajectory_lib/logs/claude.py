"""Decode Claude Code's records into entries.

- Local commands, task notifications and a Stop hook's feedback become user messages.
- The client's error replies go. Interrupted replies stay.
- A long result is the preview that the model saw.
- Some models' remarks between calls are logged as thinking, or not at all.
- The log of a forked subagent, or of a fork made after a compaction, lacks the earlier history.
- The stream-json output lacks a prompt that was given as an argument.
"""

from __future__ import annotations

import os
import re
import sys

from ..messages import Json, join_lines, to_json, tool_result
from ..notes import Notes
from .prompt_queue import PromptQueue
from .records import (
    block_text,
    blocks_of,
    call_entry,
    content_text,
    optional,
    reply_entry,
    required,
    user_entry,
)
from .rewinds import Rewinds

CAVEATS = ("<local-command-caveat>", "Caveat:")
# The client's own tags have a hyphen, unlike the HTML that a user may type. A command that
# expands is a prompt: it begins with <command-message>, and a local one with <command-name>.
CLAUDE_NOTICE = re.compile(r"\s*(<(?!command-message>)[a-z]+-[a-z-]+[ >]|\[Request interrupted)")
# The client writes its own errors under this model's name, but also an interrupted reply.
SYNTHETIC = "<synthetic>"
NO_LEAF = "00000000-0000-0000-0000-000000000000"
# The terminal marks every rewind from this version on, but not up to 2.1.292. Editors and the SDK
# can rewind with no mark.
FIRST_MARKING_VERSION = [2, 1, 300]
LOOKS_REWOUND = "turns that look rewound, which start in the log at these uuids"


class ClaudeDecoder:
    """Leaves out repeated, rewound and subagent records, and the client's replies and caveat."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.main: list[Json] = []
        self.subagents: list[Json] = []
        self.rewinds = Rewinds()
        self.queue = PromptQueue()
        self.timestamp = ""  # of the last entry, even if it is left out

    def add(self, record: Json) -> None:
        uuid = optional(record, "uuid")
        parent = optional(record, "parentUuid")
        if uuid in self.rewinds.parents:
            return  # a resumed session logs old records again
        for entry in self.decode(record):
            session_id = optional(record, "sessionId") or optional(record, "session_id")
            entry["session_id"] = sys.intern(session_id)  # one copy serves a whole log
            self.timestamp = optional(record, "timestamp") or self.timestamp
            entry.setdefault("uuid", uuid)
            if entry.get("kind") == "prompt" and not marks_every_rewind(record):
                self.rewinds.doubtful.add(uuid)
            if record.get("isSidechain") or record.get("parent_tool_use_id"):
                self.subagents.append(entry)
            else:
                self.main.append(entry)
                if "operation" not in record:
                    self.queue.compare(entry)
        if uuid:
            self.link(record, uuid, parent)

    def link(self, record: Json, uuid: str, parent: str) -> None:
        if record.get("type") == "assistant":
            is_from_model = record["message"].get("model") != SYNTHETIC
            self.rewinds.add_reply(uuid, parent, is_from_model)
        elif record.get("subtype") == "compact_boundary" and not parent:
            self.rewinds.add_compaction(uuid, optional(record, "logicalParentUuid"))
        else:
            self.rewinds.add_record(uuid, parent)

    def decode(self, record: Json) -> list[Json]:
        record_type = record.get("type")
        if record_type == "user":
            return self.user_entries(record)
        if record_type == "assistant":
            return self.reply_entries(record)
        if record_type == "system" and record.get("subtype") == "local_command":
            text = content_text(record.get("content"), self.notes)
            return [user_entry(text, "aside")]
        if record_type == "attachment":
            attachment = optional(record, "attachment", dict)
            if attachment.get("type") == "queued_command":
                text = content_text(attachment.get("prompt"), self.notes)
                return [user_entry(text, "aside")]
        if record_type == "last-prompt" and record.get("explicit"):
            self.follow_mark(record)
        if record_type == "api-request" and "id" in record:
            self.rewinds.windows.add_request(required(record, "id"), optional(record, "base"))
        if record_type == "cost-state":  # a process logs it as it quits
            self.rewinds.windows.add_end()
        if "operation" in record:
            return self.queue_entries(record)
        return []

    def follow_mark(self, mark: Json) -> None:
        """The terminal's mark names no leaf, and an editor's names the record that it cuts.

        We never cut at a leaf. It can lie above a command's output that stays, and /tui names one
        even with no rewind.
        """
        if mark.get("leafUuid") == NO_LEAF:
            self.rewinds.add_terminal_mark()
        else:
            self.rewinds.add_editor_mark(optional(mark, "cutUuid"))

    def user_entries(self, record: Json) -> list[Json]:
        message = required(record, "message", dict)
        is_meta = record.get("isMeta")
        entries = []
        said = []
        for block in blocks_of(message.get("content")):
            if str(block.get("type")).endswith("tool_result"):
                entries.append(self.block_entry(block))
            elif not (is_meta and str(block.get("text")).startswith(CAVEATS)):
                said.append(block_text(block, self.notes))
        text = join_lines(said)
        if not text:
            return entries

        if is_meta:
            kind = "aside"
        elif record.get("isCompactSummary") or CLAUDE_NOTICE.match(text):
            kind = "notice"
        elif entries:
            kind = "aside"  # it came beside a tool's result
        else:
            kind = "prompt"
        return [*entries, user_entry(text, kind)]

    def reply_entries(self, record: Json) -> list[Json]:
        """Claude Code logs each block of a reply as its own record, under the reply's id."""
        message = required(record, "message", dict)
        model = sys.intern(optional(message, "model"))
        blocks = blocks_of(required(message, "content", object) or "")
        if model == SYNTHETIC:
            if record.get("isApiErrorMessage") is not False:
                return []
            model = ""
            blocks = [block for block in blocks if block.get("text") != "No response requested."]
        reply = optional(message, "id") or record.get("uuid") or os.urandom(8).hex()
        entries = []
        for block in blocks:
            entry = self.block_entry(block)
            entry["reply"] = reply
            entry["model"] = model
            entries.append(entry)
        return entries

    def block_entry(self, block: Json) -> Json:
        block_type = str(block.get("type"))
        if block_type.endswith("tool_use"):
            arguments = to_json(block.get("input", {}))
            return call_entry(block.get("id"), block.get("name"), arguments)
        if block_type.endswith("tool_result"):
            text = content_text(block.get("content") or "", self.notes)
            entry = tool_result(required(block, "tool_use_id"), text)
            if block.get("is_error"):
                entry["is_error"] = True
            return entry
        if block_type == "thinking":
            return reply_entry(thinking=optional(block, "thinking"))
        return reply_entry(block_text(block, self.notes))

    def queue_entries(self, record: Json) -> list[Json]:
        text = None
        if record.get("content"):
            text = content_text(record["content"], self.notes)
        entries = self.queue.follow(record["operation"], text)
        for entry in entries:
            # It is rewound together with the record before it.
            entry["uuid"] = self.main[-1]["uuid"] if self.main else ""
        return entries

    def conversation(self) -> list[Json]:
        entries = self.main or self.subagents
        certain, guessed = self.rewinds.taken_back(entries)
        kept = []
        for entry in entries:
            uuid = entry["uuid"]
            if uuid in certain:
                continue
            if uuid not in guessed:
                kept.append(entry)
            elif entry["role"] == "assistant":
                self.notes.leave_out(LOOKS_REWOUND, guessed[uuid])
        return kept


def marks_every_rewind(record: Json) -> bool:
    """Judge the client that wrote this record, since another window can have another client."""
    numbers = re.findall(r"\d{1,9}", str(record.get("version")))
    return record.get("entrypoint") == "cli" and list(map(int, numbers)) >= FIRST_MARKING_VERSION

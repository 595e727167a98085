"""Decode Codex's records into entries, with the history that a thread inherits.

- In older logs, a prompt that is wrapped in a context tag, such as <external_api>, is left out.
- Messages to subagents can be ciphertext. Server-side compactions leave no readable summary.
- Tool searches are left out. Web searches have no result.
- Only a call that the user stopped, or a declined command or patch, has is_error.
"""

from __future__ import annotations

import os
import re

from ..messages import (
    NO_RESULT,
    Json,
    calls_of,
    custom_arguments,
    has_text,
    is_wrapped,
    join_lines,
    strip_reminders,
    to_json,
    tool_result,
)
from ..notes import Notes, shorten
from .finding import codex_logs
from .records import (
    UNKNOWN_BLOCKS,
    block_text,
    blocks_of,
    call_entry,
    content_text,
    optional,
    read_records,
    reply_entry,
    required,
    user_entry,
)

CODEX_TYPES = ("session_meta", "turn_context", "event_msg", "response_item", "compacted")
# Codex logs these as the user's messages. The first are context, and the others are events.
CONTEXT_TAGS = r"environment_context|user_instructions|recommended_plugins|external_[^\s<>]+"
AGENTS_HEADING = r"# AGENTS\.md instructions( for .*)?\n"
EVENT_TAGS = (
    "skill|turn_aborted|user_shell_command|subagent_notification"
    "|hook_prompt|goal_context|codex_internal_context"
)
TASKS = ("goal_objective", "proposed_plan")  # a plan is logged so if its file cannot be read
# Codex does not flag a call that the user refused or stopped. Its whole output is one of these.
REFUSALS = (
    r"aborted by user after [\d.]+s",
    r"Wall time: [\d.]+ seconds\naborted by user",
    r"(patch|exec command) rejected by user",
    r"exec_command failed: .*Rejected\(\W+rejected by user\W+",
)
SCRIPT_ERROR = r"Script failed\n(?s:.*)\nScript error:\n"  # it comes first if JavaScript called
REFUSED = f"({SCRIPT_ERROR})?({'|'.join(REFUSALS)})"
REVERT_LOG = r"rollout-.*_"


class CodexDecoder:
    """Leaves out instructions, injected context, tool searches and rolled-back turns."""

    def __init__(self, path: str, notes: Notes) -> None:
        self.notes = notes
        self.logs = {os.path.basename(path)}  # those read so far, as inheritance can form a cycle
        self.entries: list[Json] = []
        self.prompts: list[int] = []  # the places of the typed ones among the entries
        self.review: int | None = None  # the place where a review began, until the next prompt
        # After a revert of the first turn, only the log's name tells of it.
        self.has_taken_back = bool(re.match(REVERT_LOG, os.path.basename(path)))
        self.session_id = ""
        self.turn_model = ""
        self.thread_model = ""  # a review has no turn that names one
        self.timestamp = ""  # of the last entry, even if it is left out

    def add(self, record: Json) -> None:
        record_type = record.get("type")
        if record_type not in CODEX_TYPES:
            return
        payload = required(record, "payload", dict)
        entries = []
        if record_type == "session_meta":
            self.start_thread(payload)
        elif record_type == "turn_context":
            self.turn_model = optional(payload, "model") or self.turn_model
        elif record_type == "event_msg":
            entries = self.follow_event(payload)
        elif record_type == "response_item":
            entries = self.decode(payload)
        elif record_type == "compacted":
            entries = self.replace_summary(payload)
        # A revert's log has no entry until the next prompt, so the time of its header counts.
        if entries or payload.get("history_base"):
            self.timestamp = optional(record, "timestamp") or self.timestamp
        for entry in entries:
            if entry["role"] == "assistant":
                entry["model"] = self.turn_model or self.thread_model
            self.entries.append(entry)

    def start_thread(self, meta: Json) -> None:
        if self.session_id:
            return  # an older fork copies its parent's header after its own
        if base := optional(meta, "history_base", dict):
            self.inherit(base)
        self.session_id = required(meta, "id")

    def inherit(self, base: Json) -> None:
        """A fork or a revert does not copy its history, but names the log that has it."""
        thread_id = required(base, "thread_id")
        found = codex_logs(rf".*[-_]{re.escape(thread_id)}")
        path = found[-1] if found else None
        if not path or os.path.basename(path) in self.logs:
            self.notes.leave_out("inherited history, as its log is missing", thread_id)
        elif path.endswith(".zst"):
            self.notes.leave_out("inherited history, as its log needs zstd -d", path)
        else:
            self.logs.add(os.path.basename(path))
            read_records(path, self.add, self.notes, required(base, "end_byte_offset", int))

    def follow_event(self, event: Json) -> list[Json]:
        event_type = required(event, "type", object)
        if event_type == "task_started":
            return [end_of_reply()]
        if event_type == "thread_rolled_back":
            turns = required(event, "num_turns", int)
            for _ in range(min(turns, len(self.prompts))):
                del self.entries[self.prompts.pop() :]
                self.has_taken_back = True
        if event_type == "thread_settings_applied":
            settings = optional(event, "thread_settings", dict)
            self.thread_model = optional(settings, "model") or self.thread_model
        if event_type == "entered_review_mode":
            return self.review_entries(event)
        if event_type == "item_completed":
            item = optional(event, "item", dict)
            if item.get("type") == "EnteredReviewMode":
                return self.review_entries(item)
        return []

    def review_entries(self, review: Json) -> list[Json]:
        """Only this event has the instructions that the user typed for /review."""
        self.review = len(self.entries)
        target = optional(review, "target", dict)
        return [user_entry(strip_reminders(optional(target, "instructions")), "notice")]

    def replace_summary(self, compaction: Json) -> list[Json]:
        """A local compaction logs its summary as a reply, which the model then gets as a prompt."""
        if not self.entries or self.entries[-1]["role"] != "assistant":
            return []
        reply = self.entries[-1]["content"].strip()
        message = strip_reminders(optional(compaction, "message"))
        if not reply or not message.rstrip().endswith(reply):
            return []
        self.entries.pop()
        return [user_entry(message, "notice")]

    def decode(self, item: Json) -> list[Json]:
        item_type = required(item, "type")
        if item_type == "message":
            return self.message_entries(item)
        if item_type == "agent_message":
            return self.user_entries(item)
        if item_type == "reasoning":
            return self.thinking_entries(item, "content") or self.thinking_entries(item, "summary")
        if item_type == "function_call":
            return [codex_call(item, required(item, "arguments"))]
        if item_type == "custom_tool_call":
            return [codex_call(item, custom_arguments(required(item, "input", object)))]
        if item_type == "web_search_call":
            return self.search_entries(item)
        if item_type in ("function_call_output", "custom_tool_call_output"):
            return self.output_entries(item)
        if item_type.endswith("_call") and item_type != "tool_search_call":
            self.notes.leave_out(UNKNOWN_BLOCKS, shorten(item_type))
        return []

    def message_entries(self, item: Json) -> list[Json]:
        role = required(item, "role", object)
        if role == "assistant":
            return [reply_entry(content_text(item.get("content"), self.notes))]
        if role == "user":
            return self.user_entries(item)
        if role == "developer":
            return interruptions(item)
        return []

    def user_entries(self, item: Json) -> list[Json]:
        texts = [block_text(block, self.notes) for block in blocks_of(item.get("content"))]
        typed = typed_texts(item, texts)
        kept = [text for text in texts if text and (text in typed or not is_context(text))]
        if not kept:
            return []
        is_event = not typed and all(is_wrapped(text, EVENT_TAGS) for text in kept)
        if is_event or item["type"] != "message":
            return [user_entry(join_lines(kept), "notice")]
        # A review's result counts as its prompt, and a rollback takes the instructions along.
        if self.review is not None and is_wrapped(kept[0], "user_action"):
            self.prompts.append(self.review)
        else:
            self.prompts.append(len(self.entries))
        self.review = None
        return [user_entry(join_lines(kept), "prompt")]

    def thinking_entries(self, item: Json, key: str) -> list[Json]:
        texts = [block_text(block, self.notes) for block in blocks_of(item.get(key) or [])]
        return [reply_entry(thinking=text) for text in texts if has_text(text)]

    def output_entries(self, item: Json) -> list[Json]:
        """A task, a scheduled prompt or another thread's message is the output of no call."""
        text = content_text(required(item, "output", object) or "", self.notes)
        if call_id := optional(item, "call_id"):
            result = tool_result(call_id, text)
            if re.fullmatch(REFUSED, text):
                result["is_error"] = True
            return [result]
        # So is the context that a client injects, such as its open browser tabs.
        is_injected = item.get("namespace") == "agent" and item.get("name") not in TASKS
        if is_injected or is_context(text):
            return []
        return [user_entry(text, "notice")]

    def search_entries(self, item: Json) -> list[Json]:
        """The server runs a web search, so it has no result, and in many logs no id."""
        call_id = item.get("id") or f"ws_{len(self.entries)}"
        call = call_entry(call_id, "web_search", to_json(item.get("action") or {}))
        return [call, tool_result(call_id, NO_RESULT)]

    def conversation(self) -> list[Json]:
        entries = join_outputs(self.entries)
        for entry in entries:
            if entry["role"] == "assistant":
                entry["model"] = entry["model"] or self.turn_model or self.thread_model
                entry["session_id"] = self.session_id
        return entries


def typed_texts(message: Json, texts: list[str]) -> set[str]:
    """Recent logs label each block. Labels that cannot be read are no reason to lose a message."""
    try:
        labels = message["internal_chat_message_metadata_passthrough"]["content_item_kinds"]
        return {text for text, label in zip(texts, labels) if text and label == "user.text"}
    except (KeyError, TypeError):
        return set()


def is_context(text: str) -> bool:
    if heading := re.match(AGENTS_HEADING, text):
        return is_wrapped(text[heading.end() :], "INSTRUCTIONS")
    return is_wrapped(text, CONTEXT_TAGS)


def interruptions(message: Json) -> list[Json]:
    """Later models get this notice in the developer's role, and older ones in the user's."""
    texts = [str(block.get("text")) for block in blocks_of(message.get("content"))]
    return [user_entry(text, "notice") for text in texts if is_wrapped(text, "turn_aborted")]


def codex_call(item: Json, arguments: str) -> Json:
    name = required(item, "name")
    namespace = optional(item, "namespace")
    # Two MCP servers can have a tool of one name. Claude Code's form is mcp__server__tool.
    if namespace.startswith("mcp__"):
        name = namespace.rstrip("_") + "__" + name.lstrip("_")
    return call_entry(item.get("call_id"), name, arguments)


def end_of_reply() -> Json:
    """Return an entry that parts two replies, and is too empty to be saved."""
    return user_entry("", "notice")


def join_outputs(entries: list[Json]) -> list[Json]:
    """A call can log several outputs. The later ones are appended to its first result."""
    joined = []
    first_results: dict[str, Json] = {}
    for entry in entries:
        for call in calls_of(entry):
            first_results.pop(call["id"], None)  # an id can be used again
        if entry["role"] != "tool":
            joined.append(entry)
        elif first := first_results.get(entry["tool_call_id"]):
            first["content"] = join_lines([first["content"], entry["content"]])
            if entry.get("is_error"):
                first["is_error"] = True
            joined.append(end_of_reply())
        else:
            first_results[entry["tool_call_id"]] = entry
            joined.append(entry)
    return joined

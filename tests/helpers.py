"""A scratch project that runs the command, and builders of messages."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SCRIPT = ROOT / "scripts" / "save_trajectory.py"
EXAMPLE = ROOT / "tests" / "example.json"
DRAFT = ".evolve/tmp/trajectory_input.json"
CODEX_LOG = "../.codex/archived_sessions/rollout-2025-01-15T10-30-00-s-1{}.jsonl"
REMINDER = "<system-reminder>note</system-reminder>"
NO_RESULT = "[no result recorded]"
STRAY = "[tool result without a recorded call]"
IMAGE_BLOCK = {
    "type": "image",
    "source": {"type": "base64", "media_type": "image/png", "data": "AA=="},
}
COMMAND = "<command-name>/review</command-name>"
NO_LEAF = "00000000-0000-0000-0000-000000000000"
MARK = {"type": "last-prompt", "explicit": True, "leafUuid": NO_LEAF, "uuid": None}  # a terminal's
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")


class Project:
    def __init__(self, path):
        self.path = path
        self.folder = path / ".evolve" / "trajectories"
        (path / ".git").mkdir(parents=True)

    def run(self, *args, stdin="", env=None, setup=None, **options):
        """Run the command. `setup` is Python code that runs first, in the same process."""
        start = [SCRIPT]
        if setup:
            launch = f"import runpy; runpy.run_path({str(SCRIPT)!r}, run_name='__main__')"
            start = ["-c", f"{setup}\n{launch}"]
        return self.command([sys.executable, *start, *args], stdin, env, **options)

    def command(self, words, stdin="", env=None, **options):
        options = {"cwd": self.path, "stdout": subprocess.PIPE, **options}
        done = subprocess.run(
            list(map(str, words)),
            input=stdin,
            env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
            stderr=subprocess.PIPE,
            encoding="utf-8",
            timeout=60,
            **options,
        )
        assert "Traceback" not in done.stderr
        return done

    def write(self, data, name="input.json"):
        """Write bytes or text as they are, a list as an envelope's messages, a dict as JSON."""
        if isinstance(data, list):
            data = envelope(data)
        if isinstance(data, dict):
            data = json.dumps(data)
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    def save(self, data, *flags, name="input.json"):
        """Return the saved trajectory and the warnings."""
        done = self.run(*flags, self.write(data, name))
        return trajectory_of(done), done.stderr

    def save_log(self, data):
        """Return the saved messages and the warnings."""
        trajectory, warnings = self.save(data, name="any name.jsonl")
        return trajectory["messages"], warnings

    def refuse(self, data, name="input.json"):
        """Return the error."""
        return self.error_of(self.run(self.write(data, name)))

    def error_of(self, done):
        assert (done.returncode, done.stdout, self.files()) == (1, "", [])
        return done.stderr

    def files(self):
        return sorted(self.folder.glob("*"))

    def git(self, *args):
        done = self.command(["git", "-c", "user.name=t", "-c", "user.email=t@example.com", *args])
        assert done.returncode == 0, done.stderr
        return done.stdout

    def worktree(self, folder="../side"):
        self.git("worktree", "add", folder)
        return (self.path / folder).resolve()


def path_of(done):
    assert done.returncode == 0, done.stderr
    return Path(done.stdout.splitlines()[0].removeprefix("Trajectory saved: "))


def trajectory_of(done):
    path = path_of(done)
    trajectory = json.loads(path.read_text("utf-8"))
    assert done.stdout == f"Trajectory saved: {path}\nMessages: {len(trajectory['messages'])}\n"
    assert_api_accepts(trajectory["messages"])
    return trajectory


def assert_api_accepts(messages):
    assert messages
    unanswered = []
    for message in messages:
        if message["role"] == "tool":
            assert isinstance(message["content"], str)
            assert message["tool_call_id"] == unanswered.pop(0)
            continue
        assert not unanswered
        assert message["role"] in ("system", "developer", "user", "assistant", "function")
        other_reply = message.keys() & {"tool_calls", "refusal", "audio", "function_call"}
        assert message["content"] or other_reply or message["role"] == "function"
        assert isinstance(message["content"], (str, list, type(None)))
        if "tool_calls" in message:
            unanswered = [made["id"] for made in message["tool_calls"]]
            assert message["role"] == "assistant"
            assert len(set(unanswered)) == len(message["tool_calls"]) > 0
        for made in message.get("tool_calls", []):
            text_key = {"function": "arguments", "custom": "input"}[made["type"]]
            assert made["id"] and made[made["type"]]["name"]
            assert isinstance(made[made["type"]][text_key], str)


def masked(*texts):
    # The benchmark uses this file without having the package on its path.
    from save_trajectory_lib.credentials.masking import mask_credentials
    from save_trajectory_lib.notes import Notes

    texts = list(texts)
    mask_credentials({"texts": texts}, Notes())
    return texts


def table(names, cases):
    """Run a test on each value of `cases`, under its key."""
    return pytest.mark.parametrize(names, list(cases.values()), ids=list(cases))


def envelope(messages, **fields):
    return {"model": "demo", "timestamp": "2025-01-15T10:30:00Z", "messages": messages, **fields}


def user(content="question", **fields):
    return {"role": "user", "content": content, **fields}


def assistant(content="answer", **fields):
    return {"role": "assistant", "content": content, **fields}


def call(call_id, arguments="{}", name="Bash"):
    return {"id": call_id, "type": "function", "function": {"name": name, "arguments": arguments}}


def calling(*calls, content=None, **fields):
    """An assistant message with these calls; an id alone stands for a plain call."""
    calls = [call(made) if isinstance(made, str) else made for made in calls]
    return assistant(content, tool_calls=calls, **fields)


def result(call_id, content="output"):
    return {"role": "tool", "tool_call_id": call_id, "content": content}


def text(words):
    return {"type": "text", "text": words}


def record(kind, content, **fields):
    """A Claude Code log record. `id` and `model` go into its message."""
    message = {"role": kind, "content": content}
    if kind == "assistant":
        message.update(id=fields.pop("id", None), model=fields.pop("model", "demo"))
    return {"type": kind, "message": message, **fields}


def typed(content="question", **fields):
    return record("user", content, **fields)


def reply(*blocks, **fields):
    return record("assistant", list(blocks) or [text("answer")], **fields)


def use(call_id, name="Bash", **arguments):
    return {"type": "tool_use", "id": call_id, "name": name, "input": arguments}


def answer(call_id, content, kind="tool_result", **fields):
    return {"type": kind, "tool_use_id": call_id, "content": content, **fields}


def returned(call_id, content="output", *more, **fields):
    block = answer(call_id, content)
    return typed([block, *more], toolUseResult={"stdout": "a second copy"}, **fields)


def thinking(words):
    return {"type": "thinking", "thinking": words, "signature": "c2ln"}


def queued(prompt):
    return {"type": "attachment", "attachment": {"type": "queued_command", "prompt": prompt}}


def queue(operation, content=None):
    return {"type": "queue-operation", "operation": operation, "content": content, "uuid": None}


def cut(record="cut"):
    """An editor's mark."""
    return {**MARK, "leafUuid": "fork", "rewound": True, "cutUuid": record}


def log(*records):
    """The text of a log. A record follows the one before it, unless it names its parent."""
    lines, parent = [], None
    for number, entry in enumerate(records):
        shared = {"sessionId": "s-1", "timestamp": "2025-01-15T10:30:00Z"}
        entry = {"parentUuid": parent, "uuid": f"u{number}", **shared, **entry}
        lines.append(json.dumps(entry, ensure_ascii=False) + "\n")
        parent = entry["uuid"]
    return "".join(lines)


def store(project, *files):
    """Write files as if they were saved in this order. Return their paths."""
    return [
        project.write(data, f".evolve/trajectories/trajectory_{number:04}.json")
        for number, data in enumerate(files)
    ]


def export(project, *args, **options):
    """Return the rows and the warnings."""
    done = project.run("--export", *args, **options)
    assert done.returncode == 0, done.stderr
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    count = f"Conversations exported: {len(rows)}\n"
    assert count in done.stderr
    return rows, done.stderr.replace(count, "")


def hook_event(path, **fields):
    """What an agent pipes to a SessionEnd hook."""
    fields = {"hook_event_name": "SessionEnd", "transcript_path": path, **fields}
    return json.dumps(fields, default=str)


def item(kind, **fields):
    """A record of a Codex log's conversation."""
    return {"type": "response_item", "payload": {"type": kind, **fields}}


def event(kind, **fields):
    return {"type": "event_msg", "payload": {"type": kind, **fields}}


def said(role, *texts):
    kind = "output_text" if role == "assistant" else "input_text"
    return item("message", role=role, content=[{"type": kind, "text": words} for words in texts])


def rollback(turns):
    return event("thread_rolled_back", num_turns=turns)


def base(thread, data):
    return {"thread_id": thread, "end_byte_offset": len(data.encode())}


def rollout(*records, thread="t-1", **meta):
    """The text of a Codex log."""
    head = [
        {"type": "session_meta", "payload": {"id": thread, **meta}},
        {"type": "turn_context", "payload": {"model": "demo"}},
    ]
    stamped = ({"timestamp": "2025-01-15T10:30:00Z", **entry} for entry in [*head, *records])
    return "".join(json.dumps(entry, ensure_ascii=False) + "\n" for entry in stamped)


ASKED = [user(), assistant()]
PROMPT, ANSWER = said("user", "question"), said("assistant", "answer")  # in a Codex log
RULES = {"role": "developer", "content": "rules"}

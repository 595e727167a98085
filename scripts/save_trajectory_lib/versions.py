"""Choose the files to export: of several saves of one conversation, the one of its latest state."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import filterfalse
from typing import Any

from .credentials.masking import mask_credentials
from .credentials.shapes import MASK_START
from .files import files_in, is_log
from .messages import Json, is_wrapped, text_of
from .notes import Notes, SaveError, say_warnings
from .timestamps import seconds_of

Reader = Callable[[str, Notes], Any]  # from a path to its JSON, unchecked

PASSED_OVER = "passed over other saves of the same conversations"
LOCAL_TAGS = r"command-name|local-command-\w+|bash-\w+"


def files_to_export(source: str, read: Reader) -> list[str]:
    if os.path.isdir(source):
        notes = Notes()
        versions = [read_version(path, read) for path in saved_files(source, notes)]
        join_masked_copies(versions)
        paths = choose_versions(versions, notes)
        say_warnings(notes)  # at once, since they may tell why there is nothing to export
        return paths
    if is_log(source):
        raise SaveError(f"--export reads saved files, and {source} is a log; save it first")
    return [source]


def saved_files(folder: str, notes: Notes) -> Iterator[str]:
    for path in files_in(folder, "", r"(?i).*\.json"):
        name = os.path.basename(path)
        if re.fullmatch(r"trajectory_.*\.json", name):
            yield path
        else:
            notes.warn("ignored files that are not named trajectory_*.json", name)


def choose_versions(files: list[Json], notes: Notes) -> list[str]:
    """A hook saves a resumed conversation again. Return one file of each conversation."""
    conversations: dict[int | str, list[Json]] = {}
    for version in files:
        conversations.setdefault(version["conversation"], []).append(version)

    chosen = []
    for versions in conversations.values():
        best = best_version(versions)
        chosen.append(best["path"])
        for version in versions:
            if version is not best:
                notes.warn(PASSED_OVER, os.path.basename(version["path"]))
    return sorted(chosen)


def read_version(path: str, read: Reader) -> Json:
    """Return what tells the saves of a conversation apart. A file that lacks it stands alone."""
    version = {"path": path, "conversation": path, "prompt": "", "length": 0, "time": 0}
    with suppress(SaveError, OSError, LookupError, TypeError):
        saved = read(path, Notes())
        prompt = first_prompt(saved["messages"])
        # A subagent has its parent's id, but not its prompt. A masked copy is still a version.
        start = {"session_id": saved["session_id"] or path, "content": prompt}
        mask_credentials(start, True, Notes())
        version["conversation"] = hash(json.dumps(start, sort_keys=True))
        version["length"] = len(saved["messages"])
        version["session"] = str(start["session_id"])
        version["prompt"] = text_of(start)
        version["time"] = seconds_of(saved["timestamp"])
    return version


def first_prompt(messages: list[Json]) -> Any:
    """Pass over what a log has, but an agent's own copy may lack: /clear, or space at the ends."""
    prompts = [message for message in messages if message["role"] == "user"]
    content = next(filterfalse(is_local_command, prompts), prompts[0])["content"]
    return content.strip() if isinstance(content, str) else content


def is_local_command(message: Json) -> bool:
    """Its output counts too. A command that begins with <command-message> goes to the model."""
    return is_wrapped(text_of(message), LOCAL_TAGS, LOCAL_TAGS, r"command-\w+")


def join_masked_copies(files: list[Json]) -> None:
    """A first prompt can have the copy of a secret, which only a masked file shows to be one."""
    originals: dict[str, list[Json]] = {}  # by session
    for version in sorted(files, key=lambda version: version["prompt"].count(MASK_START)):
        if MASK_START in version["prompt"]:
            for other in originals.get(version["session"], []):
                if is_masked_form(version["prompt"], other["prompt"]):
                    version["conversation"] = other["conversation"]
                    break
        if version["prompt"]:
            originals.setdefault(version["session"], []).append(version)


def is_masked_form(masked: str, original: str) -> bool:
    if masked.count(MASK_START) <= original.count(MASK_START):
        return False
    words = masked.split()
    others = original.split()
    if len(words) != len(others):
        return False
    return all(word == other or MASK_START in word for word, other in zip(words, others))


def best_version(versions: list[Json]) -> Json:
    """Return the newest file that no other outgrows, by being both longer and of a later time.

    Masking gives an old state a new name. A rewind can leave the time as it was, since an editor's
    mark has none.
    """
    for version in reversed(versions):
        longer = [other for other in versions if other["length"] > version["length"]]
        if all(other["time"] <= version["time"] for other in longer):
            break
    return version

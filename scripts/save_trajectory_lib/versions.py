"""Choose the files to export, so that each conversation comes once, in its latest state.

A hook saves a resumed conversation again, so files with one session id and first prompt are
versions of each other. A fork, or a session that goes to the background, copies its history under
a new id. So a file is also passed over if another has all its messages, and goes on from there.
Equal files of two sessions both stay, as they can be two runs of one task.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import filterfalse
from typing import Any, NamedTuple

from .credentials.literals import meets_minimum
from .credentials.masking import mask_credentials
from .credentials.shapes import MASK_START
from .files import files_in
from .messages import Json, is_wrapped, text_of
from .notes import Notes, SaveError, say_warnings
from .timestamps import seconds_of

Reader = Callable[[str, Notes], Json]  # from a path to its JSON, unchecked

PASSED_OVER = "passed over other saves of the same conversations"
LOCAL_TAGS = r"command-name|local-command-\w+|bash-\w+"
MASK = re.escape(MASK_START) + r"[\w-]+\]"
GAP = "\0"  # stands for a mask of any kind, and is shorter than any secret


class Version(NamedTuple):
    """What tells a saved file from the others of its conversation."""

    path: str
    session: str
    prompt: str  # the first, with gaps
    beginnings: list[int]  # a hash of the first message, one of the first two, and so on
    time: float


def files_to_export(folders: list[str], read: Reader) -> list[str]:
    """Return one file of each conversation, in the order of saving, whatever its folder."""
    notes = Notes()
    paths = sorted(saved_files(folders, notes), key=os.path.basename)
    versions = [read_version(path, read) for path in paths]
    latest = [best_version(saves) for saves in by_conversation(versions)]
    continued = {beginning for version in latest for beginning in version.beginnings[:-1]}
    chosen = {version.path for version in latest if version.beginnings[-1] not in continued}
    for path in paths:
        if path not in chosen:
            notes.warn(PASSED_OVER, os.path.basename(path))
    say_warnings(notes)  # at once, since they may tell why there is nothing to export
    return [path for path in paths if path in chosen]


def saved_states(folders: list[str], read: Reader) -> Iterator[tuple[str, str]]:
    for path in saved_files(folders, Notes()):
        with suppress(SaveError, OSError):
            yield state_of(read(path, Notes()))


def state_of(envelope: Json) -> tuple[str, str]:
    """These tell how far a conversation had come, however the user edits or masks its messages."""
    return str(envelope.get("session_id")), str(envelope.get("timestamp"))


def saved_files(folders: list[str], notes: Notes) -> Iterator[str]:
    paths = [path for folder in folders for path in files_in(folder, "", r"(?is).*\.json")]
    for path in paths:
        name = os.path.basename(path)
        if not re.fullmatch(r"trajectory_.*\.json", name):
            notes.warn("ignored files that are not named trajectory_*.json", name)
        elif os.path.isfile(path):
            yield path
        else:
            notes.warn("ignored what is not a regular file", name)  # reading a pipe would hang


def read_version(path: str, read: Reader) -> Version:
    """A file that cannot be read stands alone, so that the export says what is wrong with it."""
    try:
        saved = read(path, Notes())
        prompt = with_gaps(first_prompt(saved["messages"]))
        beginnings = hash_beginnings(saved["messages"])
        # A file with no id is the same only as its copy, such as a worktree has of a committed one.
        session = saved.get("session_id") or (os.path.basename(path), beginnings[-1])
        return Version(path, str(session), prompt, beginnings, seconds_of(saved.get("timestamp")))
    except (SaveError, OSError, LookupError, TypeError):
        return Version(path, path, "", [hash(path)], 0)


def hash_beginnings(messages: list[Json]) -> list[int]:
    hashes = [0]
    for message in messages:
        hashes.append(hash((hashes[-1], *map(str, message.values()))))
    return hashes[1:]


def first_prompt(messages: list[Json]) -> Any:
    """Pass over what a log has, but an agent's own copy may lack: /clear, or space at the ends."""
    prompts = [message for message in messages if message["role"] == "user"]
    content = next(filterfalse(is_local_command, prompts), prompts[0])["content"]
    return content.strip() if isinstance(content, str) else content


def is_local_command(message: Json) -> bool:
    """Its output counts too. A command that begins with <command-message> goes to the model."""
    return is_wrapped(text_of(message), LOCAL_TAGS, LOCAL_TAGS, r"command-\w+")


def with_gaps(content: Any) -> str:
    """Return a prompt as text, with a gap for each secret, whether its file masked that or not."""
    prompt = {"content": content}
    mask_credentials(prompt, Notes())
    text = prompt["content"]
    if not isinstance(text, str):
        text = json.dumps(text, sort_keys=True)
    return re.sub(MASK, GAP, text)


def by_conversation(files: list[Version]) -> list[list[Version]]:
    """Group by session and first prompt: a subagent has its parent's id, but not its prompt."""
    prompts: dict[str, dict[str, None]] = {}  # by session, in order
    for version in files:
        prompts.setdefault(version.session, {})[version.prompt] = None

    conversations: dict[tuple[str, str], list[Version]] = {}
    for version in files:
        session = version.session
        prompt = version.prompt
        # A prompt can have the copy of a secret that only a later turn gives away.
        if GAP in prompt:
            forms = [other for other in prompts[session] if fills_gaps(other, prompt)]
            prompt = max(forms, key=len, default=prompt)
        conversations.setdefault((session, prompt), []).append(version)
    return list(conversations.values())


def fills_gaps(other: str, prompt: str) -> bool:
    """Tell whether `other` has the prompt's text, and in each gap a word that could be a secret."""
    start, *texts, end = prompt.split(GAP)
    if not other.startswith(start) or not other.endswith(end):
        return False
    rest = other.removeprefix(start).removesuffix(end)
    words = []
    for text in filter(None, texts):
        word, _, rest = rest.partition(text)
        words.append(word)
    return all(map(could_be_masked, [*words, rest]))


def could_be_masked(word: str) -> bool:
    return not re.search(r"\s", word) and (GAP in word or meets_minimum(word))


def best_version(versions: list[Version]) -> Version:
    """Return the file that was saved last, unless another has a later time and is no shorter.

    An old log can be saved last, so the order of saving is not enough. Nor is the time, which a
    rewind can leave as it was, since an editor's mark has none.
    """
    for version in reversed(versions):
        later = (other for other in versions if other.time > version.time)
        if all(len(other.beginnings) < len(version.beginnings) for other in later):
            break
    return version

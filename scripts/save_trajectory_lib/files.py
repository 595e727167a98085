"""What all readers and writers of files share: limits, names, and a repair for UTF-8."""

from __future__ import annotations

import codecs
import glob
import os
import re
from typing import Any

from .notes import SaveError

MAX_BYTES = 2**30
CHUNK = 2**16  # bytes read at a time; --all needs only the start of most logs
REPLACE = "u+fffd"  # the name of replace_surrogate, for the `errors` of an encoding


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise SaveError(f"the input is larger than the limit of {MAX_BYTES / 2**30:g} GiB")


def check_uncompressed(path: str) -> None:
    """Codex can compress its older logs, in a format that few Pythons can read."""
    if path.endswith(".zst"):
        raise SaveError(f"{path} is compressed; unpack it with zstd -d, and save the result")


def is_log(path: str) -> bool:
    return path.lower().endswith(".jsonl")


def files_in(folder: str, subfolders: str, name: str) -> list[str]:
    """Return the paths whose last part matches `name`. `subfolders` may have wildcards."""
    paths = glob.glob(os.path.join(glob.escape(folder), subfolders, "*"))
    return sorted(path for path in paths if re.fullmatch(name, os.path.basename(path)))


def replace_surrogate(error: Any) -> tuple[bytes, int]:
    """JSON can spell half of a surrogate pair, which UTF-8 cannot hold."""
    return "\ufffd".encode(), error.start + 1


codecs.register_error(REPLACE, replace_surrogate)

"""What the user is told: the error, warnings, their wording, and printing them."""

from __future__ import annotations

import json
import re
import sys
from collections import Counter
from contextlib import suppress
from typing import Any, TextIO

MAX_LISTED = 20  # problems in one refusal, and places in one warning
MAX_QUOTED = 40  # characters of a wrong value
MASKED = "redacted"
SPARED = "kept values that read like names, which --redact would mask"
CONTROL = r"[\x00-\x1f\x7f-\x9f\u2028\u2029]"  # these can clear the screen, or forge a line


class SaveError(Exception):
    """A reason for saving nothing, worded for the user. Each argument is a line."""


class Notes:
    """What the stages have to tell: problems stop the save, and warnings do not."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.warnings: dict[str, dict[str, None]] = {}  # each with its places, in order
        self.has_left_out = False  # whether the input has words that the saved file lacks
        self.masked: Counter[str] = Counter()  # credentials by kind, with their copies
        self.spared: Counter[str] = Counter()  # different values that read like names, by kind

    def expected(self, place: str, wanted: str, found: Any) -> None:
        self.problems.append(f"{place}: expected {wanted}, found {describe(found)}")

    def warn(self, warning: str, place: str) -> None:
        self.warnings.setdefault(warning, {})[place] = None

    def leave_out(self, what: str, place: str) -> None:
        self.has_left_out = True
        self.warn(f"left out {what}", place)


def describe(value: Any) -> str:
    if value is None:
        return "nothing"
    if value and isinstance(value, dict):
        return "an object"
    if value and isinstance(value, list):
        return "a list"
    return shorten(json.dumps(value, ensure_ascii=False))


def shorten(text: str) -> str:
    return text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + "..."


def listing(items: list[str]) -> list[str]:
    shown = items[:MAX_LISTED]
    if len(items) > MAX_LISTED:
        shown.append(f"and {len(items) - MAX_LISTED} more")
    return shown


def printable(line: str) -> str:
    """A line can have ids, keys and names from the user's files."""
    return re.sub(CONTROL, lambda control: ascii(control[0]).strip("'"), line)


def say(stream: TextIO | None, *lines: str) -> None:
    """Print what the console can take: its failure must not pass for a failed save."""
    if stream is None or stream.closed:
        return
    try:
        print("\n".join(map(printable, lines)), file=stream, flush=True)
    except OSError:
        with suppress(OSError):
            stream.close()  # or Python would flush again at exit, and change the status


def say_error(opening: str, error: BaseException) -> None:
    reason, *details = error.args if isinstance(error, SaveError) else [str(error)]
    say(sys.stderr, f"{opening}: {reason or type(error).__name__}", *details)


def say_warnings(notes: Notes, opening: str = "Warning") -> None:
    warnings = {warning: list(places) for warning, places in notes.warnings.items()}
    for warning, kinds in (MASKED, notes.masked), (SPARED, notes.spared):
        warnings[warning] = [f"{count} {kind}" for kind, count in kinds.items()]
    for warning, places in warnings.items():
        if places:
            say(sys.stderr, f"{opening}: {warning}: " + ", ".join(listing(places)))

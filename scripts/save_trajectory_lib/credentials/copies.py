"""Find a known secret where nothing else gives it away: in a prompt, a flag or an echo.

A copy can have JSON, HTML or percent escapes. Under 12 characters, it must be a whole word.
A value that an earlier save masked is no longer known, so its copies stay.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from ..messages import is_json
from .literals import CLOSING_SIGNS, SHORTEST_SECRET, meets_minimum
from .shapes import ENTITY, WORD_START, Span

# A bare value can take in what surrounds the secret, as in s/KEY=old/KEY=new/g or **KEY=new**.
SURROUNDINGS = r"^.*=(?=\w)|/g?$|^\d+\|"  # Laravel takes its 12|token without the number too
LONG_SECRET = 12  # a shorter value can be part of another word by chance
FEW_CLUES = 50
WORD_END = re.compile("(?![A-Za-z0-9])")
JSON_STRING = r'"([^"\\]*(?:\\.[^"\\]*)*)"'
JSON_ESCAPE = r"(?i)\\ud[89ab]..\\ud[c-f]..|\\u....|\\."  # an emoji takes two escapes
ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">"}
# A URL spells a character by its bytes in UTF-8: %40 or %C3%A9.
PERCENT_ESCAPE = "%(?i:[0-7][0-9a-f]|[c-f][0-9a-f](?:%[89ab][0-9a-f]){1,3})"
# Entities are also decoded alone, since a value can have a %41 of its own.
ESCAPES = (ENTITY, f"{ENTITY}|{PERCENT_ESCAPE}")


class Secrets:
    """Values are looked up by their head and length, so their number does not slow a search."""

    def __init__(self, finds: dict[str, list[Span]]) -> None:
        """Of a text's finds with one value, the first gives the kind."""
        self.kinds: dict[str, str] = {}
        self.lengths: dict[str, set[int]] = {}
        for text, spans in finds.items():
            for start, end, kind in reversed(spans):
                # A password such as "postgres" must not erase that word.
                for value in filter(meets_minimum, spellings(text[start:end])):
                    self.kinds[value] = kind
                    self.lengths.setdefault(value[:SHORTEST_SECRET], set()).add(len(value))
        # The heads abc and xyz give [ax][by][cz], which passes over most places quickly.
        columns = [re.escape("".join(set(column))) for column in zip(*self.lengths)]
        self.heads = "".join(f"[{column}]" for column in columns)
        # Encoders seldom escape letters and digits, so a copy mostly shows the longest run of them.
        self.clues = {max(re.findall("[A-Za-z0-9]+", value), key=len) for value in self.kinds}

    def find_copies(self, text: str) -> Iterator[Span]:
        if self.kinds and self.may_be_in(text):
            yield from self.in_json(text) if has_json_strings(text) else self.in_any_spelling(text)

    def may_be_in(self, text: str) -> bool:
        """Few texts have a copy, and a few plain searches tell that much faster."""
        if len(self.clues) > FEW_CLUES or may_escape_letters(text):
            return True
        return any(clue in text for clue in self.clues)

    def in_json(self, text: str) -> Iterator[Span]:
        """Search each string decoded, so that no escape hides a copy or is cut in two."""
        for string in re.finditer(JSON_STRING, text):
            if copies := list(self.in_any_spelling(json.loads(string[0]))):
                escapes = re.compile(JSON_ESCAPE).finditer(text, *string.span(1))
                yield from as_written(copies, escapes, string.start(1))

    def in_any_spelling(self, text: str) -> Iterator[Span]:
        """Search the text decoded too, since encoders differ in which signs they escape."""
        yield from self.in_words(text)
        searched = text
        for escape in ESCAPES:
            decoded = re.sub(escape, decode, text)
            if decoded != searched and (copies := list(self.in_words(decoded))):
                yield from as_written(copies, re.finditer(escape, text))
            searched = decoded

    def in_words(self, text: str) -> Iterator[Span]:
        for match in re.finditer(f"(?=({self.heads}))", text):  # copies can overlap
            start = match.start()
            for length in self.lengths.get(match[1], ()):
                end = start + length
                # A long value such as AAAA…1 has its head at every place, where it seldom fits.
                kind = end <= len(text) and self.kinds.get(text[start:end])
                if kind and is_copy(text, start, end):
                    yield start, end, kind


def may_escape_letters(text: str) -> bool:
    """Letters and digits lie between %30 and %7A. Looking for one sign first is much faster."""
    if "%" in text and re.search("%[3-7]", text):
        return True
    return "\\" in text and "\\u00" in text


def as_written(
    copies: list[Span], escapes: Iterator[re.Match[str]], offset: int = 0
) -> Iterator[Span]:
    """Move spans from a decoded text to the written one, where each escape is one character."""
    written = {}
    escape = next(escapes, None)
    for place in sorted(place for copy in copies for place in copy[:2]):
        while escape and escape.start() < place + offset:
            offset += len(escape[0]) - 1
            escape = next(escapes, None)
        written[place] = place + offset
    for start, end, kind in copies:
        yield written[start], written[end], kind


def decode(escape: re.Match[str]) -> str:
    """Return one character, even for bytes that are no UTF-8."""
    if escape[0] in ENTITIES:
        return ENTITIES[escape[0]]
    return bytes.fromhex(escape[0].replace("%", "")).decode(errors="replace")[0]


def is_copy(text: str, start: int, end: int) -> bool:
    if end - start >= LONG_SECRET:
        return True
    return bool(re.compile(WORD_START).match(text, start) and WORD_END.match(text, end))


def has_json_strings(text: str) -> bool:
    return '"' in text and is_json(text)


def spellings(found: str) -> set[str]:
    """A value can have escapes where it was found, which its copies lack."""
    values = {found, re.sub(SURROUNDINGS, "", found)}
    with suppress(ValueError):
        values.add(json.loads(f'"{found}"'))
    for escape in ESCAPES:
        values |= {re.sub(escape, decode, value) for value in values}
    return values | {value.rstrip(CLOSING_SIGNS) for value in values}

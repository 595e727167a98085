"""Find the passwords among the arguments of curl and mysql.

A command is read piece by piece. One pattern for all its arguments could split a run of backslashes
in many ways, and would take exponential time.

The patterns are verbose, so a space in them is written "\\ ".
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from .named_values import CUT_OFF_STRING, PLAIN, STRING
from .shapes import BETWEEN_LINES, QUOTE, SPACE, Span, value_span

FLAG_START = r"(?: (?<![\w-]) | (?<=\\[nt]) )"
# A backslash that ends a line, also as JSON spells it.
CONTINUED = r"\\ \r?\n | \\{3,24} (?:r\\+)? n"
# The apostrophe of isn't opens no string, unlike that of -e'…' or one after an escaped line break.
OPENING_APOSTROPHE = r"(?: (?<!\w) | (?<=\\[nt]) ) (?:--?\w+)? '"
SKIPPED = rf"""
      {CONTINUED}
    | {OPENING_APOSTROPHE} [^']{{0,2000}} '
    | " [^"]{{0,2000}} "
    | \$\( [^)]{{0,2000}} \)                # another command, as in $(date -u +%H:%M)
"""
# An opening sign ends the command only where it is not skipped, since nothing closes it.
END = rf"""[\n;|] | && | \\n | " | {OPENING_APOSTROPHE} | \$\("""
MOST_PIECES = 200  # this keeps the time linear

SHELL_WORD = f"(?: {STRING} | ({PLAIN}) )"
USER = r"""[^\s:"']{0,200} :"""
USER_FLAG = rf"""(?: --user[=\ ] | -[A-Za-z]{{0,9}}?u ) {SPACE}*
    (?: (?:{CONTINUED}) (?:{BETWEEN_LINES})? )?"""
# -u user:s3cret, -su user:'s3cret' or --user 'user:s3cret'
CURL = f"{USER_FLAG} (?: {QUOTE} {USER} {CUT_OFF_STRING} | {USER} {SHELL_WORD} )"
# -ps3cret, but not Docker's -p3306:3306/tcp
MYSQL = rf"-p (?![\d.]+:\d) {SHELL_WORD}"
PASSWORD_FLAGS = {"curl": CURL, "mysql": MYSQL, "mysqldump": MYSQL}


def in_commands(text: str) -> Iterator[Span]:
    for program, flag in PASSWORD_FLAGS.items():
        if program in text:
            yield from flag_values(text, program, flag)


def flag_values(text: str, program: str, flag: str) -> Iterator[Span]:
    """Each mention of the program is read by itself, up to the next, so none can hide another."""
    mention = f"{program}(?={SPACE})"
    piece = f"(?ax) {FLAG_START} {flag} | {SKIPPED} | (?P<end> {END} | {mention} )"
    for command in re.finditer(mention, text):
        for match in islice(re.compile(piece).finditer(text, command.end()), MOST_PIECES):
            if match["end"]:
                break
            if match.lastindex:
                yield *value_span(match), "named-secret"
                if match[0].endswith(program):  # the value took in the next mention
                    break

"""Find the secrets that a longer form gives away, such as a command or a netrc entry.

The patterns are verbose, so a space in them is written "\\ ".
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from .literals import could_be_secret
from .named_values import (
    CODE_ENDING,
    CUT_OFF_STRING,
    LINE_CHARACTER,
    PLAIN,
    SETTING_ENDING,
    SETTING_NAME,
    STRING,
    name_before,
)
from .shapes import (
    BETWEEN_LINES,
    QUOTE,
    SPACE,
    TEMPLATE,
    Span,
    find_rows,
    find_shape,
    has_clue,
    value_span,
)

CONTINUED = r"\\ \r?\n | \\{3,} (?:r\\+)? n"  # a backslash that ends a line, also as JSON spells it
IN_COMMAND = rf"""
      {CONTINUED}
    | '[^']{{0,2000}}' | "[^"]{{0,2000}}"   # a string
    | &(?!&) | \\(?!\\{{0,8}}n)             # neither && nor a line break in JSON
    | [^\n;|&"'\\]
"""
NEXT_COMMAND = r"(?:curl|mysql|mysqldump)\ "  # stopping there keeps the time linear
FLAG_START = r"(?<![\w-]) | (?<=\\[nt])"
ARGUMENTS = f"(?={SPACE}) (?: (?!{NEXT_COMMAND}) (?:{IN_COMMAND}) ){{1,2000}}? (?:{FLAG_START})"
SHELL_WORD = f"(?: {STRING} | ({PLAIN}) )"
USER = r"""[^\s:"']{0,200} :"""
USER_FLAG = rf"""(?: --user[=\ ] | -[A-Za-z]{{0,9}}?u ) {SPACE}*
    (?: (?:{CONTINUED}) (?:{BETWEEN_LINES})? )?"""
# -u user:s3cret, -su user:'s3cret' or --user 'user:s3cret'
CURL = rf"""(?x: {ARGUMENTS} {USER_FLAG}
    (?: {QUOTE} {USER} {CUT_OFF_STRING} | {USER} {SHELL_WORD} ) )"""
# -ps3cret, but not Docker's -p3306:3306/tcp
MYSQL = rf"(?x: (?:dump)? {ARGUMENTS} -p (?![\d.]+:\d) {SHELL_WORD} )"

# These rows are like those of shapes.py, but a match counts only if it could be a secret.
COMMANDS = [("named-secret", "curl", CURL), ("named-secret", "mysql", MYSQL)]

FIELD = r"[^\s\\]{1,200} (?![^\s\\])"
# machine HOST login USER password. With no login, a host needs a dot, unlike in a sentence.
LOGIN = rf"(?:{SPACE}+{FIELD})? {BETWEEN_LINES} login {SPACE}+ {FIELD} | {SPACE}+ [\w-]+\.{FIELD}"
NETRC_ENTRY = f"(?x) (?:machine|default) (?:{LOGIN}) {BETWEEN_LINES} password $"
NETRC_VALUE = f"(?x) {SPACE}+ (?: {STRING} | ((?:{LINE_CHARACTER})+) )"

OPENING_TAG = "(?:<|&lt;)[Pp]assword$"
ELEMENT_TEXT = r"(?:>|&gt;)([^\s<]{1,200}?)(?:<|&lt;)/[Pp]assword"

COLON = f"(?:{QUOTE})? {SPACE}* : {SPACE}*"
NAME_FIELD = rf"(?x) [Nn]ame {COLON} (?:{QUOTE})? [\w.-]* (?:{SETTING_ENDING}|{CODE_ENDING}) $"
# After "- ", a value belongs to the list's next item.
VALUE_KEY = rf"{BETWEEN_LINES} (?<!-\ ) [Vv]alue {COLON}"
# A bare value after a quoted name and a comma is code: {name: "API_KEY", value: config.s3Key}
VALUE_FIELD = rf"""(?x) (?! {QUOTE}, {VALUE_KEY} \w ) {VALUE_KEY}
    (?: {STRING} | ((?:{LINE_CHARACTER})+) (?<![,)\]}}]) )"""

# Many names with a suffix hold no secret, as in KEY_FILE, so the value must be long and plain.
SUFFIX_AND_VALUE = rf"""(?x) _[A-Z\d_]{{1,40}} (?:{QUOTE}\]?)? {SPACE}* [:=] {SPACE}* (?:{QUOTE})?
    ([A-Za-z0-9]{{12,}}) (?! (?a:[\w/(\[@-] | \.\w) )"""

# These forms have a secret's name in them, and are tried only where one ends, which is much faster.
# A row has a pattern up to that place, and one from there on. AFTER_FIRST_MARK must let it through.
AROUND_NAMES = [
    (NETRC_ENTRY, NETRC_VALUE),  # machine example.org login app password s3cret
    (OPENING_TAG, ELEMENT_TEXT),  # <password>s3cret</password>
    (NAME_FIELD, VALUE_FIELD),  # {"name": "DB_PASSWORD", "value": "s3cret"}, also in YAML
    (SETTING_NAME, SUFFIX_AND_VALUE),  # DB_PASSWORD_PROD=s3cret
]
LONGEST_FORM = 300  # characters before a name's end

# Go's user:s3cret@tcp(host) can be no row, since only its end gives it away.
GO_ADDRESS = rf"""(?x: (?<=\w:) (?!//|{TEMPLATE}) ((?:[^\s:"'\\]|\\[\\u]){{1,200}}) @tcp\( )"""


def find_forms(text: str, folded: bytes, ends: Iterable[int]) -> Iterator[Span]:
    for first, last, kind in chain(find_rows(text, COMMANDS, folded), around_names(text, ends)):
        if could_be_secret(text[first:last]):
            yield first, last, kind
    if has_clue(folded, b"@tcp("):
        yield from find_shape(text, "url-password", ":", GO_ADDRESS)


def around_names(text: str, ends: Iterable[int]) -> Iterator[Span]:
    for end in ends:
        for before, after in AROUND_NAMES:
            match = re.compile(after).match(text, end)
            if match and re.search(before, name_before(text, end, LONGEST_FORM)):
                yield *value_span(match), "named-secret"

"""Find the secrets that a longer form gives away, such as a netrc entry.

The patterns are verbose, so a space in them is written "\\ ".
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from .commands import in_commands
from .literals import could_be_secret
from .named_values import (
    LINE_CHARACTER,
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
    find_shape,
    value_span,
)

FIELD = r"[^\s\\]{1,200} (?![^\s\\])"
# machine HOST login USER password. With no login, a host needs a dot, unlike in a sentence.
LOGIN = rf"(?:{SPACE}+{FIELD})? {BETWEEN_LINES} login {SPACE}+ {FIELD} | {SPACE}+ [\w-]+\.{FIELD}"
NETRC_ENTRY = f"(?x) (?:machine|default) (?:{LOGIN}) {BETWEEN_LINES} password $"
NETRC_VALUE = f"(?x) {SPACE}+ (?: {STRING} | ((?:{LINE_CHARACTER})+) )"

OPENING_TAG = "(?:<|&lt;)[Pp]assword$"
ELEMENT_TEXT = r"(?:>|&gt;)([^\s<]{1,200}?)(?:<|&lt;)/[Pp]assword"

COLON = f"(?:{QUOTE})? {SPACE}* : {SPACE}*"
NAME_FIELD = rf"(?x) [Nn]ame {COLON} (?:{QUOTE})? [\w.-]* $"
# After "- ", a value belongs to the list's next item.
VALUE_KEY = rf"{BETWEEN_LINES} (?<!-\ ) [Vv]alue {COLON}"
# Stopping at the next value's key keeps the time linear, however long a secret is.
BARE_FIELD = rf"( (?: (?![Vv]alue:) {LINE_CHARACTER} )+ ) (?<![,)\]}}])"
# A bare value after a quoted name and a comma is code: {name: "API_KEY", value: config.s3Key}
VALUE_FIELD = rf"(?x) (?! {QUOTE}, {VALUE_KEY} \w ) {VALUE_KEY} (?: {STRING} | {BARE_FIELD} )"

# Many names with a suffix hold no secret, as in KEY_FILE, so the value must be long and plain.
SUFFIX_AND_VALUE = rf"""(?x) _[A-Z\d_]{{1,40}} (?:{QUOTE}\]?)? {SPACE}* [:=] {SPACE}* (?:{QUOTE})?
    ([A-Za-z0-9]{{12,}}) (?! (?a:[\w/(\[@-] | \.\w) )"""

# These forms have a secret's name in them, and are tried only where one ends, which is much faster.
# A row has a pattern up to that place, and one from there on.
AROUND_NAMES = [
    (NETRC_ENTRY, NETRC_VALUE),  # machine example.org login app password s3cret
    (OPENING_TAG, ELEMENT_TEXT),  # <password>s3cret</password>
    (NAME_FIELD, VALUE_FIELD),  # {"name": "DB_PASSWORD", "value": "s3cret"}, also in YAML
    (SETTING_NAME, SUFFIX_AND_VALUE),  # DB_PASSWORD_PROD=s3cret
]
LONGEST_FORM = 300  # characters before a name's end

# Go's user:s3cret@tcp(host) can be no row, since only its end gives it away.
GO_ADDRESS = rf"""(?x: (?<=\w:) (?!//|{TEMPLATE}) ((?:[^\s:"'\\]|\\[\\u]){{1,200}}) @tcp\( )"""


def find_forms(text: str, ends: list[int]) -> Iterator[Span]:
    for first, last, kind in chain(in_commands(text), around_names(text, ends)):
        if could_be_secret(text[first:last]):
            yield first, last, kind
    if "@tcp(" in text:
        yield from find_shape(text, "url-password", ":", GO_ADDRESS)


def around_names(text: str, ends: list[int]) -> Iterator[Span]:
    for end in ends:
        for before, after in AROUND_NAMES:
            match = re.compile(after).match(text, end)
            if match and re.search(before, name_before(text, end, LONGEST_FORM)):
                yield *value_span(match), "named-secret"

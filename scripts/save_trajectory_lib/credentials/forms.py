"""Find the secrets that a longer form gives away, such as a command or a netrc entry.

The patterns are verbose, so a space in them is written "\\ ".
"""

from __future__ import annotations

from collections.abc import Iterator

from .literals import could_be_secret
from .named_values import CODE_ENDING, CUT_OFF_STRING, LINE_CHARACTER, PLAIN, SETTING_ENDING, STRING
from .shapes import BETWEEN_LINES, QUOTE, SPACE, TEMPLATE, Span, find_rows, find_shape, has_clue

GAP = f"(?:{BETWEEN_LINES}){{1,80}}"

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
USER_FLAG = rf"(?: --user[=\ ] | -[A-Za-z]{{0,9}}?u ) {SPACE}* (?: (?:{CONTINUED}) (?:{GAP})? )?"
# -u user:s3cret, -su user:'s3cret' or --user 'user:s3cret'
CURL = rf"""(?x: {ARGUMENTS} {USER_FLAG}
    (?: {QUOTE} {USER} {CUT_OFF_STRING} | {USER} {SHELL_WORD} ) )"""
# -ps3cret, but not Docker's -p3306:3306/tcp
MYSQL = rf"(?x: (?:dump)? {ARGUMENTS} -p (?![\d.]+:\d) {SHELL_WORD} )"

FIELD = r"[^\s\\]{1,200} (?![^\s\\])"
# machine HOST login USER password s3cret. With no login, a host needs a dot, unlike in a sentence.
NETRC = rf"""(?x: (?: (?:{SPACE}+{FIELD})? {GAP} login {SPACE}+ | {SPACE}+ [\w-]+\. ) {FIELD}
    {GAP} password {SPACE}+ (?: {STRING} | ((?:{LINE_CHARACTER})+) ) )"""

ELEMENT = r"([^\s<]{1,200}?)(?:<|&lt;)/[Pp]assword"

COLON = f"(?:{QUOTE})? {SPACE}* : {SPACE}*"
VALUE_KEY = rf"{GAP} (?<!-\ ) [Vv]alue {COLON}"  # after "- ", it belongs to the list's next item
# name: DB_PASSWORD, and then value: s3cret. A bare value after a quoted name and a comma is code.
NAME_AND_VALUE = rf"""(?x: {COLON} (?:{QUOTE})? [\w.-]{{0,99}} (?:{SETTING_ENDING}|{CODE_ENDING})
    (?! {QUOTE}, {VALUE_KEY} \w ) {VALUE_KEY}
    (?: {STRING} | ((?:{LINE_CHARACTER})+) (?<![,)\]}}]) ) )"""

# Many names with a suffix hold no secret, as in KEY_FILE, so the value must be long and plain.
SUFFIX = rf"""(?x: [A-Z\d_]{{1,40}} (?:{QUOTE}\]?)? {SPACE}* [:=] {SPACE}* (?:{QUOTE})?
    ([A-Za-z0-9]{{12,}}) (?! [\w/(\[@-] | \.\w ) )"""

# These rows are like those of shapes.py, but a match counts only if it could be a secret.
FORMS = [
    ("named-secret", "curl", CURL),
    ("named-secret", "mysql", MYSQL),
    ("named-secret", "machine default", NETRC),
    ("named-secret", "<password> <Password> &lt;password&gt;", ELEMENT),
    ("named-secret", "name Name", NAME_AND_VALUE),
    ("named-secret", "KEY_ TOKEN_ SECRET_ PASSWORD_ PASSWD_ _PASS_ _PWD_", SUFFIX),
]
# Go's user:s3cret@tcp(host) can be no row, since only its end gives it away.
GO_ADDRESS = rf"""(?x: (?<=\w:) (?!//|{TEMPLATE}) ((?:[^\s:"'\\]|\\[\\u]){{1,200}}) @tcp\( )"""


def find_forms(text: str, folded: bytes) -> Iterator[Span]:
    for first, last, kind in find_rows(text, FORMS, folded):
        if could_be_secret(text[first:last]):
            yield first, last, kind
    if has_clue(folded, b"@tcp("):
        yield from find_shape(text, "url-password", ":", GO_ADDRESS)

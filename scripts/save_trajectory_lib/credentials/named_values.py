"""Find the secrets that only their name gives away, as in API_KEY=value.

A name is found by its ending. A pattern takes the value after it, and literals.py judges that.

- The name ends in password, passwd, secret, _pass, pwd or secret_key_base, in any case. KEY and
  TOKEN count in capitals, or after one of the words in CODE_ENDING, as in api_key and authToken.
- The form is NAME=value, NAME: value, --name value, ${NAME:-value}, NAME || 'value' or
  define('NAME', 'value'). The last four miss a value in capitals with underscores.
- Unless the name is in capitals, the value must be one word. If a space follows its = or colon, it
  must also be quoted or end its line.

Missed: most values that a formatter moves to the next line, and what follows a sign that looks like
syntax, as in PASSWORD=hunter22;tail. Found needlessly: a variable, as in password = password2, and
the next string of a list, as in ["rg", "API_KEY", "src/s3_client.py"].
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from .literals import (
    CLOSING_SIGNS,
    could_be_secret,
    is_code,
    is_folder,
    is_secret_at_line_end,
    is_secret_without_quotes,
)
from .shapes import (
    ENTITY,
    HEADER_NAMES,
    MASK_WORD,
    NUL,
    QUOTE,
    SPACE,
    WIDE_CHARACTER,
    WIDE_ESCAPE,
    Span,
    as_bytes,
    find_rows,
    value_span,
)

# A new name goes into three constants: NAME_ENDINGS, SETTING_ENDING and CODE_ENDING.
NAME_ENDINGS = (b"key", b"token", b"secret", b"password", b"passwd", b"_pass", b"pwd", b"key_base")
LONGEST_NAME = 20
# A setting or a header may have any value. Code has many keys and tokens that are no secret,
# so a name in lower or mixed case must say more, and its value must be one word that is no code.
SETTING_ENDING = "(?:KEY|TOKEN|SECRET|PASSWORD|PASSWD|_PASS|_PWD|SECRET_KEY_BASE|(?i:api-key))"
CODE_ENDING = r"""(?ix: secret | password | passwd | _pass | pwd | secret_key_base
    | (?: api | access | auth | secret | private | client | bot | refresh | session | bearer
        | signing | encryption | master | license | account ) [_.-]? (?:key|token) )"""
SETTING_NAME = f"{SETTING_ENDING}$"
CODE_NAME = f"{CODE_ENDING}$"
ANY_NAME = re.compile(f"(?:{SETTING_ENDING}|{CODE_ENDING})$")

# The patterns below are verbose, so a space in them is written "\ ".
NAME_END = rf"{QUOTE}\]? | \*\* | ` | :{SPACE}\w+"  # "KEY", env["KEY"], **KEY**, `KEY` or KEY: str
# A formatter moves a long value to an indented line below its =, at times in brackets.
NEXT_LINE = rf"{SPACE}?\(? (?:\r|\\+r)? (?:\n|\\+n) {SPACE}{{1,80}}"
# KEY :=, KEY:, **KEY:**, KEY = or KEY =>
QUOTED_SIGN = rf":= | :(?:\*\*)? | =(?:>|&gt;)? (?:{NEXT_LINE})?"
CLOSED_STRING = r"(.*?) (?<!\\)(?P=quote)"  # "it's \"s3cret\""
CUT_OFF_STRING = r"""([^"'\\\n\x00]*)"""  # "s3cr
STRING = rf"[br]? (?P<quote>{QUOTE}) (?: {CLOSED_STRING} | {CUT_OFF_STRING} )"
IN_BACKTICKS = r"""` ( (?: \\u | [^\s"`\\] )+ ) `"""  # `s3cret`, but not the command `cat key2`
QUOTED_VALUE = rf"""(?x) (?:{NAME_END})? {SPACE}* (?:{QUOTED_SIGN}) {SPACE}*
    (?: {STRING} | {IN_BACKTICKS} )"""

BARE_SIGN = rf"""
      (?:\*\*)? {SPACE}*= (?P<spaced>{SPACE}+)?   # KEY= or **KEY** =
    | (?: : | \*\*: | :\*\* ) {SPACE}+            # KEY:, **KEY**: or **KEY:**
    | (?<=-...):                                  # x-api-key: needs no space
"""
COLOUR_CODE = r"(?:\x1b|\\u001[bB]) (?:\[[\d;]*[mK])?"  # ESC[32m, also as JSON spells it
BORDER = f"{COLOUR_CODE} | {WIDE_CHARACTER} | {WIDE_ESCAPE}"
# &&run, &page=2, ${SUFFIX}, a closing tag or a mask
SYNTAX = r"&(?:amp;)? (?:&|\w+=) | \(\w+= | \$[{(] | &lt;/ | " + re.escape(MASK_WORD)
# a, #, \u00e9 or &amp;
VALUE_CHARACTER = rf"""(?!{BORDER}|{SYNTAX}|{NUL}) (?: \\u | {ENTITY} | [^\s"'`\\,;<>|] )"""
# Two of !@#^* are a password generator's work, even with no digit or with signs like syntax.
TWO_RARE_SIGNS = r"(?= (?: [\w$%&;()=+-]{0,99} [!@#^*] ){2} )"  # $(a&b=c!d^
GENERATED_CHARACTER = rf"{ENTITY} | (?!{ENTITY}) [\w!@#$%^&*()=+-]"
GENERATED = rf"{TWO_RARE_SIGNS} (?a:{GENERATED_CHARACTER}){{32,200}}"
NO_CLOSING_SIGN = r"(?<![.)\]}])"  # f(KEY=s3cret) ends before its bracket
PLAIN = rf"(?:{VALUE_CHARACTER}){{1,20000}} {NO_CLOSING_SIGN}"
BARE_VALUE = rf"""(?x) (?:{BARE_SIGN}) (?:{BORDER}){{0,9}}
    (?: (?P<generated>{GENERATED}) (?!{VALUE_CHARACTER}) | ({PLAIN}) )"""

# In YAML and INI, a value goes on to the end of its line, or to a comment.
LINE_END = rf"""
      {SPACE}* (?: $ | [\r\n] | \\+[rn] | {NUL} )
    | {SPACE}+ (?: \# | ; | // )           # a comment
    | ["'`] | \\(?!u) | </ | {BORDER}      # the end of a string or a tag that holds the line
"""
# password: or **password** =
SPACED_SIGN = rf"(?:\*\*)? (?: :(?:\*\*)?{SPACE}+ | {SPACE}+={SPACE}* | ={SPACE}+ )"
LINE_CHARACTER = rf"""(?!{NUL}) (?: \\u | [^\s"'`\\] )"""
LINE_VALUE = rf"""(?x) {SPACED_SIGN} (?:{BORDER}){{0,9}}
    ( (?:{LINE_CHARACTER})+? ) \.? (?:{LINE_END})"""

# A value can also follow a flag, or be a second argument or a default.
FLAG = r"--(?!no-)[\w.-]+$"  # --password, but --no-password takes no value
LONGEST_FLAG = 60
FLAG_VALUE = rf"(?x) {SPACE} (?: {STRING} | (?!-) ({PLAIN}) )"
# define('KEY', 's3cret') or env("KEY", default="s3cret")
SECOND_ARGUMENT = rf"(?P<comma> {QUOTE} , ) {SPACE}* (?:default=)?"
# A string that a colon follows is no argument, but a key: {"env": "API_KEY", "s3_bucket": "shop"}
KEY_END = rf"{QUOTE}{SPACE}*:(?!:)"  # two colons are SQL's cast
FALLBACK = rf"(?:{QUOTE}\])? {SPACE}* (?: \|\| | \?\? ) {SPACE}*"  # KEY || 's3cret'
SHELL_DEFAULT = r""":- ( (?: \\u | [^\s"'`\\{}] ){1,200} ) \}"""  # ${KEY:-s3cret}
DEFAULT_VALUE = rf"(?x) (?: {SECOND_ARGUMENT} | {FALLBACK} | :- ) {STRING} | {SHELL_DEFAULT}"
CONSTANT = r"[A-Z\d]*_[A-Z\d_]*"  # in these forms it is a variable: ["API_KEY", "S3_BUCKET"]

# An authorization header's value can follow any scheme, or none. It can also be empty, or the
# scheme would be taken for it. After Basic, Token and Bearer, shapes.py finds more.
HEADER_COMMA = rf""", (?! {SPACE}*{QUOTE} [^"'\\\n]* {KEY_END} )"""
HEADER_SIGN = rf"""(?:{QUOTE}\]?|\*\*|`)?
    (?: {SPACE}* (?:[:=]|{HEADER_COMMA}) >?{SPACE}* (?:{QUOTE}|`) | :\**{SPACE}* | = )"""
SCHEME = r"[\w-]{1,7} | [A-Za-z_-]+ | [\w-]+SHA-?\d+"  # OAuth2, Api-Token or SCRAM-SHA-256
HEADER_VALUE = rf"(?x: {HEADER_SIGN} (?: (?:{SCHEME}) \ + )? ( (?!https?:) {PLAIN} | ) )"
HEADER_ROW = ("authorization", HEADER_NAMES, HEADER_VALUE)


def find_named_values(text: str, ends: list[int]) -> Iterator[Span]:
    for first, last, kind in find_rows(text, [HEADER_ROW], text):
        value = text[first:last].rstrip(CLOSING_SIGNS)
        if is_secret_without_quotes(value):
            yield first, first + len(value), kind
    if not ends:
        return  # most texts have no name
    yield from find_quoted_values(text, ends)
    yield from find_bare_values(text, ends)
    yield from find_line_values(text, ends)
    for first, last, kind in chain(find_flag_values(text, ends), find_defaults(text, ends)):
        if not re.fullmatch(CONSTANT, text[first:last]):
            yield first, last, kind


def name_ends(text: str) -> list[int]:
    """Return the places where a secret's name ends, in order."""
    lower_case = as_bytes(text).lower()
    ends = []
    for ending in NAME_ENDINGS:
        if ending in lower_case:  # this is faster than the pattern
            ends += [match.end() for match in re.finditer(ending, lower_case)]
    return [end for end in sorted(ends) if ANY_NAME.search(name_before(text, end))]


def name_before(text: str, end: int, longest: int = LONGEST_NAME) -> str:
    return text[max(0, end - longest) : end]


def find_quoted_values(text: str, ends: list[int]) -> Iterator[Span]:
    for end in ends:
        if match := re.compile(QUOTED_VALUE).match(text, end):
            first, last = value_span(match)
            if is_secret_after_name(name_before(text, end), text[first:last]):
                yield first, last, "named-secret"


def find_bare_values(text: str, ends: list[int]) -> Iterator[Span]:
    ends = [end for end in ends if re.compile(BARE_SIGN, re.VERBOSE).match(text, end)]
    secret_end = 0
    value_end = 0
    for end, next_end in zip(ends, [*ends[1:], len(text)]):
        name = name_before(text, end)
        if end + len(":") < secret_end or not takes_bare_value(name, text, end):
            continue
        # A name can stand inside a value that was no secret, as in s/KEY=your-key/KEY=s3cret/.
        # Its own value then stops at the next name, or the time could be quadratic.
        limit = next_end if end + len(":") < value_end else len(text)
        if match := re.compile(BARE_VALUE).match(text, end, limit):
            first, last = value_span(match)
            value_end = max(value_end, last)
            value = text[first:last]
            # After a setting's name only an attribute is code, as in KEY = cfg.s3_key.
            has_dot = match["spaced"] and re.match(r"\w+\.", value)
            could_be_code = has_dot or not re.search(SETTING_NAME, name)
            if could_be_code and is_code(name, value, text[last : last + 1]):
                continue
            if match["generated"] or is_secret_without_quotes(value):
                secret_end = last
                yield first, last, "named-secret"


def find_line_values(text: str, ends: list[int]) -> Iterator[Span]:
    for end in ends:
        name = name_before(text, end)
        if not re.search(CODE_NAME, name):
            continue
        match = re.compile(LINE_VALUE).match(text, end)
        if match and (is_secret_at_line_end(name, match[1]) or is_generated(match[1])):
            first = match.start(1)
            yield first, first + len(match[1].rstrip(")]}")), "named-secret"


def find_flag_values(text: str, ends: list[int]) -> Iterator[Span]:
    for end in ends:
        flag = re.search(FLAG, name_before(text, end, LONGEST_FLAG))
        if flag and (match := re.compile(FLAG_VALUE).match(text, end)):
            first, last = value_span(match)
            value = text[first:last]
            is_bare = not match["quote"]
            if is_bare and (is_code(flag[0], value, "") or not is_secret_without_quotes(value)):
                continue
            if is_secret_after_name(flag[0], value):
                yield first, last, "named-secret"


def find_defaults(text: str, ends: list[int]) -> Iterator[Span]:
    for end in ends:
        if match := re.compile(DEFAULT_VALUE).match(text, end):
            name = name_before(text, end)
            first, last = value_span(match)
            value = text[first:last]
            if match["comma"] and re.compile(KEY_END).match(text, last):
                continue
            # A list of fields, such as ["password", "password2"], has this form too.
            if match["comma"] and not re.search(SETTING_NAME, name) and is_code(name, value, ","):
                continue
            if is_secret_after_name(name, value):
                yield first, last, "named-secret"


def takes_bare_value(name: str, text: str, end: int) -> bool:
    """A name that code could have needs = with no space, as in ;Password=s3cret; or ?api_key=."""
    if re.search(SETTING_NAME, name):
        return True
    return bool(re.compile(f"=(?!{SPACE})").match(text, end))


def is_generated(value: str) -> bool:
    return re.fullmatch(f"(?x){GENERATED}", value) is not None


def is_secret_after_name(name: str, value: str) -> bool:
    """After a name that code could have, a secret is one word and no folder."""
    could_be_code = not re.search(SETTING_NAME, name)
    if could_be_code and (is_folder(name, value) or re.search(r"\s", value)):
        return False
    return could_be_secret(value)

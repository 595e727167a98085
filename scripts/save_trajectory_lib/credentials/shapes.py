"""Find the credentials that have a shape of their own.

A text may be JSON, as call arguments are, so the patterns allow for escaped quotes and breaks.
A vendor can have other tokens than those listed here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

Span = tuple[int, int, str]  # the start, end and kind of a credential

MASK_WORD = "[REDACTED"
MASK_START = f"{MASK_WORD}:"
QUOTE = r"""\\{0,7}["']"""  # each round of escaping adds backslashes
SPACE = r"(?:[ \t]|\\+t)"  # or a tab, also as JSON spells it
NUL = r"\x00|\\{1,8}u0000"  # it parts the variables of a process's environment
ENTITY = "&(?:amp|lt|gt);"  # Claude Code logs the output of the user's ! command with these
# From U+0800 on come Thai, curly quotes, Chinese and Japanese, which touch a value without a space.
# Accented letters, such as ậ, and currency signs belong to the value.
WIDE_CHARACTER = r"[^\x00-\u07ff\u1e00-\u1fff\u20a0-\u20cf৳฿៛\ufdfc\uff04￠￡￥￦]"
WIDE_ESCAPE = r"\\u (?!(?i: 0[0-7] | 1[ef] | 20[a-c] | 09f3|0e3f|17db|fdfc|ff04|ffe[0156] )) \w{4}"

# The parts of a private key after -----BEGIN. They are verbose, so a space is written "\ ".
KEY_LABEL = r"[A-Z0-9 ]{0,30} PRIVATE\ KEY (?:\ BLOCK)? -----"  # RSA PRIVATE KEY-----
BASE64_SOON = r"(?=.{0,200}?[A-Za-z0-9+/]{32})"  # unlike in "It begins with … and ends with …"
UP_TO_DASHES = r"(?: [^-] | -(?!----) ){1,20000}"  # MIIEow…AB==
END_LINE = r"-{5,6}END\ [A-Z0-9 ]+-----"  # -----END RSA PRIVATE KEY-----
WHOLE_KEY = f"{BASE64_SOON} {UP_TO_DASHES} {END_LINE}"
BETWEEN_LINES = r"""(?:
      \\+[nrt"'\n]                          # an escape: \n
    | [\s>\#/*;%"'`+,.-]                    # a break, or a mark of a diff, comment or string: " +
    | \d+ (?: [\t:→-] | \\+t | \\u2192 )    # a line number: 12→
){1,80}"""
BASE64_LINE = r"[A-Za-z0-9+/=]{16,}"  # MIIEowIBAAKCAQEA
HEADER_LINE = r"(?:Proc-Type|DEK-Info):\ [\w,-]+"  # Proc-Type: 4,ENCRYPTED
# A limit: a cut-off key is missed if grep has put a file's name on each line.
CUT_OFF_KEY = f"(?: {BETWEEN_LINES} (?: {BASE64_LINE} | {HEADER_LINE} ) )+"
PRIVATE_KEY = f"(?sx: {KEY_LABEL} (?: {WHOLE_KEY} | {CUT_OFF_KEY} ) )"

# In Base64, "PRIVATE KEY" has one of three spellings, by the length of the label before it.
ENCODED_LABEL = r"(?=\w{0,30}(?:BQUklWQVRFIEtFW|gUFJJVkFURSBLRV|IFBSSVZBVEUgS0VZ))"
# The last line, if it is shorter than these, has only the END line in it.
ENCODED_LINES = rf"[A-Za-z0-9+/]{{50,}} (?: {BETWEEN_LINES} [A-Za-z0-9+/]{{32,}} )* =*"
ENCODED_KEY = f"(?x: {ENCODED_LABEL} {ENCODED_LINES} )"

AWS_SECRET = r"""(?x: (?i:[ _-]?(?:access[ _-]?)?key)
    (?:[^\w\\+/]|\\+[nrt"]){1,20} ([A-Za-z0-9+/]{40}) (?![A-Za-z0-9+/]) )"""
SIGN_OUTSIDE_ASCII = rf"(?u:[^\w\x00-\x7f]) | \\u00[abAB] | {WIDE_CHARACTER} | {WIDE_ESCAPE}"
PORT = rf"\d{{1,5}} (?: [?\#,;|] | {SIGN_OUTSIDE_ASCII} )"  # db:1433;user=admin@shop
TEMPLATE = r"[$<{*\[] | %[s(] | %v@"  # how ${PASSWORD}, <password>, *** or %s begins
URL_PASSWORD = rf"""(?x: [^\s:/"\\\[,]* (?<!mailto) :  # a user, and not the start of another link
    (?! {TEMPLATE} | {PORT} )
    ( (?: (?!{NUL}) (?:[^\s/"'\\]|\\[\\u]) ){{1,500}} ) @ (?!sha256:) )"""
BASIC_OR_TOKEN = rf"""(?x: (?:{QUOTE}\]?)? {SPACE}*[:=,]{SPACE}* (?:{QUOTE})?
    (?i:basic|token) \ +
    (?! [A-Z]?[a-z_-]+(?![\w+/=]) | [A-Z_]+\b | (?i:your)[_-] )  # a word or a placeholder
    ([\w+/-]{{8,}} (?:[.:][\w+/-]+)* =*) )"""
BEARER = r" +(?=[\w.~+/-]*\d|[A-Za-z]{20})((?:\d+\|)?[\w.~+/-]{15,}[\w+/-]=*)"  # Laravel has 12|…
HEADER_NAMES = "Authorization authorization AUTHORIZATION"

# To add a shape, add a row: its kind, the ways that it starts, and a pattern for the rest. The
# whole is masked, or only the pattern's last group. Match no half of an escape, so that call
# arguments stay valid JSON.
CREDENTIALS = [
    ("private-key", "-----BEGIN", PRIVATE_KEY),
    ("jwt", "eyJ", r"(?<![\w-]{9})[\w-]{8,}\.eyJ[\w-]{4,}\.[\w-]*"),
    ("aws-secret-key", "SECRET Secret secret", AWS_SECRET),
    ("bedrock-key", "ABSK bedrock-api-key-", r"[A-Za-z0-9+/]{30,}=*"),
    ("google-key", "AQ.", r"[\w-]{30,}"),
    ("google-key", "ya29.", r"(?:\w\.)?[\w-]{30,}(?:\.[\w-]{8,})*"),
    ("webhook-secret", "whsec_", r"[A-Za-z0-9+/]{24,}=*"),
    ("slack-webhook", "https://hooks.slack.com/", r"[a-z]+/T[A-Z0-9]+/[A-Za-z0-9/]{20,}"),
    ("discord-webhook", "discord", r"(?:app)?\.com/api/(?:v\d+/)?webhooks/\d+/([\w-]{50,})"),
    ("bearer-token", "Bearer bearer", BEARER),
    ("authorization", HEADER_NAMES, BASIC_OR_TOKEN),
    ("url-password", "://", URL_PASSWORD),
]

# These rows have the same form, but are sought only among the long words, which is much faster.
# So each of their matches must begin with this many letters, digits, _ and -.
LONG_WORD = 19
GITLAB = "gldt- glrt- glrtr- glcbt- glptt- glft- glffct- glimt- glagent- gloas- glsoat- glwt-"
TOKENS = [
    ("anthropic-key", "sk-ant-", r"[\w-]{20,}"),
    ("openai-key", "sk-proj- sk-svcacct- sk-admin-", r"[\w-]{20,}"),
    ("openai-key", "sk-", r"[A-Za-z0-9]{20,}"),
    ("openrouter-key", "sk-or-v1-", r"[A-Za-z0-9]{30,}"),
    ("groq-key", "gsk_", r"[A-Za-z0-9]{30,}"),
    ("xai-key", "xai-", r"[A-Za-z0-9]{30,}"),
    ("github-token", "ghp_ gho_ ghu_ ghs_ ghr_", r"[A-Za-z0-9]{30,}"),
    ("github-token", "ghs_", r"[\w-]{15,300}\.eyJ[\w-]+\.[\w-]*"),
    ("github-token", "github_pat_", r"\w{30,}"),
    ("gitlab-token", f"glpat- {GITLAB}", r"[\w-]{20,}(?:(?:\.\w\w)?\.\w{9}\b)?"),
    ("aws-key-id", "AKIA ASIA ABIA", r"[A-Z0-9]{16}\b"),
    ("google-key", "AIza", r"[\w-]{35,}"),
    ("google-key", "GOCSPX-", r"[\w-]{24,}"),
    ("slack-token", "xoxa- xoxb- xoxe- xoxp- xoxr- xoxs- xapp-", r"\d[A-Za-z0-9-]{14,}"),
    ("stripe-key", "sk_live_ sk_test_ sk_prod_ rk_live_ rk_test_ rk_prod_", r"[A-Za-z0-9]{16,}"),
    ("huggingface-token", "hf_ api_org_", r"[A-Za-z0-9]{30,}"),
    ("npm-token", "npm_", r"[A-Za-z0-9]{30,}"),
    ("pypi-token", "pypi-AgE", r"[\w-]{30,}"),
    ("supabase-key", "sb_secret_ sbp_", r"[\w-]{30,}"),
    ("sourcegraph-token", "sgp_", r"\w{40,}"),
    ("telegram-token", "AA", r"(?<=\d{6}:AA)[\w-]{32,33}(?![\w-])"),  # after the bot's public id
    ("private-key", "LS0tLS1CRUdJTi", ENCODED_KEY),  # -----BEGIN in Base64, as in kubeconfig
]
# A credential does not begin in the middle of a word, though it may follow an escape.
WORD_START = r"""(?x: (?<![A-Za-z0-9]) | (?<=\\[nrtbf]) | (?<=\\u....) | (?<=%[0-9A-Fa-f]{2})
    | (?<=[\[\d][mK]) )"""  # the last is a terminal's colour code, or the ESC[K that grep adds
NOT_IN_ESCAPE = r"(?!(?<=\\)[nr])"  # \npm_ is a line break before pm_
# This table turns each character of a word into w, and any other into a space.
OUTLINE = re.sub(rb"\W", b" ", re.sub(rb"[\w-]", b"w", bytes(range(256))))


def find_shapes(text: str) -> Iterator[Span]:
    if words := " ".join(long_words(text)):
        yield from find_rows(text, TOKENS, words)
    yield from find_rows(text, CREDENTIALS, text)


def as_bytes(text: str) -> bytes:
    """Return a copy that is fast to search, with one byte a character."""
    return text.encode("ascii", "replace")


def long_words(text: str) -> Iterator[str]:
    """Like findall(r"[\\w-]{19,}"), but several times faster."""
    outline = as_bytes(text).translate(OUTLINE)
    end = 0
    while (start := outline.find(b"w" * LONG_WORD, end)) >= 0:
        end = outline.find(b" ", start)
        if end < 0:
            end = len(outline)
        yield text[start:end]


def find_rows(text: str, table: list[tuple[str, str, str]], searched: str) -> Iterator[Span]:
    """Match the rows that have a start in `searched`, which is all or part of the text."""
    for kind, starts, rest in table:
        for start in starts.split():
            if start in searched:  # compiling a pattern takes longer than this search
                yield from find_shape(text, kind, start, rest)


def find_shape(text: str, kind: str, start: str, rest: str) -> Iterator[Span]:
    for match in re.finditer(re.escape(start) + rest, text, re.ASCII):
        first, last = value_span(match)
        if re.compile(NOT_IN_ESCAPE + WORD_START).match(text, first):
            yield first, last, kind


def value_span(match: re.Match[str]) -> tuple[int, int]:
    """Return the span of a match's last group, or of the whole if it has none."""
    return match.span(match.lastindex or 0)

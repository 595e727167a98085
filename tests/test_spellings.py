"""A secret is the same one with HTML's entities or a URL's escapes."""

import html
import json
import random
import re
import string
import tracemalloc
from functools import partial
from urllib.parse import quote

import pytest

from helpers import masked, table

MASK = "[REDACTED:named-secret]"
URL_MASK = "[REDACTED:url-password]"
escape = partial(html.escape, quote=False)


def printed(words):
    """Return the output of the user's ! command, as Claude Code logs it."""
    return f"<bash-stdout>{escape(words)}</bash-stdout><bash-stderr></bash-stderr>"


SPELLINGS = {
    "plain": str,
    "entities": escape,
    "every sign escaped": partial(quote, safe=""),
    "some signs escaped": partial(quote, safe="!<"),
    "escapes in lower case": lambda value: re.sub("%..", lambda m: m[0].lower(), quote(value)),
}
in_json = pytest.mark.parametrize("wrap", [str, json.dumps])


@table("found", SPELLINGS)
@table("copied", SPELLINGS)
@pytest.mark.parametrize("value", ["Rw47&nYt9", "Rw4<7nY>t9K!sB3&", "é€🙂Rw47nYt9", "Rw47%41&nYt9"])
@in_json
def test_a_copy_is_masked_in_any_spelling_and_the_rest_keeps_its_own(found, copied, value, wrap):
    copy = "%C3%A9 &amp;amp; %FF %e2%82 %C3%A9%A9 100%\n&lt;@@&gt; %20@@"
    texts = masked(wrap(f"db://app:{found(value)}@host"), wrap(copy.replace("@@", copied(value))))
    assert texts == [wrap(f"db://app:{URL_MASK}@host"), wrap(copy.replace("@@", URL_MASK))]
    assert masked(*texts) == texts


@pytest.mark.parametrize("form", ["DB_PASSWORD=@@", "Pwd=@@;Uid=a", "password: @@\nport: 1"])
@pytest.mark.parametrize(
    "value", ["Rw47nY&t9KsB3", "R&w47nYt9&", "Rw47nY<t9>KsB3", "a!b@" * 9 + "&1.c"]
)
@in_json
def test_a_bare_value_goes_on_through_an_entity(form, value, wrap):
    texts = masked(wrap(printed(form.replace("@@", value))), f"Use {value} now.")
    assert texts == [wrap(printed(form.replace("@@", MASK))), f"Use {MASK} now."]


@pytest.mark.parametrize(
    "form", ["?api_key=@@&page=2", "API_KEY=@@&&run", "'password' => '@@',", "<a>Pwd=@@</a>"]
)
def test_escaped_syntax_around_a_value_stays(form):
    texts = masked(printed(form.replace("@@", "Rw47nYt9")), "Rw47nYt9")
    assert texts == [printed(form.replace("@@", MASK)), MASK]


@pytest.mark.parametrize(
    "code",
    ["API_KEY=<your-key-22>", "api_key: <key-22>", "KEY: Option<Sha256>", "secret: Vec<Sha256>"],
)
def test_escaped_placeholders_and_types_stay(code):
    assert masked(printed(code)) == [printed(code)]


def test_a_generated_key_is_masked_alike_with_entities():
    chance = random.Random(0)
    letters = string.ascii_lowercase + string.digits + "!@#$%^&*(-_=+)"  # Django's
    lines = ["SECRET_KEY=" + "".join(chance.choices(letters, k=50)) for _ in range(300)]
    assert masked(*map(printed, lines)) == list(map(printed, masked(*lines)))


def test_an_escaped_value_that_is_too_plain_when_decoded_erases_no_word():
    assert masked("db://app:open%20sesame@host", "Say open sesame.")[1] == "Say open sesame."


@in_json
def test_an_escaped_copy_in_a_long_text_takes_no_memory_for_each_character(wrap):
    words = wrap("a word " * 150_000 + "Rw47%26nYt9")
    masked("API_KEY=Rw47&nYt9")  # so that imports and patterns do not count
    tracemalloc.start()
    _, copy = masked("API_KEY=Rw47&nYt9", words)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert copy == words.replace("Rw47%26nYt9", MASK)
    assert peak < 8 * len(words)


def test_a_copy_with_every_character_escaped_is_masked():
    escaped = "".join(f"%{byte:02X}" for byte in b"q7Zk29XwLp04")
    assert masked("KEY=q7Zk29XwLp04", escaped)[1] == MASK


@pytest.mark.parametrize("form, escape", [("{}", "%5A"), ("{}", "%6b"), ('["{}"]', "\\u005a")])
def test_a_copy_with_one_letter_escaped_is_masked(form, escape):
    value = "q7Zk29XwLp04"
    copy = value.replace(chr(int(escape[-2:], 16)), escape)
    assert masked(f"KEY={value}", form.format(copy))[1] == form.format(MASK)

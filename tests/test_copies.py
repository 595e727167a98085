"""A value that is masked in one place is masked in all."""

import json
import re

import pytest

from helpers import assistant, call, calling, envelope, export, masked, result, store, table, user

SECRET = "q7Zk29XwLp04"
SHORT = SECRET[:11]
MASK = "[REDACTED:named-secret]"
URL_MASK = "[REDACTED:url-password]"


def conversation(value):
    arguments = json.dumps({"command": f"true\n{value}; deploy --token {value}"})
    return [
        user(f"My key is {value}."),
        calling(call("a", arguments), thinking=f"Use {value}"),
        result("a", f"API_KEY={value}"),
        assistant(f"It is `{value}`."),
    ]


def test_copies_before_and_after_the_name_are_masked_and_counted(project):
    saved, warnings = project.save(conversation(SECRET))
    assert saved["messages"] == conversation(MASK)
    assert warnings == "Warning: redacted: 6 named-secret\n"


def test_an_export_masks_the_copies_of_a_value_whose_name_is_not_in_the_row(project):
    unanswered = user(f"API_KEY={SECRET}")
    store(project, [user(SECRET), assistant(), unanswered], [user(SECRET), assistant("other")])
    rows, _ = export(project, "openai", "--redact")
    assert [row["messages"][0] for row in rows] == [user(MASK), user(SECRET)]


# A text that gives a value away, another that has it, and what that one becomes.
COPIES = {
    "a URL's password": (f"db://app:{SECRET}@host", SECRET, URL_MASK),
    "an ordinary word": ("db://app:postgres@host", "Start postgres.", "Start postgres."),
    "a number": ("db://app:12345678@host", "Order 12345678", "Order 12345678"),
    "a short value": ("db://app:abc1234@host", "See abc1234", "See abc1234"),
    "part of a longer word": (f"KEY={SECRET}", f"x{SECRET} {SECRET}9", f"x{MASK} {MASK}9"),
    "a flag and a URL": (f"KEY={SECRET}", f"-p{SECRET} %3d{SECRET}", f"-p{MASK} %3d{MASK}"),
    "a shorter part": (f"KEY={SHORT}", f"x{SHORT} {SHORT}9 {SHORT}", f"x{SHORT} {SHORT}9 {MASK}"),
    "copies that overlap": ("KEY=ab12ab12ab12", "ab12ab12ab12ab12!", f"{MASK}!"),
    "a colour code": (f"KEY={SECRET}", f"\x1b[32m{SECRET}\x1b[0m", f"\x1b[32m{MASK}\x1b[0m"),
    "grep's colours": (f"KEY={SHORT}", f"\x1b[31m\x1b[K{SHORT}", f"\x1b[31m\x1b[K{MASK}"),
    "a value with signs": ("KEY='$2b$ (two) words'", "is $2b$ (two) words!", f"is {MASK}!"),
    "a value in sed": (f"sed 's/KEY=x/KEY={SECRET}/g'", f"{SECRET}.", f"{MASK}."),
    "a name in JSON": (json.dumps({"KEY": 'pä"ss1234'}), 'is pä"ss1234', f"is {MASK}"),
    "a copy in JSON": ("KEY='pä\"ss1234'", json.dumps(['é pä"ss1234']), json.dumps([f"é {MASK}"])),
    "an escape's letter": ("KEY=token1234", json.dumps(["\token1234"]), '["\\token1234"]'),
    "a number in JSON": ("KEY=1e1234567", '{"n": 1e1234567}', '{"n": 1e1234567}'),
    "a copy that a find cuts": (f"KEY='{SECRET};tail'", f"KEY={SECRET};tail", f"KEY={MASK}"),
    "a cut copy in JSON": (
        f"KEY='{SECRET}\"é/'",
        f'["\\ud83d\\uDE00\\/ KEY={SECRET}\\"\\u00E9\\/ \\u003c"]',
        f'["\\ud83d\\uDE00\\/ KEY={MASK} \\u003c"]',
    ),
    "a token in a value": (f'KEY="Bearer {SECRET * 2}"', SECRET * 2, "[REDACTED:bearer-token]"),
    "a header's value": (f"Authorization: Bot {SECRET}", SECRET, "[REDACTED:authorization]"),
    "Laravel's token": (f"Bearer 12|{SECRET * 2}", SECRET * 2, "[REDACTED:bearer-token]"),
    "a password in a value": (f"KEY=db://app:{SECRET}@host", SECRET, URL_MASK),
    "a value that ends in a find": ("", "KEY=db://a:b;c@host2", f"KEY=db://a:{URL_MASK}@host2"),
    "a find of its own": (f"KEY={SECRET}", f"db://a:{SECRET}@h", f"db://a:{URL_MASK}@h"),
    "two finds of one value": (f"KEY={SECRET} db://a:{SECRET}@h", SECRET, URL_MASK),
    "one value inside another": (f"KEY={SECRET} KEY={SECRET}-b2", f"{SECRET}-b2.", f"{MASK}."),
}


@table("named, before, after", COPIES)
def test_a_whole_copy_of_a_value_like_a_secret_is_masked(named, before, after):
    texts = masked(before, named)
    assert texts[0] == after
    assert masked(*texts) == texts


@pytest.mark.parametrize("end", ["?", "!", ":", "?!", ")?", "...?", "**", "**:", "»"])
@pytest.mark.parametrize("value", [SECRET, SHORT, "pä55word", f"{SECRET}=="])
@pytest.mark.parametrize("spell", [str, json.dumps])
def test_a_value_is_also_sought_without_its_closing_punctuation(end, value, spell):
    assert masked(f"Use {value} now", spell(f"Is it KEY={value}{end}"))[0] == f"Use {MASK} now"


BORDERS = {
    "a colour code": "\x1b[32mKEY=@@\x1b[0m",
    "colour codes around it": "KEY=\x1b[01;31m\x1b[K@@\x1b[m\x1b[K",
    "a curly quote": "Set “KEY=@@” there",
    "curly quotes around it": "KEY=“@@”",
    "a dash": "KEY=@@—or so",
    "Chinese": "我设置了KEY=@@。请列出所有的表。",
    "Japanese": "KEY=「@@」を設定しました",
    "Korean": "KEY=@@로 설정",
    "Thai": "KEY=@@แล้ว",
    "an emoji": "KEY=@@🙂",
}


@table("around", BORDERS)
@pytest.mark.parametrize("value", [SHORT, "pä€€wörd1", "a!b@" + SECRET * 3 + "&&c"])
@pytest.mark.parametrize("spell", [str, json.dumps])
def test_a_bare_value_ends_at_a_colour_code_and_at_text_without_spaces(around, value, spell):
    texts = masked(value, spell(around.replace("@@", value)))
    assert texts == [MASK, spell(around.replace("@@", MASK))]
    assert masked(*texts) == texts


def in_capitals(text):
    """Return the JSON that some encoders write, with \\u20B9 for \\u20b9."""
    return re.sub(r"(?<=\\u)....", lambda digits: digits[0].upper(), json.dumps(text))


@pytest.mark.parametrize("character", "ậẩḀỹἀῶ₠₫€₹₿৳฿៛\ufdfc\uff04￠￡￥￦")
@pytest.mark.parametrize("spell", [str, json.dumps, in_capitals])
def test_accented_letters_and_currency_signs_belong_to_a_bare_value(character, spell):
    for value in (f"M{character}tkhau2024xyz", f"{SECRET}{character}tail", f"{character}{SECRET}"):
        texts = masked(value, spell(f"DB_PASSWORD={value}。"))
        assert texts == [MASK, spell(f"DB_PASSWORD={MASK}。")]


@pytest.mark.parametrize("value", ["demo-model-1", "2025-01-15T10:30:00Z"])
def test_ids_and_the_header_are_no_copies(project, value):
    def with_setting(setting):
        messages = [user(f"KEY={setting}"), calling(value), result(value)]
        return envelope(messages, model="demo-model-1", session_id=value)

    assert project.save(with_setting(value), "--redact")[0] == with_setting(MASK)


def test_a_tools_name_is_no_copy_but_another_name_is(project):
    name = "mcp__context7__query"

    def with_setting(value):
        custom = {"id": "b", "type": "custom", "custom": {"name": name, "input": value}}
        function = {"id": "a", "type": "function", "function": {"name": name, "arguments": "{}"}}
        messages = [
            user(f"MCP_SERVER_KEY={value}"),
            calling(function, custom),
            {**result("a"), "name": name},
            result("b"),
            assistant(function_call=function["function"]),
            {"role": "function", "name": name, "content": value},
            assistant(),
        ]
        tools = [{"type": "function", "function": {"name": name, "description": value}}]
        return envelope(messages, tools=tools, server={"name": value, "model": value})

    assert project.save(with_setting("context7"), "--redact")[0] == with_setting(MASK)
    project.save(with_setting("context7"))
    rows, _ = export(project, "openai", "--redact")
    assert [json.dumps(row).count(name) for row in rows] == [6, 6]


def test_many_secrets_with_one_prefix_are_all_found():
    values = [f"{SECRET}-{number}" for number in range(10_000)]
    _, copies = masked(" ".join(f"KEY={value}" for value in values), " ".join(values))
    assert copies.split() == [MASK] * len(values)

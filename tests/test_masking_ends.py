"""Masking ends, whatever the text. The command's timeout turns a hang into a failure."""

import json
import random

import pytest

from helpers import user
from save_trajectory_lib.credentials import commands, shapes

STARTS = [
    *(start for _, starts, _ in shapes.CREDENTIALS + shapes.TOKENS for start in starts.split()),
    *(f"{program} " for program in commands.PASSWORD_FLAGS),
    *["curl -u ", "curl -u a:", "mysql -p", "a://b:", "a:b@tcp(", "Bearer ", "Authorization: "],
    *["API_KEY", "API_KEY=", "API_KEY_", "secret_key ", "password: ", "--password "],
    *["name: KEY", "name: KEY value: ", "machine a login b", "<password>"],
    "-----BEGIN PRIVATE" + " KEY-----",
]
SIGNS = ["\\", "\\\n", "\\\r\n", "\n", "$(", *" \t\"'1a-&:,.=/"]
ENDS = ["", " -u -p", " password @tcp("]


def in_json(text):
    """Return the text as it is, and after one, two and three rounds of JSON."""
    texts = [text]
    for _ in range(3):
        texts.append(json.dumps({"text": texts[-1]}))
    return texts


def assert_all_are_saved(project, texts):
    saved, _ = project.save(list(map(user, texts)), "--redact")
    assert len(saved["messages"]) == len(texts)


@pytest.mark.parametrize("start", sorted(set(STARTS)))
def test_short_runs_of_signs_after_a_pattern_s_start_are_saved(project, start):
    """What a pattern can read in two ways doubles its time with each repeat."""
    chance = random.Random(start)
    texts = []
    for _ in range(200):
        run = "".join(chance.choices(SIGNS, k=chance.randint(1, 3)))
        texts += in_json(start + run * 40 + chance.choice(ENDS))
    assert_all_are_saved(project, texts)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_command_of_many_lines_is_saved(project, end):
    lines = ["curl https://example.org", *["  -d field=value"] * 40]
    assert_all_are_saved(project, in_json(f" \\{end}".join(lines)))


@pytest.mark.parametrize(
    "unit",
    ["f({name:key,value:a1});", "f({name:KEY,value:a1});", "curl\t", "mysql\t-pa ", "mysql -pa"],
)
def test_a_long_line_that_repeats_a_form_is_saved(project, unit):
    assert_all_are_saved(project, [unit * (1_000_000 // len(unit))])


def test_a_long_secret_that_repeats_itself_is_saved(project):
    assert_all_are_saved(project, [f"KEY='{'A' * 1_000_000}1'"])

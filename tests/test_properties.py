"""Promises that hold for any input. These run in process, for speed."""

import contextlib
import io
import json
import string
from unittest.mock import Mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import save_trajectory
from helpers import (
    assert_api_accepts,
    assistant,
    call,
    calling,
    envelope,
    masked,
    result,
    text,
    user,
)
from save_trajectory_lib.credentials import masking

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=300,
    suppress_health_check=list(HealthCheck),
)

FRAGMENTS = ["<system-reminder>", "</system-reminder>", "<system-", "reminder>", "\n", "\ud83d"]
words = st.lists(st.sampled_from(FRAGMENTS) | st.text(max_size=3), max_size=8).map("".join)
content = st.none() | words | st.lists(words.map(text), max_size=3)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@st.composite
def conversations(draw):
    messages = [user()]
    for _ in range(draw(st.integers(0, 4))):
        ids = draw(st.lists(st.sampled_from("abc"), unique=True))
        calls = [call(call_id, draw(words)) for call_id in ids]
        later = [result(call_id, draw(content)) for call_id in ids if draw(st.booleans())]
        later += draw(st.lists(st.builds(user, content) | st.builds(assistant, content)))
        messages.append(calling(*calls, content=draw(content), thinking=draw(words)))
        messages += draw(st.permutations(later))
    return envelope(messages, session_id="s")


def slots(container):
    for key in container if isinstance(container, dict) else range(len(container)):
        yield container, key
        if isinstance(container[key], (dict, list)):
            yield from slots(container[key])


@st.composite
def damaged_conversations(draw):
    conversation = draw(conversations())
    container, key = draw(st.sampled_from(list(slots(conversation))))
    container[key] = draw(values)
    return conversation


@pytest.fixture
def save(project, monkeypatch):
    """Return the bytes that are saved for this JSON text, or None after a clean refusal."""
    monkeypatch.chdir(project.path)
    monkeypatch.setattr(save_trajectory, "gc", Mock())  # pytest needs its collector

    def run(data, *flags):
        output, errors = io.StringIO(), io.StringIO()
        monkeypatch.setattr("sys.argv", ["save-trajectory", *flags, str(project.write(data))])
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
            status = save_trajectory.main()
        if status:
            assert (status, output.getvalue(), project.files()) == (1, "", [])
            assert errors.getvalue().startswith("Error: ")
            return None
        (path,) = project.files()
        saved = path.read_bytes()
        path.unlink()
        assert_api_accepts(json.loads(saved.decode(), parse_constant=pytest.fail)["messages"])
        return saved

    return run


@seeded
@given(conversations())
def test_saving_a_saved_file_changes_nothing(save, conversation):
    saved = save(conversation)
    assert saved is not None
    assert save(saved) == saved


@seeded
@given(values | damaged_conversations())
def test_any_json_value_is_saved_validly_or_refused_cleanly(save, value):
    saved = save(json.dumps(value))
    assert saved is None or save(saved) == saved


@seeded
@given(st.text(min_size=1).filter(lambda some: not some.isspace()))
def test_text_without_a_reminder_keeps_every_byte(save, some):
    conversation = envelope([user(some), calling("a", thinking=some), result("a", some)])
    assert json.loads(save(conversation)) == conversation


BITS = ["-----BEGIN " + "PRIVATE KEY-----", "-----END PRIVATE KEY-----", "Zq7x" * 10, "Zq7x" * 10]
BITS += ["Bearer ", "secret_key=", "://u:", "@", "ghp_", "pm_", "n", "\n", "\\", '"', "é", " "]
BITS += ["KEY", "KEY=", "KEY: ", ":", "'", ",", "KEY='", 'password="', "Authorization: Basic "]


@seeded
@given(st.lists(st.lists(st.sampled_from(BITS)).map("".join)), st.booleans())
def test_redacted_arguments_are_json_of_the_same_shape(save, strings, escaped):
    arguments = json.dumps({"list": strings}, ensure_ascii=escaped)
    (message,) = json.loads(save([calling(call("a", arguments))], "--redact"))["messages"]
    redacted = json.loads(message["tool_calls"][0]["function"]["arguments"])["list"]
    assert len(redacted) == len(strings)
    assert all(after == before or "[REDACTED:" in after for before, after in zip(strings, redacted))


@seeded
@given(st.lists(st.lists(st.sampled_from(BITS)).map("".join)))
def test_a_text_is_masked_alike_whatever_stands_beside_it_but_for_copies(monkeypatch, strings):
    monkeypatch.setattr(masking.Secrets, "find_copies", lambda *_: [])
    assert masked(*strings) == [masked(string)[0] for string in strings]


SECRET = "n7Zk29Xw"
GAPS = st.sampled_from([" ", "\n", "\t", '"', "'", "\\", "é", "`", "=", "/", "_"])


@seeded
@given(st.lists(st.tuples(GAPS, st.sampled_from([SECRET, "word"]))), st.booleans())
def test_no_copy_of_a_secret_is_left_and_masking_again_changes_nothing(save, pieces, escaped):
    def conversation(secret):
        some = "Use" + "".join(gap + word for gap, word in pieces).replace(SECRET, secret)
        arguments = json.dumps({"command": some}, ensure_ascii=escaped)
        return envelope([user(some), calling(call("a", arguments)), result("a", f"KEY={secret}")])

    saved = save(conversation(SECRET), "--redact")
    assert json.loads(saved) == conversation("[REDACTED:named-secret]")
    assert save(saved, "--redact") == saved


# A password that begins with a sign, or has a brace, can pass for a variable or a placeholder.
PASSWORD_SIGNS = "".join(sorted(set(string.punctuation) - set("'{")))


@seeded
@given(st.text(PASSWORD_SIGNS + "aZ7é", min_size=4), st.integers(0, 12), st.booleans())
def test_no_part_of_a_generated_password_is_left(save, signs, place, escaped):
    def conversation(value):
        arguments = json.dumps({"command": f"DB_PASSWORD={value} run"}, ensure_ascii=escaped)
        printed = result("a", f"HOME=/app\nDB_PASSWORD={value}\nDEBUG=1")
        return envelope([user(f"DB_PASSWORD='{value}'"), calling(call("a", arguments)), printed])

    saved = save(conversation(f"q{signs[:place]}7Zk{signs[place:]}w"), "--redact")
    assert json.loads(saved) == conversation("[REDACTED:named-secret]")
    assert save(saved, "--redact") == saved

"""--export: from saved files to the lines of a training set."""

import json
import os

import pytest

from helpers import (
    ASKED,
    EXAMPLE,
    RULES,
    assistant,
    call,
    calling,
    envelope,
    export,
    result,
    store,
    table,
    text,
    user,
)

KEY = "ghp_" + "Zq7x" * 9
TARGETS = ["openai", "hf"]


def tool(name, **types):
    properties = {key: {"type": kind} for key, kind in types.items()}
    for schema in properties.values():
        if "array" in schema["type"]:
            schema["items"] = {}
    parameters = {"type": "object", "properties": properties}
    function = {"name": name, "description": "", "parameters": parameters}
    return {"type": "function", "function": function}


def test_each_target_gets_its_own_form_and_no_file_changes(project):
    made = calling({**call("a", '{"n": 1}'), "index": 0}, thinking="hm", score=1)
    failed = {**result("a", ""), "is_error": True}
    (file,) = store(project, [user(name="dev", tag=1), made, failed, assistant(weight=0)])
    before = file.read_bytes()
    for target, reply in [
        ("openai", calling(call("a", '{"n": 1}'))),
        ("hf", calling(call("a", {"n": 1}), content="", reasoning_content="hm")),
    ]:
        messages = [user(name="dev"), reply, result("a", ""), assistant(weight=0)]
        row = {"messages": messages, "tools": [tool("Bash", n="number")]}
        assert export(project, target) == ([row], "")
    assert (project.files(), file.read_bytes()) == ([file], before)


CUSTOM = {"id": "a", "type": "custom", "custom": {"name": "patch", "input": "x"}}
SHAPED = {
    "replies in a row become one": (
        [user(), assistant("1", thinking="a"), calling("a", content="1 2", thinking="b")],
        [user(), calling(call("a", {}), content="1\n1 2", reasoning_content="a\n\nb")],
    ),
    "the lowest weight counts": (
        [user(), assistant("1", weight=1), assistant("2", weight=0), assistant("3", weight=1)],
        [user(), assistant("1\n2\n3", weight=0)],
    ),
    "a file's own reasoning is kept, once": (
        [
            user(),
            assistant("1", reasoning_content="a"),
            assistant("2", thinking="b", reasoning_content="b"),
            assistant("3", thinking="c", reasoning_content="d"),
        ],
        [user(), assistant("1\n2\n3", reasoning_content="a\n\nb\n\nc\n\nd")],
    ),
    "what follows the last reply goes": (
        [user(), calling("a"), result("a"), user()],
        [user(), calling(call("a", {}), content="")],
    ),
    "results that were saved as they finished": (
        [user(), calling("a", "b"), result("b"), result("a"), assistant()],
        [
            user(),
            calling(call("a", {}), call("b", {}), content=""),
            result("a"),
            result("b"),
            assistant(),
        ],
    ),
    "a refusal part": (
        [user(), assistant([text("Well."), {"type": "refusal", "refusal": "No."}])],
        [user(), assistant("Well.\nNo.")],
    ),
    "a custom call": (
        [user(), calling(CUSTOM)],
        [user(), calling(call("a", {"input": "x"}, "patch"), content="")],
    ),
    "function_call": (
        [user(), assistant(None, function_call={"name": "f", "arguments": "{}"})],
        [user(), assistant("", function_call={"name": "f", "arguments": {}})],
    ),
    "half an emoji in arguments": (
        [user(), calling(call("a", '{"a": "\\ud83d"}'))],
        [user(), calling(call("a", {"a": "\ufffd"}), content="")],
    ),
}


@table("saved, messages", SHAPED)
def test_a_conversation_is_shaped_for_training(project, saved, messages):
    store(project, saved)
    assert export(project, "hf")[0][0]["messages"] == messages


SLASH = user("<command-name>/save-trajectory</command-name>")
SKILL_TEXT = user("Base directory for this skill: /skills/save-trajectory")
OTHER_SKILL = user("Base directory for this skill: /skills/review")
DRAFT = json.dumps({"file_path": ".evolve/tmp/trajectory_input.json", "content": "all of it"})
RUN = call("run", '{"command": "python3 save_trajectory.py --session s"}')
SAVE = [calling(call("draft", DRAFT, "Write")), result("draft"), calling(RUN), result("run")]
WORK = [calling("a"), result("a")]
OLDER_CALL = assistant(None, function_call={"name": "f", "arguments": "{}"})
PATCH = {"name": "apply_patch", "input": "*** Add File: .evolve/tmp/trajectory_input.json"}
SAVES = {
    "a turn that only saves goes": (
        [*ASKED, SLASH, SKILL_TEXT, *SAVE, assistant("Saved."), *ASKED, user("Save."), *SAVE],
        ASKED * 2,
    ),
    "work before a save stays, with its words": (
        [user(), *WORK, *SAVE, assistant("Saved.")],
        [user(), *WORK, assistant("Saved.")],
    ),
    "other calls after a bare command go": (
        [*ASKED, SLASH, SKILL_TEXT, *WORK, calling(RUN, content="Done."), result("run")],
        ASKED,
    ),
    "work beside an own call stays": (
        [user(), calling(RUN, "a"), result("run"), result("a"), assistant()],
        [user(), *WORK, assistant()],
    ),
    "another skill's text starts no turn": (
        [user(), *WORK, OTHER_SKILL, *SAVE, assistant()],
        [user(), *WORK, OTHER_SKILL, assistant()],
    ),
    "a finished turn is no part of the save": ([*ASKED, SKILL_TEXT, *SAVE], ASKED),
    "instructions stay": ([user("Save."), RULES, *SAVE, *ASKED], [RULES, *ASKED]),
    "function_call is work": ([user(), *SAVE, OLDER_CALL], [user(), OLDER_CALL]),
    "a custom call can be an own step": (
        [*ASKED, user("Save."), calling({**CUSTOM, "custom": PATCH}), result("a")],
        ASKED,
    ),
}


@table("saved, messages", SAVES)
def test_a_row_has_the_work_and_none_of_the_skill_s_own_steps(project, saved, messages):
    store(project, saved)
    ((row,), warnings) = export(project, "openai")
    assert (row["messages"], warnings) == (messages, "")
    assert "Write" not in str(row)


FAILED = [calling("a"), {**result("a"), "is_error": True}]
ENDINGS = {
    "a refused call": ([*ASKED, user(), *FAILED, user("[Request interrupted]")], ASKED),
    "several in a row": ([user(), *WORK, *FAILED, *FAILED], [user(), calling("a")]),
    "one of two calls": ([*ASKED, user(), calling("a", "b"), FAILED[1], result("b")], ASKED),
    "a failure before a save": ([*ASKED, user(), *FAILED, SLASH, SKILL_TEXT, *SAVE], ASKED),
    "an earlier failure stays": ([user(), *FAILED, *WORK], [user(), *WORK, calling("a")]),
}


@table("saved, messages", ENDINGS)
def test_a_row_does_not_end_on_a_failed_call(project, saved, messages):
    store(project, saved)
    assert export(project, "openai")[0][0]["messages"] == messages


STOPPED = user("[Request interrupted by user]")
CUT_OFF = [user(), assistant("It wor"), STOPPED]
INTERRUPTED = {
    "a reply": (CUT_OFF, []),
    "a reply in Codex": ([*CUT_OFF[:2], user("<turn_aborted>\nStopped.\n</turn_aborted>")], []),
    "two replies": (CUT_OFF * 2, []),
    "a reply, then a prompt with no answer": ([*CUT_OFF, user()], []),
    "a reply, then a save": ([*CUT_OFF, SLASH, SKILL_TEXT, *SAVE], []),
    "a reply, then a failed call": ([*CUT_OFF, user(), *FAILED], []),
    "a reply after a failed call": ([user(), *FAILED, *CUT_OFF[1:]], []),
    "a reply after a call": ([user(), *WORK, *CUT_OFF[1:]], [user(), calling("a")]),
    "a reply in the middle": ([*CUT_OFF, *ASKED], [*CUT_OFF, *ASKED]),
    "before any reply": ([user(), STOPPED], []),
    "after a call that ran": ([user(), *WORK, STOPPED], [user(), calling("a")]),
    "a save": ([SLASH, SKILL_TEXT, assistant("Sav"), STOPPED], []),
    "a save that follows a whole reply": (
        [user(), calling(RUN, content="answer"), result("run"), STOPPED],
        ASKED,
    ),
}


@table("ending, kept", INTERRUPTED)
def test_a_row_does_not_end_on_a_reply_that_was_cut_off(project, ending, kept):
    saved, _ = project.save([*ASKED, *ending])
    assert export(project, "openai")[0][0]["messages"] == [*ASKED, *kept]
    assert saved["messages"] == [*ASKED, *ending]


def test_tools_are_the_file_s_own_or_else_those_that_were_called(project):
    first = call("a", json.dumps({"s": "", "n": 1.5, "b": True, "l": [], "o": {}}))
    messages = [user(), calling(first, call("b", '{"s": null}'), call("c", name="Stop"))]
    own = [tool("Given")]
    store(project, messages, envelope(messages, tools=own), [user(), assistant()])
    bash = tool("Bash", s=["null", "string"], n="number", b="boolean", l="array", o="object")
    rows, _ = export(project, "openai")
    assert [row.get("tools") for row in rows] == [[bash, tool("Stop")], own, None]


def test_an_argument_that_is_sometimes_a_list_has_items(project):
    store(project, [user(), calling(call("a", '{"l": [1]}'), call("b", '{"l": "x"}'))])
    (declared,) = export(project, "openai")[0][0]["tools"]
    schema = declared["function"]["parameters"]["properties"]["l"]
    assert schema == {"type": ["array", "string"], "items": {}}


SKIPPED = {
    "cut off": '{"model": ',
    "no envelope": "[1]",
    "wrong messages": envelope([7], session_id="s"),
    "no reply": [user("another question")],
    "no whole reply": CUT_OFF,
    "no prompt before the reply": [assistant(), user()],
    "arguments that are not JSON": [user(), calling(call("a", '{"cut'))],
    "arguments that are no object": [user(), calling(call("a", "[1]"))],
    "arguments with NaN": [user(), calling(call("a", '{"n": NaN}'))],
    "a malformed function_call": [user(), assistant(function_call="f")],
}


@table("data", SKIPPED)
def test_a_file_that_cannot_be_exported_is_named_and_the_rest_goes_on(project, data):
    bad, _ = store(project, data, [user(), assistant()])
    rows, warnings = export(project, "hf")
    assert rows == [{"messages": [user(), assistant()]}]
    assert warnings.startswith(f"Warning: skipped {bad}: ")


def test_openai_takes_arguments_as_they_were_written(project):
    messages = [user(), calling(call("a", '{"cut'))]
    store(project, messages)
    assert export(project, "openai")[0] == [{"messages": messages, "tools": [tool("Bash")]}]


@pytest.mark.parametrize("files", [[], [[user()]]])
def test_nothing_to_export_is_an_error_that_names_the_folder(project, files):
    store(project, *files)
    done = project.run("--export", "hf")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.endswith(f"Error: nothing to export in {project.folder}\n")
    assert done.stderr.count("Warning") == len(files)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("flags", [[], ["--redact"]])
def test_credentials_are_masked_and_counted_but_the_files_stay(project, target, flags):
    arguments = json.dumps({"id": KEY, "API_KEY": "abcd1234"})
    files = store(project, *[[user(), calling(call("a", arguments))]] * 2)
    rows, warnings = export(project, target, *flags)
    assert all(KEY in file.read_text() for file in files)
    assert str(rows).count("[REDACTED:") == 4
    assert warnings == "Warning: redacted: 2 github-token, 2 named-secret\n"


def test_the_output_is_ascii_whatever_the_console(project):
    messages = [user("世界\u2028🙂"), assistant()]
    store(project, messages)
    setup = "import sys; sys.stdout.reconfigure(encoding='utf-16')"
    done = project.run("--export", "hf", setup=setup)
    assert done.stdout == json.dumps({"messages": messages}) + "\n"


def test_a_closed_pipe_ends_the_export_quietly(project):
    reader, writer = os.pipe()
    os.close(reader)
    done = project.run("--export", "hf", EXAMPLE, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_fails_the_export(project):
    with open("/dev/full", "w") as full:
        done = project.run("--export", "hf", EXAMPLE, stdout=full)
    assert done.returncode == 1
    assert "No space left" in done.stderr


@pytest.mark.parametrize(
    "args", [[], ["csv"], ["hf", "-"], ["hf", "--session", "s"], ["hf", "a.json", "--remove-input"]]
)
def test_wrong_usage_has_status_2(project, args):
    assert project.run("--export", *args).returncode == 2


def test_a_key_of_the_user_s_does_not_cut_a_row(project):
    store(project, [user(), assistant(is_cut_off=True)])
    assert export(project, "hf")[0] == [{"messages": [user(), assistant()]}]

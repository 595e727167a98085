"""Codex's logs: by path, by thread id and from the hook."""

import json

import pytest

from helpers import (
    ANSWER,
    ASKED,
    NO_RESULT,
    PROMPT,
    STRAY,
    assistant,
    base,
    call,
    calling,
    envelope,
    event,
    export,
    hook_event,
    item,
    result,
    rollback,
    rollout,
    said,
    table,
    trajectory_of,
    user,
)

TURN = event("task_started")
SKILL = "<skill>\n<name>save-trajectory</name>\nwords\n</skill>"
ABORTED = "<turn_aborted>\nThe user interrupted.\n</turn_aborted>"
NOT_TYPED = [
    SKILL,
    ABORTED,
    "<user_shell_command>\n<command>\nls\n</command>\n<result>\n</result>\n</user_shell_command>",
    '<subagent_notification>\n{"status": "done"}\n</subagent_notification>',
]
for tag in "hook_prompt", "goal_context", "codex_internal_context":
    NOT_TYPED += [f"<{tag}>Go on.</{tag}>", f'<{tag} source="a">Go on.</{tag}>']
COMPRESSED = bytes.fromhex("28b52ffd 0458 190000 7b7d0a")  # how zstd begins a file
GOAL = item("function_call_output", name="goal_objective", output="goal")
INJECTED = [
    "# AGENTS.md instructions for /p\n\n<INSTRUCTIONS>\nUse <b>tabs</b>.\n</INSTRUCTIONS>",
    "<environment_context>\n  <cwd>/p</cwd>\n</environment_context>\n",
    "<user_instructions>\nrules\n</user_instructions>",
    "<recommended_plugins>\na\n</recommended_plugins>",
    "<external_codex_apps_open_page>{}</external_codex_apps_open_page>",
    "# AGENTS.md instructions\n\n<INSTRUCTIONS>\nrules\n</INSTRUCTIONS>",
]


def function(call_id, arguments="{}"):
    return item("function_call", call_id=call_id, name="Bash", arguments=arguments)


def output(call_id, content="output", kind="function_call_output"):
    return item(kind, call_id=call_id, output=content)


def reasoning(*texts):
    return item("reasoning", summary=[{"type": "summary_text", "text": words} for words in texts])


def raw_reasoning(words, *summary):
    record = reasoning(*summary)
    record["payload"]["content"] = [{"type": "reasoning_text", "text": words}]
    return record


def compacted(message):
    return {"type": "compacted", "payload": {"message": message}}


def settings(**values):
    return event("thread_settings_applied", thread_settings=values)


def store(project, name, data, folder="sessions/2025/01/15", time="10-30-00"):
    return project.write(data, f"../.codex/{folder}/rollout-2025-01-15T{time}-{name}.jsonl")


CONVERTED = {
    "context, events and unknown records go": (
        [
            said("developer", "rules"),
            said("user", *INJECTED),
            said("user", INJECTED[1], "question"),
            event("agent_message", message="a copy"),
            item("tool_search_call", call_id="s"),
            ANSWER,
            {"type": "compacted", "payload": {"message": "summary"}},
        ],
        [user(), assistant()],
    ),
    "reasoning, text and calls are one message up to a result": (
        [
            reasoning("1", "1"),
            ANSWER,
            ANSWER,
            function("a"),
            function("b"),
            output("b"),
            output("a"),
            ANSWER,
        ],
        [
            calling("a", "b", content="answer\nanswer", thinking="1\n\n1"),
            result("a"),
            result("b"),
            assistant(),
        ],
    ),
    "a turn's start and an agent's message end a reply": (
        [ANSWER, TURN, ANSWER, item("agent_message", content="done"), ANSWER],
        [assistant(), assistant(), user("done"), assistant()],
    ),
    "a custom call's outputs are joined": (
        [
            item("custom_tool_call", call_id="a", name="exec", input="é"),
            output("a", [{"type": "input_text", "text": "1"}, {"type": "input_image"}]),
            ANSWER,
            output("a", "2", "custom_tool_call_output"),
            ANSWER,
        ],
        [
            calling(call("a", '{"input": "é"}', "exec")),
            result("a", "1\n[image]\n2"),
            assistant(),
            assistant(),
        ],
    ),
    "a call id may come again": (
        [function("a"), output("a")] * 2,
        [calling("a"), result("a")] * 2,
    ),
    "a web search has no result": (
        [item("web_search_call", action={"query": "q"}), ANSWER],
        [
            calling(call("ws_0", '{"query": "q"}', "web_search")),
            result("ws_0", NO_RESULT),
            assistant(),
        ],
    ),
    "a result with no call": (
        [output("x", "1"), output("x", "2"), ANSWER],
        [user(f"{STRAY}\n1\n2"), assistant()],
    ),
    "notices stay": (
        [ANSWER, *(said("user", words) for words in NOT_TYPED)],
        [assistant(), *map(user, NOT_TYPED)],
    ),
    "of the developer's messages, only an interruption stays": (
        [
            ANSWER,
            said("developer", "rules", ABORTED, f"{ABORTED} ends a turn.", SKILL),
            item("message", role="developer", content=[{"type": "orb"}, None]),
        ],
        [assistant(), user(ABORTED)],
    ),
    "the developer's interruption is no typed prompt": (
        [ANSWER, PROMPT, said("developer", ABORTED), rollback(1)],
        [assistant()],
    ),
    "a rollback counts typed prompts alone": (
        [
            *[PROMPT, ANSWER] * 2,
            said("user", "$save-trajectory"),
            *(said("user", words) for words in NOT_TYPED),
            item("agent_message", content="done"),
            rollback(2),
            rollback(0),
        ],
        [user(), assistant()],
    ),
    "a prompt that only looks like a notice is typed": (
        [ANSWER, PROMPT, said("user", "<hook_prompts> means what?"), rollback(1)],
        [assistant(), user()],
    ),
    "an output with no call id is a user message": (
        [GOAL, ANSWER, output(None, "1"), output("", "2", "custom_tool_call_output"), ANSWER],
        [user("goal"), assistant(), user("1"), user("2"), assistant()],
    ),
    "a goal or a summary is no typed prompt": (
        [ANSWER, PROMPT, GOAL, ANSWER, compacted("answer"), ANSWER, rollback(1)],
        [assistant()],
    ),
    "reasoning is its content, or else its summary": (
        [raw_reasoning("1"), raw_reasoning("2", "short"), raw_reasoning(" ", "3"), ANSWER],
        [assistant(thinking="1\n\n2\n\n3")],
    ),
    "a local compaction's summary takes its reply's place": (
        [ANSWER, TURN, said("assistant", "so far\n"), compacted("Notes:\nso far"), ANSWER],
        [assistant(), user("Notes:\nso far"), assistant()],
    ),
    "any other compaction changes nothing": (
        [
            compacted("first"),
            PROMPT,
            compacted("question"),
            function("a"),
            compacted("notes"),
            output("a"),
            ANSWER,
            compacted(""),
            compacted(None),
            TURN,
            compacted("an answer"),
        ],
        [user(), calling("a"), result("a"), assistant()],
    ),
    "a rollback of several turns": ([*[PROMPT, ANSWER] * 4, rollback(3)], [user(), assistant()]),
    "a rollback stops at the first prompt": ([ANSWER, PROMPT, ANSWER, rollback(9)], [assistant()]),
}


@table("records, messages", CONVERTED)
def test_a_log_becomes_its_conversation(project, records, messages):
    assert project.save_log(rollout(*records)) == (messages, "")


@pytest.mark.parametrize(
    "words",
    [
        "# AGENTS.md instructions are too long.",
        "# AGENTS.md instructions for my team\nWrite them.",
        "<external_id>",
        "<external_id> is in my XML. What is it?",
        "<external_a>1</external_a> or <external_b>2</external_b>",
        "<external_a>1</external_a>\n<external_b>2</external_b>",
        "<skill>1</skill> or <turn_aborted>2</turn_aborted>",
        "<INSTRUCTIONS>\nFix the tests.\n</INSTRUCTIONS>",
        "<turn_aborted>",
        "<external_a>1</external_a>\n<task>Fix it.</task>",
        "<external_a>1</external_b>",
        "<turn_aborted> is in my log.",
        *(f"{context}\nShorten this." for context in [*INJECTED, SKILL]),
    ],
)
def test_a_prompt_that_begins_like_the_client_s_text_is_typed(project, words):
    turns = [PROMPT, ANSWER, said("user", words), ANSWER]
    kept = [user(), assistant(), user(words), assistant()]
    assert project.save_log(rollout(*turns)) == (kept, "")
    assert project.save_log(rollout(*turns, rollback(1))) == (kept[:2], "")


def labelled(message, metadata):
    payload = {**message["payload"], "internal_chat_message_metadata_passthrough": metadata}
    return {**message, "payload": payload}


@pytest.mark.parametrize("words", INJECTED + NOT_TYPED)
def test_a_block_that_is_labelled_as_typed_is_a_prompt(project, words):
    labels = {"content_item_kinds": ["additional_content.tabs", "user.text"]}
    prompt = labelled(said("user", "<external_tabs>a</external_tabs>", words), labels)
    turns = [PROMPT, ANSWER, prompt, ANSWER]
    assert project.save_log(rollout(*turns)) == ([*ASKED, user(words), assistant()], "")
    assert project.save_log(rollout(*turns, rollback(1))) == (ASKED, "")


@pytest.mark.parametrize(
    "metadata",
    [None, "a", {}, *({"content_item_kinds": kinds} for kinds in [None, 7, [], ["unknown", {}]])],
)
def test_blocks_without_that_label_are_judged_by_their_text(project, metadata):
    prompt = labelled(said("user", INJECTED[1], "question"), metadata)
    assert project.save_log(rollout(prompt, ANSWER)) == (ASKED, "")


def with_own_tags(words):
    """The client's text, around a file that shows such a text."""
    inside, bracket, closing = words.rpartition("</")
    return f"{inside}\nFor example:\n{words}\nMore rules.\n{bracket}{closing}"


@pytest.mark.parametrize("words", INJECTED)
def test_context_goes_whatever_it_carries(project, words):
    data = rollout(said("user", with_own_tags(words)), PROMPT, ANSWER)
    assert project.save_log(data) == (ASKED, "")
    assert export(project, "openai") == ([{"messages": ASKED}], "")


@pytest.mark.parametrize("words", NOT_TYPED)
def test_an_event_is_no_prompt_whatever_it_carries(project, words):
    data = rollout(ANSWER, PROMPT, said("user", with_own_tags(words)), ANSWER, rollback(1))
    assert project.save_log(data) == ([assistant()], "")


def test_different_events_in_one_message_are_one_notice(project):
    data = rollout(ANSWER, PROMPT, said("user", *NOT_TYPED), ANSWER, rollback(1))
    assert project.save_log(data) == ([assistant()], "")


def test_a_message_with_an_event_and_typed_words_is_a_prompt(project):
    data = rollout(PROMPT, ANSWER, said("user", SKILL, "Use it."), ANSWER, rollback(1))
    assert project.save_log(data) == (ASKED, "")


def test_the_prompts_of_several_hooks_are_one_notice(project):
    hooks = said("user", *(f'<hook_prompt id="{n}">Test.</hook_prompt>' for n in "12"))
    data = rollout(ANSWER, PROMPT, ANSWER, hooks, ANSWER, rollback(1))
    assert project.save_log(data) == ([assistant()], "")


@pytest.mark.parametrize("kind", ["function_call", "custom_tool_call"])
@pytest.mark.parametrize(
    "namespace, name, saved",
    [
        ("mcp__wiki", "search", "mcp__wiki__search"),
        ("mcp__wiki__", "search", "mcp__wiki__search"),
        ("mcp__apps__github", "_fetch", "mcp__apps__github__fetch"),
        ("collaboration", "_wait", "_wait"),
        (None, "mcp__wiki__search", "mcp__wiki__search"),
    ],
)
def test_an_mcp_tool_s_name_has_its_server(project, kind, namespace, name, saved):
    made = item(kind, call_id="a", namespace=namespace, name=name, arguments="{}", input="")
    (message,), _ = project.save_log(rollout(made))
    assert message["tool_calls"][0]["function"]["name"] == saved


def test_a_call_that_is_not_decoded_is_named(project):
    kinds = ["image_generation_call", "tool_search_call", "local_shell_call", "ghost_snapshot"]
    warning = "Warning: left out blocks of unknown types: image_generation_call, local_shell_call\n"
    assert project.save_log(rollout(ANSWER, *map(item, kinds))) == ([assistant()], warning)


@pytest.mark.parametrize("turn, model", [({}, "thread"), ({"model": "turn"}, "turn")])
def test_the_thread_s_model_serves_where_no_turn_names_one(project, turn, model):
    records = [
        {"type": "turn_context", "payload": turn},
        settings(model="thread"),
        settings(),
        event("thread_settings_applied"),
        ANSWER,
    ]
    saved, warnings = project.save("\n".join(map(json.dumps, records)), name="a.jsonl")
    assert (saved["model"], warnings) == (model, "")


def test_a_record_is_not_held_to_claude_code_s_fields(project):
    saved, warnings = project.save(rollout({**PROMPT, "uuid": 7}, ANSWER), name="a.jsonl")
    assert (saved["messages"], warnings) == ([user(), assistant()], "")


def test_the_header_has_the_first_id(project):
    parent = {"type": "session_meta", "payload": {"id": "parent"}}
    saved, _ = project.save(rollout(ANSWER, parent), name="a.jsonl")
    assert saved == envelope([assistant()], session_id="t-1")


AFTER_A_SWITCH = {
    "a reply": ([PROMPT, ANSWER], "other"),
    "nothing": ([], "demo"),
    "a reply that is taken back": ([PROMPT, ANSWER, rollback(1)], "demo"),
    "thinking that is cut off": ([PROMPT, reasoning("hm")], "demo"),
    "a save": ([said("user", "$save-trajectory"), said("user", SKILL), ANSWER], "demo"),
}


@table("records, model", AFTER_A_SWITCH)
def test_the_model_is_that_of_the_last_saved_reply(project, records, model):
    switch = {"type": "turn_context", "payload": {"model": "other"}}
    store(project, "t-1", rollout(PROMPT, ANSWER, TURN, switch, *records))
    assert trajectory_of(project.run("--session", "t-1"))["model"] == model


@pytest.mark.parametrize("damage", ['{"timestamp": "2025', '{"type": "response_item"}\n', "\0\0"])
def test_damage_and_unknown_blocks_are_named(project, damage):
    *start, last = rollout(
        item("message", role="user", content=[{"type": "orb"}]), ANSWER
    ).splitlines(True)
    messages, warnings = project.save_log("".join([*start, damage, last]))
    assert messages == [assistant()]
    assert [line.split(": ")[-1] for line in warnings.splitlines()] == ["orb", "4"]


def test_the_oldest_format_is_refused_with_the_reason(project):
    records = [{"id": "t-1", "instructions": ""}, {"record_type": "state"}, ANSWER["payload"]]
    error = project.refuse("\n".join(map(json.dumps, records)), "old.jsonl")
    assert "oldest format" in error
    assert "model" in error


CAUSES = {
    "no reply": rollout(TURN, PROMPT),
    "names no model;": rollout(PROMPT, ANSWER).replace('"model"', '"effort"'),
    "no conversation": '{"speaker": "model"}',
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_refusal_gives_its_own_cause_and_no_other(project, cause):
    error = project.refuse(CAUSES[cause], "a.jsonl")
    assert [words for words in CAUSES if words in error] == [cause]


def test_a_compressed_log_is_named_until_it_is_unpacked(project):
    parent = rollout(PROMPT)
    fork = store(project, "t-2", rollout(ANSWER, history_base=base("t-1", parent)))
    packed = store(project, "t-1", COMPRESSED)
    packed = packed.rename(f"{packed}.zst").resolve()
    for args in [packed], ["--session", "t-1"]:
        assert f"{packed} is compressed" in project.error_of(project.run(*args))
    done = project.run(fork)
    assert trajectory_of(done)["messages"] == [assistant()]
    assert done.stderr.endswith(f"needs zstd -d: {packed}\n")

    store(project, "t-1", parent)
    assert trajectory_of(project.run(fork))["messages"] == [user(), assistant()]


def test_forks_and_reverts_inherit_history_up_to_their_offset(project):
    kept = rollout(said("user", "é"), ANSWER)
    store(project, "t-1", kept + json.dumps(said("user", "reverted")), "archived_sessions")
    revert = rollout(PROMPT, ANSWER, history_base=base("t-1", kept))
    store(project, "t-1_r-1", revert, time="10-31-00")
    fork = rollout(
        rollback(1), said("user", "forked"), thread="t-2", history_base=base("r-1", revert)
    )
    store(project, "t-2", fork)
    for thread, messages in ("t-1", [user(), assistant()]), ("t-2", [user("forked")]):
        done = project.run("--session", thread)
        wanted = envelope([user("é"), assistant(), *messages], session_id=thread)
        assert (trajectory_of(done), done.stderr) == (wanted, "")


@pytest.mark.parametrize("names", [["t-1", "t-1_r-1"], ["t-1", "t-1_r-1", "t-1_r-2"]])
def test_the_latest_revert_is_the_session_even_if_the_clocks_went_back(project, names):
    for name, time in zip(names, ["02-50-00", "02-30-00", "02-10-00"]):
        store(project, name, rollout(said("assistant", name)), time=time)
    assert trajectory_of(project.run("--session", "t-1"))["messages"] == [assistant(names[-1])]


@pytest.mark.parametrize("thread", ["missing", "t-1", ".*"])
def test_missing_or_circular_history_is_a_warning(project, thread):
    store(project, "other", rollout(PROMPT))
    file = store(project, "t-1", rollout(ANSWER, history_base=base(thread, "x" * 999)))
    done = project.run(file)
    assert trajectory_of(done)["messages"] == [assistant()]
    assert done.stderr.endswith(f"its log is missing: {thread}\n")


@pytest.mark.parametrize("args", [["--session"], ["--session", ""], ["--session", "--redact"]])
def test_a_session_with_no_id_is_the_running_thread(project, args):
    store(project, "t-1", rollout(ANSWER)).parents[4].rename(project.path / "[home]")
    env = {"CODEX_HOME": project.path / "[home]"}
    assert project.run(*args, env=env).returncode == (1 if "" in args else 2)
    done = project.run(*args, env={**env, "CODEX_THREAD_ID": "t-1"})
    assert trajectory_of(done)["messages"] == [assistant()]


@pytest.mark.parametrize("thread", ["1", "t", "t-.", "*", "r-1", "../15/t-1"])
def test_a_thread_id_is_never_a_part_a_pattern_or_a_path(project, thread):
    store(project, "t-1_r-1", rollout(ANSWER))
    assert "no log of session" in project.error_of(project.run("--session", thread))


@pytest.mark.parametrize(
    "fields, kept",
    [
        ({"namespace": "agent", "name": "browser_info"}, []),
        ({"output": "<external_page>a</external_page>"}, []),
        ({"namespace": "agent", "name": "goal_objective"}, [user("words")]),
        ({"namespace": "agent", "name": "proposed_plan"}, [user("words")]),
        ({"namespace": "other", "name": "browser_info"}, [user("words")]),
        ({"namespace": "agent", "call_id": "a"}, [user(f"{STRAY}\nwords")]),
    ],
)
def test_an_output_of_no_call_stays_unless_it_is_injected_context(project, fields, kept):
    record = item("function_call_output", **{"output": "words", **fields})
    assert project.save_log(rollout(record, ANSWER)) == ([*kept, assistant()], "")


RUNNING = [
    reasoning("hm"),
    said("assistant", "Saving."),
    function("run", '{"cmd": "save_trajectory.py"}'),
]
READ_SKILL = function("read", '{"cmd": "cat .agents/skills/save-trajectory/SKILL.md"}')
INVOKED = [said("user", "$save-trajectory\n"), said("user", SKILL)]
CLOSING = {
    "the invocation": ([*INVOKED, *RUNNING], []),
    "the user's own words": (
        [said("user", "Fix it, then $save-trajectory"), said("user", SKILL), *RUNNING],
        [user("Fix it, then $save-trajectory"), assistant("Saving.", thinking="hm")],
    ),
    "work after the invocation": ([*INVOKED, function("a"), output("a"), *RUNNING], []),
    "a request in plain words": ([said("user", "Save."), READ_SKILL, output("read"), *RUNNING], []),
    "a finished invocation": ([*INVOKED, ANSWER], []),
    **{
        f"after an interruption in the {role}'s role": (
            [PROMPT, function("a"), output("a"), said(role, ABORTED), TURN, *INVOKED, *RUNNING],
            [user(), calling("a"), result("a"), user(ABORTED)],
        )
        for role in ("user", "developer")
    },
}


@table("records, kept", CLOSING)
def test_a_session_loses_its_closing_turn_and_nothing_else(project, records, kept):
    store(project, "t-1", rollout(PROMPT, ANSWER, TURN, *records))
    done = project.run("--session", "t-1")
    assert (trajectory_of(done)["messages"], done.stderr) == ([user(), assistant(), *kept], "")


@pytest.mark.parametrize("role", ["user", "developer"])
def test_an_earlier_cancelled_save_is_in_the_file_but_not_in_the_row(project, role):
    cancelled = [TURN, *INVOKED, said(role, ABORTED)]
    store(project, "t-1", rollout(PROMPT, ANSWER, *cancelled, TURN, PROMPT, ANSWER))
    kept = [user("$save-trajectory\n"), user(SKILL), user(ABORTED)]
    assert trajectory_of(project.run("--session", "t-1"))["messages"] == [*ASKED, *kept, *ASKED]
    assert export(project, "openai") == ([{"messages": ASKED * 2}], "")


def test_the_header_outlives_a_first_reply_that_is_dropped(project):
    store(project, "t-1", rollout(READ_SKILL, output("read"), function("a"), output("a")))
    saved = trajectory_of(project.run("--session", "t-1"))
    assert saved == envelope([calling("a"), result("a")], session_id="t-1")


def test_the_hook_saves_a_log_and_skips_an_ephemeral_run(project):
    file = store(project, "t-1", rollout(PROMPT, ANSWER))
    done = project.run(stdin=hook_event(None, session_id="t-1"))
    assert (done.returncode, done.stdout, done.stderr, project.files()) == (0, "", "", [])
    assert trajectory_of(project.run(stdin=hook_event(file)))["messages"] == [user(), assistant()]


STOPPED = "aborted by user after 2.3s"
DECLINED = r'exec_command failed: CreateProcess { message: "Rejected(\"rejected by user\")" }'
FAILED_SCRIPT = "Script failed\nWall time 0.0 seconds\nOutput:\n\nScript error:\n"
REFUSALS = {
    "Esc": [STOPPED],
    "Esc at a direct command": ["Wall time: 3.3 seconds\naborted by user"],
    "Esc after some output": ["working", STOPPED],
    "a declined patch": ["patch rejected by user"],
    "a declined command": [DECLINED],
    "an older client's declined command": ["exec command rejected by user"],
    "a declined patch in a script": [FAILED_SCRIPT + "patch rejected by user"],
    "a declined command in a script": [FAILED_SCRIPT + DECLINED],
}


def interrupted_call(project, outputs):
    """Return the saved result of a call that Esc follows, and the exported messages."""
    results = [output("a", words) for words in outputs]
    data = rollout(PROMPT, ANSWER, PROMPT, function("a"), *results, said("user", ABORTED))
    messages, _ = project.save_log(data)
    (row,), _ = export(project, "openai")
    return messages[-2], row["messages"]


@table("outputs", REFUSALS)
def test_a_refused_call_has_failed_and_ends_no_row(project, outputs):
    failed = {**result("a", "\n".join(outputs)), "is_error": True}
    assert interrupted_call(project, outputs) == (failed, ASKED)


@pytest.mark.parametrize(
    "words",
    ["Dropped.", f"Output:\n{STOPPED}", f"{STOPPED}\nretrying", "app.log: patch rejected by user"],
)
def test_a_call_that_finished_before_esc_has_not_failed(project, words):
    row = [*ASKED, user(), calling("a")]
    assert interrupted_call(project, [words]) == (result("a", words), row)


TYPED = {"type": "custom", "instructions": "Look for leaks."}
FINDINGS = "<user_action>\n  <action>review</action>\n  </user_action>\n"
REVIEWED = [
    TURN,
    event("item_completed", item={"type": "UserMessage", "content": [{"text": "Look for leaks."}]}),
    said("user", FINDINGS),
    ANSWER,
]


def entered(target):
    return event("item_completed", item={"type": "EnteredReviewMode", "target": target})


REVIEW = [user("Look for leaks."), user(FINDINGS), assistant()]
REVIEWS = {
    "typed": ([entered(TYPED), *REVIEWED], REVIEW),
    "in an older log": ([event("entered_review_mode", target=TYPED), *REVIEWED], REVIEW),
    "a preset": ([entered({"type": "uncommittedChanges"}), *REVIEWED], REVIEW[1:]),
    "unfinished": ([entered(TYPED), TURN], REVIEW[:1]),
    "rolled back": ([entered(TYPED), *REVIEWED, rollback(1)], []),
    "before a rollback": ([entered(TYPED), *REVIEWED, PROMPT, ANSWER, rollback(1)], REVIEW),
    "unfinished before a rollback": ([entered(TYPED), PROMPT, ANSWER, rollback(1)], REVIEW[:1]),
}


@table("records, kept", REVIEWS)
def test_a_review_keeps_its_instructions_and_is_one_turn(project, records, kept):
    assert project.save_log(rollout(PROMPT, ANSWER, *records)) == ([*ASKED, *kept], "")


def test_a_prompt_of_audio_alone_leaves_a_placeholder(project):
    audio = item("message", role="user", content=[{"type": "input_audio", "audio_url": "data:"}])
    assert project.save_log(rollout(audio, ANSWER)) == ([user("[audio]"), assistant()], "")

"""What a turn loses because of a save."""

import json
from copy import deepcopy

import pytest

from helpers import ASKED, ROOT, assistant, call, calling, result, table, text, user
from save_trajectory_lib.own_steps import drop_last_save, drop_saves, without_save

FOLDER = "/my home/.claude/skills/save-trajectory"
SKILL_TEXT = user(f"Base directory for this skill: {FOLDER}")
RUN = call("run", '{"command": "python3 save_trajectory.py --session s"}')
READ = call("read", json.dumps({"file_path": f"{FOLDER}/SKILL.md"}), "Read")
LOAD = [calling(call("load", '{"skill": "save-trajectory"}', "Skill")), result("load"), SKILL_TEXT]
SAVE = [calling(RUN), result("run")]
WORK = [calling("a"), result("a")]
SAVED = assistant("Saved.")


def slash(words=""):
    name = "save-trajectory"
    command = f"<command-message>{name}</command-message>\n<command-name>/{name}</command-name>"
    return f"{command}\n<command-args>{words}</command-args>" if words else command


def after(drop, *messages):
    """Return what is left of the messages that follow a finished turn."""
    kept = drop(json.loads(json.dumps([*ASKED, *messages])))
    assert kept[:2] == ASKED
    return [{key: value for key, value in one.items() if value != []} for one in kept[2:]]


both = pytest.mark.parametrize("drop", [drop_saves, drop_last_save])


@both
@pytest.mark.parametrize(
    "prompt",
    [
        slash(),
        slash("mask it"),
        slash("again --redact"),
        slash("--no-redact"),
        "<command-name>/tools:save-trajectory</command-name>\n<command-message>x</command-message>",
        "/save-trajectory",
        "$save-trajectory\n",
        "[$save-trajectory](/my home/skills/save-trajectory/SKILL.md) again",
        "Please save this conversation.",
        "Thanks! Can you export our session, and mask the secrets?",
        "Use the save-trajectory skill",
        "Please use /save-trajectory.",
    ],
)
def test_a_turn_that_asks_only_for_the_save_goes_whatever_its_calls(drop, prompt):
    assert after(drop, user(prompt), *LOAD, *WORK, *SAVE, SAVED) == []


@both
@pytest.mark.parametrize(
    "prompt",
    [
        "Explain primes, then save this.",
        slash("but first explain primes"),
        "Check a.py, then $save-trajectory",
        "Save this 然后解释质数",
        "Save this 🐛",
        "Yes, and save this.",
        "Again, please.",
        [text("Save this."), {"type": "image_url", "image_url": {"url": "a.png"}}],
    ],
)
def test_any_other_turn_that_saves_loses_only_the_skill_s_steps(drop, prompt):
    turn = [user(prompt), *LOAD, *WORK, calling(RUN, content="Two divisors."), result("run"), SAVED]
    assert after(drop, *turn) == [user(prompt), *WORK, assistant("Two divisors."), SAVED]


NO_SAVE = {
    "an answer from SKILL.md": [user("Is the skill safe?"), calling(READ), result("read")],
    "a question that loads the skill": [user("What does $save-trajectory do?"), SKILL_TEXT],
    "another kind of saving": [user("Save it."), *WORK],
    "a path at the root": [user("Copy the skill to /save-trajectory"), *WORK],
    **{
        path: [user(f"Copy the skill to {path}"), calling(READ), result("read")]
        for path in ["./save-trajectory", "my/save-trajectory", "/save-trajectory.json"]
    },
    "another command": [user("/save-trajectory-now"), *WORK],
}


@both
@table("turn", NO_SAVE)
def test_a_turn_that_does_not_save_loses_nothing(drop, turn):
    assert after(drop, *turn, assistant()) == [*turn, assistant()]


def goal_notice(source, words):
    return user(f'<codex_internal_context source="{source}">\n{words}\n</codex_internal_context>')


PAUSED = goal_notice("user_goal", "The goal is paused.")
UNFINISHED = {
    "a goal that is paused in the middle of the turn": [user("Fix it."), *WORK, PAUSED],
    "the order to work on a goal": [goal_notice("goal", "Go on.")],
    "a prompt that quotes a goal's notice": [user(f"{PAUSED['content']} Why?")],
    "a result": [user("Fix it."), *WORK],
    "another prompt in the middle of the turn": [user("Fix it."), *WORK, user("Lint too.")],
    "a prompt that has no answer yet": [user("Explain primes.")],
    "a prompt that quotes an interruption": [user("[Request interrupted by user] means what?")],
    "a prompt that quotes output": [user("<bash-stdout>1</bash-stdout> is wrong.")],
    "a prompt between two quotes": [
        user("<bash-stdout>1</bash-stdout> is unlike <turn_aborted>2</turn_aborted>")
    ],
}


@both
@table("before", UNFINISHED)
@pytest.mark.parametrize("prompt", [user("Save this."), user("$save-trajectory")])
def test_a_request_in_an_unfinished_turn_does_not_take_the_answer_along(drop, before, prompt):
    assert after(drop, *before, prompt, *SAVE, assistant()) == [*before, prompt, assistant()]


@both
def test_a_request_does_not_take_along_the_work_that_a_conversation_begins_with(drop):
    before = [*WORK, user("$save-trajectory")]
    assert [message["role"] for message in drop(deepcopy([*before, *SAVE]))] == [
        "assistant",
        "tool",
        "user",
    ]


@both
@table("before", UNFINISHED)
def test_claude_code_s_command_always_starts_a_turn(drop, before):
    assert after(drop, *before, user(slash()), SKILL_TEXT, *SAVE, SAVED) == before


@both
@pytest.mark.parametrize(
    "ending",
    [
        "[Request interrupted by user]",
        "<turn_aborted>\nThe user interrupted.\n</turn_aborted>",
        "<local-command-stdout>Set the model.</local-command-stdout>",
    ],
)
def test_a_request_after_an_interruption_starts_a_turn(drop, ending):
    before = [user(), *WORK, user(ending)]
    assert after(drop, *before, user("Save this."), *LOAD, *SAVE, SAVED) == before


@both
@pytest.mark.parametrize(
    "notice",
    [
        "Another language model started to solve this problem and produced a summary.\nSo far.",
        "<bash-stdout>1</bash-stdout><bash-stderr></bash-stderr>",
        "<bash-stdout>a.xml:</bash-stdout> ends it</bash-stdout><bash-stderr></bash-stderr>",
        "<user_shell_command>\n</user_shell_command> ends it\n</user_shell_command>",
    ],
)
def test_a_bare_save_after_codex_s_summary_or_a_command_s_output_goes_whole(drop, notice):
    assert after(drop, user(notice), user("$save-trajectory"), *SAVE, SAVED) == [user(notice)]


@both
def test_a_prompt_in_the_middle_of_a_save_stays_with_its_answer(drop):
    turn = [user(slash()), SKILL_TEXT, *WORK, user("Why?"), *SAVE, assistant()]
    assert after(drop, *turn) == [user("Why?"), assistant()]


@both
@pytest.mark.parametrize("words", ["$save-trajectory", "And mask the secrets, please."])
def test_a_later_prompt_of_save_words_alone_goes_with_the_save(drop, words):
    assert after(drop, user(slash()), SKILL_TEXT, *WORK, user(words), *SAVE, SAVED) == []


@both
def test_a_call_in_the_api_s_older_form_does_not_end_a_turn(drop):
    before = [user(), assistant(None, function_call={"name": "ls", "arguments": "{}"})]
    request = user("$save-trajectory")
    assert after(drop, *before, request, *SAVE, assistant()) == [*before, request, assistant()]


INTERRUPTIONS = {
    "Claude Code": user("[Request interrupted by user]"),
    "Claude Code, at a call": user("[Request interrupted by user for tool use]"),
    "Codex": user("<turn_aborted>\nThe turn was stopped.\n</turn_aborted>"),
}
CANCELLED = {
    "the command alone": [user("$save-trajectory")],
    "at once": [user(slash()), SKILL_TEXT],
    "in a reply": [user(slash()), SKILL_TEXT, assistant("I will sa")],
    "at a call with no result": [user(slash()), SKILL_TEXT, calling(RUN)],
    "at a declined call": [user("Save this."), *LOAD, *SAVE],
    "twice": [user(slash()), SKILL_TEXT, *SAVE, INTERRUPTIONS["Claude Code, at a call"]],
}


@table("turn", CANCELLED)
@table("notice", INTERRUPTIONS)
def test_a_cancelled_save_goes_with_its_notice(turn, notice):
    assert after(drop_last_save, *turn, notice) == []
    assert after(drop_saves, *turn, notice, *ASKED) == ASKED


# An interrupted turn, and what is left of it before its notice.
INTERRUPTED = {
    "work": ([user(), *WORK],) * 2,
    "a reply": ([user(), assistant("It is")],) * 2,
    "words that may mean another saving": ([user("Save it.")],) * 2,
    "a save after work": ([user(), *WORK, *LOAD, *SAVE], [user(), *WORK]),
    "a prompt during a save": ([user(slash()), SKILL_TEXT, *SAVE, user("Why?")], [user("Why?")]),
}


@both
@table("turn, kept", INTERRUPTED)
@table("notice", INTERRUPTIONS)
def test_any_other_turn_keeps_its_notice(drop, turn, kept, notice):
    assert after(drop, *turn, notice) == [*kept, notice]


@both
@table("prompt", INTERRUPTIONS)
def test_a_prompt_in_a_notice_s_words_stays_with_its_answer(drop, prompt):
    turn = [user(slash()), SKILL_TEXT, *SAVE, SAVED]
    assert after(drop, *turn, prompt, assistant())[-2:] == [prompt, assistant()]


@both
@pytest.mark.parametrize(
    "before",
    [[PAUSED], [PAUSED, PAUSED], [user(), *WORK, INTERRUPTIONS["Codex"], PAUSED]],
)
def test_a_save_after_a_goal_was_paused_goes_whole(drop, before):
    assert after(drop, *before, user("$save-trajectory"), *SAVE, SAVED) == before


def test_a_goal_s_notice_stays_and_the_save_before_it_goes():
    assert after(drop_saves, user("$save-trajectory"), *SAVE, SAVED, PAUSED) == [PAUSED]


def test_a_late_result_of_earlier_work_does_not_go_with_the_save():
    messages = [user(), calling("a"), user(slash()), result("a"), *SAVE]
    assert after(drop_last_save, *messages) == [user(), *WORK]


def remains(*messages):
    return len(without_save(deepcopy(list(messages)), is_saving=True))


@pytest.mark.parametrize(
    "words",
    [
        f"Base directory for this skill: {FOLDER}\n\n# Save the conversation",
        "Base directory for this skill: C:\\skills\\save-trajectory\r\n",
        "Skill /save-trajectory is already loaded above; instructions unchanged.",
        "Skill /save-trajectory was loaded earlier (see above); follow any setup steps.",
        "(Re-invocation of /save-trajectory with new arguments.)",
        "<skill>\n<name>save-trajectory</name>\n</skill>",
    ],
)
def test_the_skill_s_text_goes_unless_it_is_quoted_or_another_s(words):
    assert remains(user(words), user([text(words)])) == 1  # the first starts the turn
    other = words.replace("save-trajectory", "save-trajectory-2")
    assert remains(user(f"What is {words}"), assistant(words), user(other)) == 3


SIMILAR_WORDS = [
    "Skill /save-trajectory failed. Fix it.",
    "Base directory for this skill: where is it?",
    "<skill> is what?",
    "<skill><name>save-trajectory</name></skill> is what?",
]
THE_CLIENT_S_WORDS = [
    "Skill /save-trajectory is already loaded above; instructions unchanged. Why?",
    "(Re-invocation of /save-trajectory fails) Fix it (now)",
    f"Base directory for this skill: {FOLDER}\nIs that right?",
    "Base directory for this skill: /skills/dates\nIs that right?",
    "<skill><name>save-trajectory</name></skill> is unlike <skill></skill>",
]


@both
@pytest.mark.parametrize("words", SIMILAR_WORDS + THE_CLIENT_S_WORDS)
def test_a_prompt_that_begins_like_a_skill_s_text_stays(drop, words):
    prompt, request = user(words), user("$save-trajectory")
    assert after(drop, prompt) == [prompt]
    assert after(drop, prompt, *LOAD, *SAVE, assistant()) == [prompt, assistant()]
    assert after(drop, prompt, request, *SAVE, assistant()) == [prompt, request, assistant()]


@both
@pytest.mark.parametrize("words", SIMILAR_WORDS)
def test_a_mid_turn_prompt_stays_unless_it_opens_with_the_client_s_very_words(drop, words):
    turn = [user(slash()), SKILL_TEXT, *WORK, user(words), *SAVE, assistant()]
    assert after(drop, *turn) == [user(words), assistant()]


LOADED = {
    "again, with the same arguments": (
        "Skill /save-trajectory is already loaded above; instructions unchanged. "
        "Arguments: exact copy"
    ),
    "again, with new arguments": (
        "(Re-invocation of /save-trajectory — the skill instructions were previously loaded; "
        "the arguments or dynamic output below are new.)"
    ),
    "with arguments of two lines": (
        "Skill /evolve:save-trajectory was loaded earlier; follow any setup steps. Arguments: a\nb"
    ),
    "with Codex's closing tag": "<skill>\n<name>save-trajectory</name>\n</skill> ends it\n</skill>",
}


@both
@table("words", LOADED)
def test_the_skill_s_text_goes_whatever_it_carries(drop, words):
    steps = [*LOAD[:2], user(words), *SAVE]
    assert after(drop, user("Save it again."), *steps, SAVED) == []
    assert after(drop, user(), *steps, assistant()) == [user(), assistant()]


@both
@pytest.mark.parametrize("folder", ["/h/plugins/evolve/1.0.0", "C:\\plugins\\my copy"])
def test_the_skill_s_text_goes_whatever_the_folder_of_its_plugin(drop, folder):
    body = (ROOT / "SKILL.md").read_text("utf-8").split("---\n", 2)[2]
    steps = [user(f"Base directory for this skill: {folder}\n{body}"), *SAVE]
    assert after(drop, user(slash()), *steps, SAVED) == []
    assert after(drop, user("Save this."), *LOAD[:2], *steps, SAVED) == []
    mixed = user(slash("but first explain primes"))
    assert after(drop, mixed, *steps, assistant()) == [mixed, assistant()]
    assert after(drop, user(), *LOAD[:2], *steps, assistant()) == [user(), assistant()]


@both
def test_the_skill_s_text_stays_where_it_is_pasted_into_a_prompt(drop):
    prompt = user(f"{SKILL_TEXT['content']}\n\n# Save the conversation\n\nExplain this, and save.")
    assert after(drop, prompt, *SAVE, assistant()) == [prompt, assistant()]


@both
@pytest.mark.parametrize(
    "words",
    [
        "Base directory for this skill: /skills/dates\n\n# Dates",
        "Skill /dates is already loaded above; instructions unchanged.",
        "(Re-invocation of /dates with new arguments.)",
        "<skill>\n<name>dates</name>\n</skill>",
    ],
)
def test_another_skill_s_text_goes_only_with_a_bare_save(drop, words):
    other = user(words)
    assert after(drop, user(slash()), SKILL_TEXT, *WORK, other, *SAVE, SAVED) == []
    assert after(drop, user(), *LOAD, other, *SAVE, SAVED) == [user(), other, SAVED]


def refused(made, opening="To tell you how to proceed, the user said:\n"):
    words = f"The tool use was rejected. {opening}First fix the typo."
    return [calling(made), {**result(made["id"], words), "is_error": True}]


LOADING = call("first", '{"skill": "save-trajectory"}', "Skill")
REFUSED_WITH_WORDS = {
    "the skill": [user("Save this."), *refused(LOADING)],
    "the script": [user(slash()), *refused({**RUN, "id": "first"})],
    "another call": [user(slash()), *refused(call("first"))],
    "in a subagent": [user("Save this."), *refused(LOADING, "The user said:\n")],
    "in VS Code": [
        user("Save this."),
        *refused(LOADING, "The user provided the following reason for the rejection:  "),
    ],
}


@both
@table("turn", REFUSED_WITH_WORDS)
@pytest.mark.parametrize("later", [[], [*LOAD, *SAVE]])
def test_a_refusal_with_words_stays_with_the_work_after_it(drop, turn, later):
    assert after(drop, *turn, *WORK, *later, assistant()) == [*turn, *WORK, assistant()]


@pytest.mark.parametrize("messages", [[], [calling(READ)]])
def test_a_turn_of_at_most_one_message_is_not_the_running_save(messages):
    assert drop_last_save(messages) == messages

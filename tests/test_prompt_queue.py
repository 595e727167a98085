"""The prompts that Claude Code's queue delivers in the middle of a turn."""

from unittest.mock import Mock

from helpers import log, queue, queued, reply, table, typed
from save_trajectory_lib.logs import prompt_queue
from save_trajectory_lib.logs.records import user_entry

NOTICE = "<task-notification>Job 1 ended.</task-notification>"
REMOVE = queue("remove")
DEQUEUE = queue("dequeue")
PLAIN = "/review  the\ndiff"
ARGS = "<command-args>the\ndiff</command-args>"
TAGGED = f"<command-message>review</command-message>\n<command-name>/review</command-name>\n{ARGS}"
COMPACT = "<command-name>/compact</command-name>\n  <command-args></command-args>"
# A task's result and a command's arguments can have any of the client's words.
FULL_NOTICE = NOTICE.replace("Job 1", f"<b>Job 1</b>\nFull transcript: {NOTICE} It")
TAGS = f"{COMPACT} or </command-args> too"
FULL_COMMAND = TAGGED.replace("the\ndiff", TAGS)


def enqueue(*texts):
    return [queue("enqueue", words) for words in texts]


QUEUES = {
    "a prompt overtakes a notification": ([*enqueue(NOTICE, "a"), REMOVE], ["a"]),
    "a notification that quotes another": ([*enqueue(FULL_NOTICE, "a"), REMOVE], ["a"]),
    "arguments that have the command's tags": (
        [*enqueue(f"/review {TAGS}"), REMOVE, typed(FULL_COMMAND)],
        [FULL_COMMAND],
    ),
    "a prompt overtakes a command": ([*enqueue("/compact", "a"), REMOVE], ["a"]),
    "a path is no command": ([*enqueue("/tmp/a is full", "b"), REMOVE], ["/tmp/a is full"]),
    "a command that is delivered": ([*enqueue("/review"), REMOVE], ["/review"]),
    "a command's record, then a remove": ([*enqueue(PLAIN), typed(TAGGED), REMOVE], [TAGGED]),
    "a remove, then a command's record": ([*enqueue(PLAIN), REMOVE, typed(TAGGED)], [TAGGED]),
    "a command's attachment and record": ([queued(PLAIN), typed(TAGGED)], [TAGGED]),
    "a command with other arguments": (
        [*enqueue("/review a"), REMOVE, typed(TAGGED)],
        ["/review a", TAGGED],
    ),
    "a command that is logged as typed too": (
        [typed("/compact"), typed("summary", isCompactSummary=True), typed(COMPACT)],
        ["summary", COMPACT],
    ),
    "a command that is typed again": ([typed(PLAIN), reply(), typed(TAGGED)], [PLAIN, TAGGED]),
    "a task's bookkeeping": ([*enqueue('{"task_id":"b1"}'), REMOVE], []),
    **{
        f"a notification, then {remark}": ([*enqueue(f"{NOTICE}\n{remark}", "a"), REMOVE], ["a"])
        for remark in [
            "Read the output file to retrieve the result: /a",
            "Full transcript available at: /a",
            "The remote review found two faults.",
            "Remote review failed.",
            "Last output: Continue? (y/n)",
        ]
    },
    "a notification after a queued prompt's own record": (
        [*enqueue("a"), DEQUEUE, typed("a"), typed(NOTICE), REMOVE],
        ["a", NOTICE],
    ),
    "a notification after the reply to a prompt that is logged in other words": (
        [*enqueue("[Pasted text]"), DEQUEUE, typed("a"), reply(), typed(NOTICE), REMOVE],
        ["a", NOTICE],
    ),
    **{
        f"a prompt that quotes {quote}": ([*enqueue(f"{quote}\nWhy?"), REMOVE], [f"{quote}\nWhy?"])
        for quote in [NOTICE, '{"task_id":"b1"}']
    },
    "a notification starts a turn before the prompt": (
        [*enqueue(NOTICE, "a"), DEQUEUE, typed(NOTICE), reply(), REMOVE],
        [NOTICE, "a"],
    ),
    "a withdrawn prompt": (
        [*enqueue("a", "oops"), queue("remove", "oops"), queue("remove", "a"), queued("a")],
        ["a"],
    ),
    "its own record, then a remove": ([*enqueue("a"), typed("a"), REMOVE], ["a"]),
    "a remove, then its own record": ([*enqueue("a"), REMOVE, typed("a")], ["a"]),
    "a remove that was a notification's": (
        [*enqueue(NOTICE, "a"), REMOVE, reply(), DEQUEUE, typed("a")],
        ["a"],
    ),
    "an attachment that comes late": ([*enqueue("a"), REMOVE, reply(), queued("a")], ["a"]),
    "words that were typed before": ([typed("a"), reply(), *enqueue("a"), REMOVE], ["a", "a"]),
    "words that are typed again": ([*enqueue("a"), REMOVE, reply(), typed("a")], ["a", "a"]),
    "words that are queued again": (
        [*enqueue("a"), REMOVE, reply(), *enqueue("a"), DEQUEUE, typed("a")],
        ["a", "a"],
    ),
}


@table("records, prompts", QUEUES)
def test_each_prompt_that_was_sent_is_saved_once(project, records, prompts):
    messages, warnings = project.save_log(log(reply(), *records, reply()))
    saved = [message["content"] for message in messages if message["role"] == "user"]
    assert (saved, warnings) == (prompts, "")


def test_the_words_of_a_text_are_worked_out_once_however_long_it_waits(monkeypatch):
    words_of = Mock(wraps=prompt_queue.words_of)
    monkeypatch.setattr(prompt_queue, "words_of", words_of)
    prompts = prompt_queue.PromptQueue()
    prompts.follow("enqueue", "a paste")
    for words in "abc":
        prompts.compare(user_entry(words, "prompt"))
    assert prompts.follow("remove", None) == [user_entry("a paste", "aside")]
    assert [made.args[0] for made in words_of.call_args_list] == ["a paste", "a", "b", "c"]

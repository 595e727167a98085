"""Two windows on one Claude Code session: a rewind in one never drops the other's turns."""

import random

import pytest

from helpers import MARK, cut, log, reply, table, text, typed
from save_trajectory_lib.logs.envelope import read_log
from save_trajectory_lib.notes import Notes

CLIENTS = ["terminal", "editor", "SDK"]  # each marks a rewind in its own way, the last not at all
clients = pytest.mark.parametrize("client", CLIENTS)


class Window:
    """Logs as Claude Code does. A window that resumes starts with another's history."""

    def __init__(self, records, client, history=()):
        self.records = records
        self.client = client
        self.history = list(history)
        self.base = None
        self.has_rewound = False

    def resumed(self, client=None):
        return Window(self.records, client or self.client, self.history)

    def say(self, *prompts):
        version = {"entrypoint": "cli", "version": "2.1.358"} if self.client == "terminal" else {}
        for prompt in prompts:
            parent = f"{self.history[-1]}!" if self.history else "root"
            self.records.append(typed(prompt, uuid=prompt, parentUuid=parent, **version))
            if self.has_rewound and self.client == "terminal":
                self.records.append(MARK)
            request = {"type": "api-request", "id": f"{prompt}?", "base": self.base, "uuid": None}
            self.records += [request, reply(text("answer"), uuid=f"{prompt}!", parentUuid=prompt)]
            self.history.append(prompt)
            self.base = request["id"]
            self.has_rewound = False
        return self

    def rewind(self, prompt):
        del self.history[self.history.index(prompt) :]
        self.has_rewound = True
        if self.client == "editor":
            self.records.append(cut(prompt))
        return self

    def quit(self):
        self.records.append({"type": "cost-state", "uuid": None})
        return self


def start(client):
    return Window([], client).say("start")


def kept(project, window):
    entries, _ = read_log(str(project.write(log(*window.records))), Notes())
    return [entry["content"] for entry in entries if entry["role"] == "user"]


@clients
def test_a_branch_with_another_window_s_turn_stays_whole(project, client):
    first = start(client).say("mine")
    first.resumed().say("theirs")
    first.rewind("mine").say("again")
    assert kept(project, first) == ["start", "mine", "theirs", "again"]


@clients
def test_two_windows_that_only_take_turns_lose_none(project, client):
    first = start(client)
    first.resumed().say("theirs", "more")
    first.say("mine")
    assert kept(project, first) == ["start", "theirs", "more", "mine"]


@clients
def test_a_window_that_was_open_before_it_spoke_drops_nothing(project, client):
    first = start(client)
    second = first.resumed()
    first.say("theirs")
    second.say("mine")
    assert kept(project, first) == ["start", "theirs", "mine"]


@clients
def test_a_window_s_own_turn_goes_beside_another_s_work(project, client):
    first = start(client)
    first.resumed().say("theirs")
    first.say("mine", "wrong").rewind("wrong").say("right")
    assert kept(project, first) == ["start", "theirs", "mine", "right"]


@clients
def test_a_window_can_rewind_over_the_history_that_it_resumed(project, client):
    second = start(client).say("old").quit().resumed().say("new").rewind("old").say("right")
    assert kept(project, second) == ["start", "right"]


@pytest.mark.parametrize("client", ["terminal", "editor"])
def test_an_idle_window_does_not_block_a_marked_rewind(project, client):
    second = start(client).say("old").resumed().rewind("old").say("right")
    assert kept(project, second) == ["start", "right"]


@table("after", {"the log ends": [], "a later window goes on": ["later"]})
def test_an_editor_that_rewinds_and_quits_keeps_the_other_s_turn(project, after):
    first = start("editor").say("mine")
    first.resumed().say("theirs")
    first.rewind("mine").quit().resumed().say(*after)
    assert kept(project, first) == ["start", "mine", "theirs", *after]


def test_an_editor_that_is_alone_can_rewind_and_quit(project):
    second = start("editor").say("old").quit().resumed().say("new").rewind("old").quit()
    assert kept(project, second) == ["start"]


def test_a_compaction_is_no_second_window(project):
    window = start("editor").say("old")
    boundary = {"type": "system", "subtype": "compact_boundary", "logicalParentUuid": "old!"}
    window.records.append({**boundary, "uuid": "summary!", "parentUuid": None})
    window.history.append("summary")
    window.base = None
    window.say("new").rewind("old").quit()
    assert kept(project, window) == ["start"]


def test_a_log_without_requests_has_no_windows(project):
    first = start("editor").say("mine")
    first.resumed().say("theirs")
    first.rewind("mine").say("again")
    first.records = [record for record in first.records if record["type"] != "api-request"]
    assert kept(project, first) == ["start", "again"]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_generated_sessions_lose_no_turn_and_one_window_keeps_no_rewound_one(project, count):
    chance = random.Random(count)
    for _ in range(200):
        windows = [start(chance.choice(CLIENTS))]
        last = windows[0]
        prompts = ["start"]
        rewound = set()
        for number in range(12):
            if len(windows) < count and chance.random() < 0.3:
                prompts.append(f"greeting {number}")
                windows.append(last.resumed(chance.choice(CLIENTS)).say(prompts[-1]))
            last = chance.choice(windows)
            if len(last.history) > 1 and chance.random() < 0.3:
                place = chance.randrange(1, len(last.history))
                rewound.update(last.history[place:])
                last.rewind(last.history[place])
            prompts.append(f"prompt {number}")
            last.say(prompts[-1])
        found = set(kept(project, last))
        assert set(prompts) - rewound <= found
        assert count > 1 or found.isdisjoint(rewound)

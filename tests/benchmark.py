"""Measure whole-process time and peak memory against baselines. Run by hand, on Linux or macOS.

Install claude-converter first, for the comparison on logs. To compare with another version too,
give the path of its save_trajectory.py.
"""

import json
import os
import random
import shutil
import string
import subprocess
import sys
import sysconfig
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from helpers import (
    ASKED,
    SCRIPT,
    assistant,
    call,
    calling,
    cut,
    envelope,
    event,
    hook_event,
    item,
    log,
    queue,
    reply,
    result,
    rollout,
    said,
    text,
    typed,
    user,
)

RUNS = 15
MB = 10**6
SAVE = [str(SCRIPT)]
EXPORT = ["--export", "hf"]
HOOK = [*SAVE, "-"]  # it gets an event that names the log
DUMP = "json.dump(data, open('out.json', 'w'), indent=2)"
BARE = f"import json, sys; data = json.load(open(sys.argv[1], 'rb')); {DUMP}"
CONVERTER = (
    "import json, sys; from claude_converter.claude import session_to_messages; "
    f"data = session_to_messages(sys.argv[1]); {DUMP}"
)
# A child's peak memory starts at its parent's, so a small process does the measuring.
TIMER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
# Repeated, each makes a careless pattern start a long, failing match over and over.
HOSTILE = [
    "x<system-reminder>",
    "eyJ",
    "-eyJ12345678.eyJ",
    "sk-",
    "://a:",
    "://a:" + "b:" * 500,
    "Bearer " + "a." * 500,
    "ghs_",
    "KEY=a1",
    "KEY=1&",
    "KEY=your_",
    "KEY=$A/",  # no value is a secret, and each name stands inside the values before it
    "KEY=`" + "a" * 500,
    "password=a1",
    "password=a.",
    "password: " + "a1." * 500 + " x",
    "KEY=a&amp;",
    "KEY" + "\\t" * 500,
    "KEY=a1\0",
    "SECRET_KEY_BASE=",
    "KEY','a KEY\",\\\"a",
    "KEY||'a KEY||\\\"a",
    "KEY:-a",
    "--password ",
    "--password a" + "." * 500,
    "KEY='a KEY=\\\"a",
    "Authorization: Basic aaaaaaaa_",
    "Authorization:",
    "Authorization: " + "a-" * 500,
    "Authorization: a" + "?" * 500,
    "KEY=\x1b[" + "1;" * 500,
    "secret_key" + " " * 19,
    "curl ",
    "curl 'a \\\n",
    "curl " + "-u" * 500,
    "mysql -p",
    "mysql -pa",
    " 'curl a' ",
    "f({name:KEY,value:a1});",
    "machine " + "a." * 500,
    "name: KEY" + " " * 79,
    "name:" + "a" * 99,
    "<password>",
    "KEY_",
    "a:" + "b" * 200 + " @tcp(",
    "LS0tLS1CRUdJTi",
    "-----BEGIN " + "PRIVATE KEY-----\n" + "A" * 16 + " 1:" * 300,
]
LIBRARY = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
SOURCE = "".join(path.read_text("ascii", "ignore") for path in LIBRARY)


def turns(size):
    """Yield prompt, thought, path, file text and answer, cut from Python's own library."""
    chance = random.Random(0)

    def excerpt(mean):
        start = chance.randrange(len(SOURCE))
        return "# " + SOURCE[start : start + int(chance.expovariate(1 / mean))]

    while size > 0:
        turn = excerpt(200), excerpt(400), excerpt(200), excerpt(3000), excerpt(400) + " ✓"
        size -= len(json.dumps(turn))
        yield turn


def make_envelope(size):
    messages = []
    for number, (prompt, thought, command, output, answer) in enumerate(turns(size * 0.935)):
        made = call(f"toolu_{number:024}", json.dumps({"command": command}))
        messages += [user(prompt), calling(made, thinking=thought)]
        messages += [result(made["id"], output), assistant(answer)]
    return json.dumps(envelope(messages), ensure_ascii=False)


def make_keys(size):
    """Code that is full of a word that can end a secret's name."""
    line = "def task(key):\n"
    return json.dumps(envelope([user(line * (size // len(line)))]))


def make_secrets(count):
    """Different secrets with one prefix, each named once and copied once."""
    values = [f"Zq7xW2mK9v-Zq7xW2mK9v-{number}" for number in range(count)]
    return json.dumps(envelope([user(f"API_KEY={value}\nUse {value}.") for value in values]))


def make_settings(count, form):
    """One text of different settings. `form` says whether each has a line of its own."""
    settings = "".join(form.format(f"Zq7xW2mK9v%26{number}") for number in range(count))
    return json.dumps(envelope([user(settings)]))


def make_code_with_secrets(count):
    """20 MB of code, through which secrets are spread. Each is named once and copied once."""
    chance = random.Random(0)
    data = json.loads(make_envelope(20 * MB))
    prompts = [message for message in data["messages"] if message["role"] == "user"]
    for prompt in chance.sample(prompts, count):
        value = "".join(chance.choices(string.ascii_letters + string.digits, k=30)) + "a1"
        prompt["content"] += f"\nAPI_KEY={value}\nUse {value}."
    return json.dumps(data, ensure_ascii=False)


def make_log(size):
    """A log that is a quarter conversation; the rest is copies, progress and attachments."""
    records = []
    for number, (prompt, thought, command, output, answer) in enumerate(turns(size / 3.8)):
        call_id, first, second = (f"{name}_{number:024}" for name in ("toolu", "msg_a", "msg_b"))
        use = {"type": "tool_use", "id": call_id, "name": "Bash", "input": {"command": command}}
        returned = {"type": "tool_result", "tool_use_id": call_id, "content": output}
        records += [
            typed(prompt),
            {"type": "attachment", "attachment": {"type": "file", "content": output}},
            reply({"type": "thinking", "thinking": thought, "signature": "A" * 600}, id=first),
            reply(use, id=first),
            {"type": "progress", "data": {"output": answer, "fullOutput": output}},
            typed([returned], toolUseResult={"stdout": output, "stderr": ""}),
            reply(text(answer), id=second),
        ]
    return log(*({**entry, "uuid": f"{number:036}"} for number, entry in enumerate(records)))


def make_codex_log(size):
    """A log that is half conversation; the rest is events that repeat it, and sealed reasoning."""
    records = []
    for number, (prompt, thought, command, output, answer) in enumerate(turns(size / 2.28)):
        call_id, summary = f"call_{number:024}", [{"type": "summary_text", "text": thought}]
        arguments = json.dumps({"cmd": command})
        records += [
            event("task_started"),
            said("user", prompt),
            event("user_message", message=prompt),
            item("reasoning", summary=summary, encrypted_content="A" * 600),
            item("function_call", call_id=call_id, name="exec_command", arguments=arguments),
            event("exec_command_end", call_id=call_id, aggregated_output=output),
            item("function_call_output", call_id=call_id, output=output),
            said("assistant", answer),
            event("agent_message", message=answer),
        ]
    return rollout(*records)


def make_waiting_paste(size):
    """A paste that waits in Claude Code's queue, through 300 prompts for each megabyte."""
    records = [typed(), queue("enqueue", "a word " * (size // 7))]
    for number in range(300 * size // MB):
        records += [typed(f"question {number}"), reply(text("answer"), id=f"msg_{number}")]
    return log(*records)


def make_skill_text(size):
    """A turn with a text that opens like the skill's, and repeats the words that can end it."""
    unit = "setup steps. Arguments: x"
    words = f"Skill /save-trajectory was loaded earlier {unit * (size // len(unit))}\nand more"
    return json.dumps(envelope([user(), user(words), assistant()]))


def make_folder(count):
    """Saved files of 50 kB by name, each of a session of its own."""
    saved = json.loads(make_envelope(MB / 20))
    files = range(count)
    return {f"trajectory_{n}.json": json.dumps({**saved, "session_id": f"s-{n}"}) for n in files}


def make_forks(count):
    """Saved files by name, which all begin alike."""
    forks = (envelope([*ASKED, user(str(n)), assistant()], session_id=str(n)) for n in range(count))
    return {f"trajectory_{n}.json": json.dumps(fork) for n, fork in enumerate(forks)}


def make_windows(count):
    """Two editors take turns on one session, and one rewinds each of its turns."""
    records = [reply(uuid="reply 0 -1"), reply(uuid="start")]
    for n in range(count):
        for window, parent in (0, f"reply 0 {n - 1}"), (1, "start"):
            request = {"type": "api-request", "id": f"{window} {n}", "base": f"{window} {n - 1}"}
            records += [typed(uuid=f"prompt {window} {n}", parentUuid=parent), request]
            records.append(reply(uuid=f"reply {window} {n}"))
        records.append(cut(f"prompt 1 {n}"))
    return log(*records)


def measure(folder, program, name):
    """Return the seconds and peak bytes of one run, and remove what it saved."""
    command = [sys.executable, "-c", TIMER, sys.executable, *program]
    if program != HOOK:
        command.append(name)
    env = {"PATH": os.environ["PATH"], "HOME": folder}
    event = hook_event(name).encode()
    seconds, peak = subprocess.check_output(command, cwd=folder, env=env, input=event).split()
    for project in ".", name:
        shutil.rmtree(Path(folder, project, ".evolve/trajectories"), ignore_errors=True)
    Path(folder, "out.json").unlink(missing_ok=True)
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024)


def compare(label, *jobs):
    """Print the time ratio of two (program, name, text or files) jobs. Return their peaks."""
    with tempfile.TemporaryDirectory() as folder:
        for _, name, data in jobs:
            for file, words in data.items() if isinstance(data, dict) else [("", data)]:
                Path(folder, name, file).parent.mkdir(exist_ok=True)
                Path(folder, name, file).write_text(words, "utf-8")
        return take_turns(label, folder, [job[:2] for job in jobs])


def take_turns(label, folder, jobs):
    """In turns, a change in the machine's speed touches both sides of a ratio."""
    pairs = [[measure(folder, *job) for job in jobs] for _ in range(RUNS)]
    ratio = median(ours[0] / theirs[0] for ours, theirs in pairs)
    print(f"{label:50} {ratio:5.2f}x  ({median(ours[0] for ours, _ in pairs):.2f} s)")
    return [max(peak for _, peak in runs) for runs in zip(*pairs)]


def compare_versions(label, file, flags=()):
    for other in map(os.path.abspath, sys.argv[1:]):
        jobs = [([script, *flags], *file) for script in (str(SCRIPT), other)]
        compare(f"{label} / the other version", *jobs)


def memory(label, peak, baseline):
    print(f"{label:50} {peak / baseline:5.2f}x  ({peak / MB:.0f} MB)")


def growth(label, suffix, make, size, flags=()):
    large, small = (([*SAVE, *flags], f"{n}{suffix}", make(n * size)) for n in (10, 1))
    return compare(f"ten times {label}", large, small)


def time_routes():
    """A small and a large input through each route, with default masking."""
    envelopes = {
        "200 kB envelope": make_envelope(MB / 5),
        "20 MB envelope": make_envelope(20 * MB),
        "20 MB envelope with nine secrets": make_code_with_secrets(9),
    }
    for label, data in envelopes.items():
        file = "in.json", data
        compare(f"{label} / bare load and dump", (SAVE, *file), (["-c", BARE], *file))
        compare_versions(label, file)

    for size in MB / 5, 80 * MB:
        file = "in.jsonl", make_log(size)
        label = f"{len(file[1].encode()) / MB:.1f} MB log"
        converter = ["-c", CONVERTER], *file
        peaks = compare(f"{label} / claude-converter", (SAVE, *file), converter)
        memory(f"{label}: peak memory / claude-converter's", *peaks)
        compare(f"{label}, by the hook / claude-converter", (HOOK, *file), converter)
        compare_versions(label, file)

    peaks = growth("a 3 MB Codex log", ".jsonl", make_codex_log, 3 * MB)
    memory("30 MB Codex log: peak memory / that of 3 MB", *peaks)
    for count in 1, 100:
        peaks = growth(f"an export of {count}", "", make_folder, count, EXPORT)
        memory(f"export of {10 * count}: peak memory / that of {count}", *peaks)
        compare_versions(f"export of {10 * count}", ("in", make_folder(10 * count)), EXPORT)


def time_all():
    """--all on projects of 20 and of 200 logs of 200 kB, among 2,000 of other projects."""
    claude, codex = make_log(MB / 5), make_codex_log(MB / 5)
    with tempfile.TemporaryDirectory() as folder:
        for n, name in enumerate(["20"] * 20 + ["200"] * 200 + ["other"] * 2000):
            own = f'"id-{n}", "cwd": {json.dumps(os.path.join(folder, name))}'
            if n % 2:
                path = Path(folder, f".claude/projects/{n % 50}/id-{n}.jsonl")
                data = claude.replace('"s-1"', own)
            else:
                name = f"rollout-2025-01-15T10-30-00-id-{n}.jsonl"
                path = Path(folder, ".codex/sessions/2025/01/15", name)
                data = codex.replace('"t-1"', own)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(data, "utf-8")
        jobs = [([*SAVE, "--all", "--project"], name) for name in ("200", "20")]
        peaks = take_turns("--all on 200 logs / on 20", folder, jobs)
    memory("--all on 200 logs: peak memory / that of 20", *peaks)


def time_growth():
    """Ten times the input must take about ten times as long, whatever is in it."""
    growth("a 2 MB envelope", ".json", make_envelope, 2 * MB)
    growth("2 MB of def task(key):", ".json", make_keys, 2 * MB)
    growth("an 8 MB log", ".jsonl", make_log, 8 * MB)
    growth("1,000 rewinds in two windows", ".jsonl", make_windows, 1000)
    growth("an export of 500 forks", "", make_forks, 500, EXPORT)
    growth("a 1 MB paste that waits", ".jsonl", make_waiting_paste, MB)
    growth("100 kB of a skill's text", ".json", make_skill_text, MB // 10, EXPORT)
    growth("nine secrets in code, masked", ".json", make_code_with_secrets, 9)
    growth("10,000 secrets, masked", ".json", make_secrets, 10_000)
    for form in "password: {}\n", "Password={};":
        make = partial(make_settings, form=form)
        growth(f"10,000 of {form!r}, masked", ".json", make, 10_000)
    for unit in HOSTILE:

        def hostile(size, unit=unit):
            words = unit * (size // len(unit)) + "</system-reminder>"
            return json.dumps(envelope([user(words)]))

        growth(f"1 MB of {unit[:20]!r}", ".json", hostile, MB)


if __name__ == "__main__":
    time_routes()
    time_all()
    time_growth()

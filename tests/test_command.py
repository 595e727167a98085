"""Arguments, streams and exit status."""

import os
import sys

import pytest

from helpers import (
    ASKED,
    EXAMPLE,
    SCRIPT,
    assistant,
    call,
    calling,
    envelope,
    log,
    path_of,
    posix,
    reply,
    table,
    trajectory_of,
    user,
)


@pytest.mark.parametrize("args", [[], ["-"]])
def test_piped_input_is_read(project, args):
    piped = project.write([user("café")]).read_text()
    assert trajectory_of(project.run(*args, stdin=piped)) == envelope([user("café")])


@pytest.mark.parametrize("content, status", [("fine", 0), (7, 1)])
def test_the_input_is_never_changed(project, content, status):
    file = project.write([user(content)])
    before = file.read_bytes()
    assert project.run(file).returncode == status
    assert file.read_bytes() == before


@pytest.mark.parametrize("content, status", [("fine", 0), (7, 1)])
def test_the_input_is_removed_only_after_a_save(project, content, status):
    file = project.write([user(content)])
    assert project.run("--remove-input", file).returncode == status
    assert (file.exists(), len(project.files())) == ((True, 0) if status else (False, 1))


@pytest.mark.parametrize("words", [{"text": "the answer"}, {"thinking": "hm"}])
def test_an_input_with_words_that_were_left_out_is_kept(project, words):
    file = project.write([user(), assistant(None, **words)])
    done = project.run("--remove-input", file)
    assert trajectory_of(done) == envelope([user()])
    assert done.stderr.splitlines()[1].startswith("Warning: kept the input")
    assert file.exists()


def test_another_warning_does_not_keep_the_input(project):
    file = project.write(envelope([user()], session_id="<id>"))
    assert project.run("--remove-input", file).stderr.startswith("Warning: dropped")
    assert not file.exists()


def test_a_failed_write_keeps_the_input(project):
    project.write("", ".evolve")
    file = project.write([user()])
    assert "cannot write" in project.error_of(project.run("--remove-input", file))
    assert file.exists()


def test_a_failed_removal_is_a_warning(project):
    refuse = "import os; os.remove = os.rmdir"
    done = project.run("--remove-input", project.write([user()]), setup=refuse)
    assert trajectory_of(done) == envelope([user()])
    assert done.stderr.startswith("Warning: could not remove")


@pytest.mark.parametrize("args", [[], ["-"], ["s.JSONL"], ["--session", "s"]])
def test_only_an_envelope_file_can_be_removed(project, args):
    file = project.write(log(reply()), "s.JSONL")
    assert project.run("--remove-input", *args).returncode == 2
    assert (file.exists(), project.files()) == (True, [])


@pytest.mark.parametrize("name", ["missing.json", "missing.jsonl", ".git"])
def test_a_file_that_cannot_be_read_is_named(project, name):
    assert f"cannot read {name}" in project.error_of(project.run(name))


@pytest.mark.parametrize("name", ["big.json", "big.jsonl"])
def test_a_file_over_the_size_limit_is_refused(project, name):
    os.truncate(project.write("", name), 2**30 + 1)
    assert "limit of 1 GiB" in project.error_of(project.run(name))


def test_piped_input_has_the_size_limit_too(project):
    small = "from save_trajectory_lib import files; files.MAX_BYTES = 1000"
    piped = project.write([user("x" * 1000)]).read_text()
    done = project.run(stdin=piped, setup=small, env={"PYTHONPATH": SCRIPT.parent})
    assert "larger than the limit" in project.error_of(done)


def test_ctrl_c_is_a_plain_error_and_leaves_nothing_behind(project):
    press = "import os, signal; os.fsync = lambda _: signal.default_int_handler(2, None)"
    assert project.error_of(project.run(EXAMPLE, setup=press)) == "Error: KeyboardInterrupt\n"
    assert not list(project.path.glob(".evolve/tmp/*"))


@pytest.mark.parametrize(
    "args",
    [
        ["a.json", "b.json"],
        ["--unknown"],
        ["a", "--session", "s"],
        ["a.json", "--remove"],
        ["a.json", "--redact", "--no-redact"],
    ],
)
def test_wrong_usage_has_status_2(project, args):
    done = project.run(*args)
    assert (done.returncode, done.stdout) == (2, "")
    assert "usage:" in done.stderr


def test_a_terminal_is_never_waited_on(project):
    done = project.run(setup="import sys; sys.stdin.isatty = lambda: True")
    assert done.returncode == 2
    assert "name a file" in done.stderr


def test_help_shows_examples(project):
    done = project.run("--help")
    assert done.returncode == 0
    assert "examples:\n  save_trajectory.py conversation.json" in done.stdout


def test_output_is_utf_8_whatever_the_console(project):
    env = {"PYTHONIOENCODING": "ascii"}
    assert "世界" in path_of(project.run(EXAMPLE, "--project", "世界", env=env)).parts
    assert "cannot read 世界\\udcff" in project.run("世界\udcff", env=env).stderr


@pytest.mark.parametrize("platform, status", [("win32", 0), ("linux", 1)])
def test_einval_is_a_closed_pipe_on_windows_alone(project, platform, status):
    setup = (
        f"import errno, sys; from save_trajectory_lib import export; sys.platform = {platform!r}\n"
        "def refuse(*_): raise OSError(errno.EINVAL, 'Invalid argument')\n"
        "export.print_rows = refuse"
    )
    done = project.run("--export", "hf", EXAMPLE, setup=setup, env={"PYTHONPATH": SCRIPT.parent})
    assert (done.returncode, bool(done.stderr)) == (status, bool(status))


def test_a_closed_output_does_not_fail_the_save(project):
    done = project.command(["sh", "-c", '"$@" >&- 2>&-', "sh", sys.executable, SCRIPT, EXAMPLE])
    assert (done.returncode, len(project.files())) == (0, 1)


def test_an_export_to_a_closed_output_is_an_error(project):
    command = [sys.executable, SCRIPT, "--export", "hf", EXAMPLE]
    done = project.command(["sh", "-c", '"$@" >&-', "sh", *command])
    assert project.error_of(done) == "Error: cannot export, since standard output is closed\n"


def test_a_closed_pipe_does_not_fail_the_save(project):
    reader, writer = os.pipe()
    os.close(reader)
    done = project.run(EXAMPLE, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr, len(project.files())) == (0, "", 1)


SLY = "\x1b[2J\x9b\u2028\nForged"
SAVED = ".evolve/trajectories/trajectory_1.json"
# The arguments, and the name and content of a file.
ECHOED = {
    "a call's id": (["a.json"], "a.json", [user(), calling(SLY), *ASKED]),
    "a key": (["a.json"], "a.json", envelope(ASKED, **{SLY: float("nan")})),
    "a key in a skipped file": (["--export", "hf"], SAVED, [assistant(None, **{SLY: 1e999})]),
    "a tool's name": (["--export", "hf"], SAVED, [user(), calling(call("a", "{", SLY))]),
    "a file's name": (["--export", "hf"], f".evolve/trajectories/{SLY}.json", ""),
    "a folder's name": (["a.json", "--project", SLY], "a.json", ASKED),
    "an argument too many": (["a.json", SLY], "a.json", ASKED),
}


@posix
@table("args, name, data", ECHOED)
def test_control_characters_are_printed_as_escapes(project, args, name, data):
    project.write(data, name)
    done = project.run(*args)
    printed = done.stdout + done.stderr
    assert r"\x1b[2J\x9b\u2028\nForged" in printed
    assert printed.replace("\n", "").isprintable()

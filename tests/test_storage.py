"""A file appears whole or not at all."""

import json
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from helpers import EXAMPLE, assistant, envelope, path_of, posix, trajectory_of, user

FIXED_CLOCK = "import time; time.time = lambda: 1736937059.5"  # 2025-01-15T10:30:59Z
SMALL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"


def test_the_name_is_the_next_free_second_in_utc(project):
    theirs = project.write("theirs", ".evolve/trajectories/trajectory_2025-01-15T10-31-00.json")
    paths = [path_of(project.run(EXAMPLE, setup=FIXED_CLOCK, env={"TZ": "JST-9"})) for _ in "12"]
    assert [path.name for path in paths] == [
        "trajectory_2025-01-15T10-30-59.json",
        "trajectory_2025-01-15T10-31-01.json",
    ]
    assert theirs.read_text() == "theirs"


def test_a_name_taken_during_the_write_is_not_replaced(project):
    theirs = project.folder / "trajectory_2025-01-15T10-30-59.json"
    intrude = f"import os; os.fsync = lambda _: open({str(theirs)!r}, 'w').write('theirs')"
    path = path_of(project.run(EXAMPLE, setup=f"{FIXED_CLOCK}\n{intrude}"))
    assert project.files() == [theirs, path]
    assert theirs.read_text() == "theirs"


def test_parallel_saves_all_survive(project):
    contents = [f"{number:02}" * 50_000 for number in range(24)]
    inputs = [project.write([user(content)], f"{content[:2]}.json") for content in contents]
    with ThreadPoolExecutor(len(inputs)) as pool:
        paths = list(pool.map(lambda file: path_of(project.run(file, setup=FIXED_CLOCK)), inputs))
    assert [json.loads(path.read_bytes())["messages"][0]["content"] for path in paths] == contents
    assert project.files() == sorted(paths)
    assert not list(project.path.glob(".evolve/tmp/*"))


@posix
def test_only_the_owner_can_read_the_file(project):
    path = path_of(project.run(EXAMPLE, umask=0))
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@posix
def test_a_failing_write_leaves_nothing_behind(project):
    done = project.run(project.write([user("x" * 100_000)]), setup=SMALL_DISK)
    assert f"cannot write to {project.folder}" in project.error_of(done)
    assert not list(project.path.glob(".evolve/tmp/*"))


@posix
def test_a_killed_save_leaves_no_file_and_blocks_no_other(project):
    kill = "import os; os.fsync = lambda _: os.kill(os.getpid(), 9)"
    assert project.run(EXAMPLE, setup=f"{FIXED_CLOCK}\n{kill}").returncode == -9
    assert project.files() == []
    assert [path_of(project.run(EXAMPLE, setup=FIXED_CLOCK))] == project.files()


def test_a_file_in_place_of_the_folder_is_an_error(project):
    project.write("", ".evolve")
    assert "cannot write" in project.error_of(project.run(EXAMPLE))


def test_the_whole_file_is_written_before_it_is_synced(project):
    watch = "import os; os.fsync = lambda file: os.write(2, b'%d' % os.fstat(file).st_size)"
    done = project.run(EXAMPLE, setup=watch)
    assert int(done.stderr) == path_of(done).stat().st_size


@posix
def test_the_draft_is_made_beside_the_target_of_a_linked_folder(project, home):
    """A rename cannot cross file systems, and the link may lead to another."""
    target = home / "other disk" / "trajectories"
    target.mkdir(parents=True)
    project.folder.parent.mkdir()
    project.folder.symlink_to(target)
    watch = "import os; os.replace = lambda a, b: (os.write(2, a.encode()), os.rename(a, b))"
    done = project.run(EXAMPLE, setup=watch)
    assert done.stderr == str(home / "other disk" / "tmp" / f"{path_of(done).name}.part")


SAVED_NAME = "trajectory_2025-01-15T10-30-00.json"
IN_PLACE = "--redact", "--remove-input"
UNMASKED = [user("KEY=hunter22 " + "x" * 2000)]
MASKED = [user("KEY=[REDACTED:named-secret] " + "x" * 2000)]


@posix
@pytest.mark.parametrize("folder", [".evolve/trajectories", "team", "../other/trajectories"])
def test_a_saved_file_is_masked_in_place(project, home, folder):
    file = project.write(UNMASKED, f"{folder}/{SAVED_NAME}").resolve()
    before = set(home.rglob("*"))
    done = project.run(file, *IN_PLACE)
    assert (path_of(done), trajectory_of(done)) == (file, envelope(MASKED))
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert set(home.rglob("*")) - before <= {file.parents[1] / ".gitignore"}


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--no-redact"], "KEY=web3-shop KEY=Zq7xW2mK9v"),
        ([], "KEY=web3-shop KEY=[REDACTED:named-secret]"),
        (["--redact"], "KEY=[REDACTED:named-secret] KEY=[REDACTED:named-secret]"),
    ],
)
def test_a_saved_file_is_rewritten_in_place_at_any_level_of_masking(project, flags, words):
    file = project.write([user("KEY=web3-shop KEY=Zq7xW2mK9v")], f"team/{SAVED_NAME}")
    done = project.run(file, "--remove-input", *flags)
    assert (path_of(done), trajectory_of(done)) == (file, envelope([user(words)]))
    assert project.files() == []


@posix
def test_masking_a_link_masks_its_target(project):
    target = project.write(UNMASKED)
    (project.path / SAVED_NAME).symlink_to(target)
    path_of(project.run(SAVED_NAME, *IN_PLACE))
    assert json.loads(target.read_bytes()) == envelope(MASKED)


@posix
def test_a_failure_to_mask_in_place_leaves_the_file_as_it_was(project):
    file = project.write(UNMASKED, f"team/{SAVED_NAME}")
    done = project.run(file, *IN_PLACE, setup=SMALL_DISK)
    assert f"cannot write to {file}" in project.error_of(done)
    assert list(file.parent.iterdir()) == [file]
    assert json.loads(file.read_bytes()) == envelope(UNMASKED)


@pytest.mark.parametrize(
    "name, flags, more, stays",
    [
        ("trajectory_input.json", IN_PLACE, [], False),
        (SAVED_NAME, ["--redact"], [], True),
        (SAVED_NAME, IN_PLACE, [assistant(None, thinking="left out")], True),
    ],
)
def test_any_other_input_is_saved_as_a_new_file(project, name, flags, more, stays):
    file = project.write(UNMASKED + more, name)
    assert [path_of(project.run(file, *flags))] == project.files()
    assert (file.exists() and "hunter22" in file.read_text()) == stays

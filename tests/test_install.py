"""Every way to install and start the command finds its package."""

import json
import os
import shutil
import sys
import venv

import pytest

from helpers import EXAMPLE, ROOT, SCRIPT, assistant, log, reply, trajectory_of, typed, user

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
NO_BYTECODE = shutil.ignore_patterns("__pycache__")


def python(*words):
    """Without site-packages, where an installed copy could stand in for the one under test."""
    return [sys.executable, "-S", *words]


def assert_saves_and_exports(project, command):
    file = project.write(log(typed(), reply()), "s.jsonl")
    assert trajectory_of(project.command([*command, file]))["messages"] == [user(), assistant()]
    row = project.command([*command, "--export", "hf"]).stdout
    assert json.loads(row) == {"messages": [user(), assistant()]}


def succeed(project, *words):
    done = project.command(words)
    assert done.returncode == 0, done.stderr


def test_the_script_runs_without_its_folder_on_the_path(project, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    assert_saves_and_exports(project, python(SCRIPT))


@pytest.mark.parametrize("flags", [[], ["-I"]])
def test_a_link_to_the_script_runs(project, home, flags):
    (home / "save").symlink_to(SCRIPT)
    assert_saves_and_exports(project, python(*flags, home / "save"))


def test_an_installed_package_of_another_version_is_not_used(project, monkeypatch):
    project.write("raise ValueError", "site/save_trajectory_lib/__init__.py")
    monkeypatch.setenv("PYTHONPATH", str(project.path / "site"))
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    assert_saves_and_exports(project, python(SCRIPT))


def test_a_skill_folder_that_cannot_be_written_runs(project, home, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    scripts = shutil.copytree(SCRIPT.parent, home / "scripts", ignore=NO_BYTECODE)
    for folder in {file.parent for file in scripts.rglob("*.py")}:
        (folder / "__pycache__").touch()  # this stops root too
        folder.chmod(0o555)
    assert_saves_and_exports(project, python(scripts / SCRIPT.name))
    assert not list(scripts.rglob("*.pyc"))


@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_the_installed_command_runs_outside_the_checkout(project, home, source):
    checkout = home / "checkout"
    shutil.copytree(SCRIPT.parent, checkout / "scripts", ignore=NO_BYTECODE)
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, checkout)
    for step in ["init"], ["add", "."], ["commit", "-m", "Start"]:
        project.git("-C", checkout, *step)

    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    origin = checkout if source == "wheel" else f"git+{checkout.as_uri()}"
    succeed(project, *pip, "wheel", "--no-index", "--no-build-isolation", "-w", home, origin)
    venv.create(home / "venv", symlinks=True)
    succeed(project, *pip, "--python", home / "venv", "install", "--no-index", *home.glob("*.whl"))
    shutil.rmtree(checkout)
    assert_saves_and_exports(project, [home / "venv/bin/save-trajectory"])


def test_the_script_alone_says_what_to_copy_and_keeps_the_input(project, home):
    file = project.write(EXAMPLE.read_bytes())
    done = project.command(python(shutil.copy(SCRIPT, home), "--remove-input", file))
    (line,) = project.error_of(done).splitlines()
    assert line.endswith("copy the scripts/ folder whole")
    assert file.exists()

import os

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import Project  # noqa: E402

VARIABLES = ("CLAUDE", "CODEX_", "EVOLVE_", "GIT_", "XDG_", "PYTHONUTF8", "PYTHONIOENCODING")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A scratch home, and no variable that leads to real files or hides an encoding's fault."""
    for name in list(os.environ):
        if name.startswith(VARIABLES):
            monkeypatch.delenv(name)
    folder = tmp_path.resolve() / "home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    return folder


@pytest.fixture
def project(home):
    return Project(home / "my project")


@pytest.fixture
def repo(project):
    """The project as a real git repository, with one commit."""
    project.git("init")
    project.git("commit", "--allow-empty", "-m", "Start")
    return project

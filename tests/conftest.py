import os

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import Project  # noqa: E402


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A scratch home, and no variable that leads to real logs or trajectories."""
    for name in list(os.environ):
        if name.startswith(("CLAUDE_", "CODEX_", "EVOLVE_")):
            monkeypatch.delenv(name)
    folder = tmp_path.resolve() / "home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    monkeypatch.setenv("PYTHONUTF8", "1")
    return folder


@pytest.fixture
def project(home):
    return Project(home / "my project")

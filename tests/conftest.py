import os

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import Project  # noqa: E402


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A scratch home, and no variable that leads to real files or hides an encoding's fault."""
    for name in list(os.environ):
        if name.startswith(("CLAUDE", "CODEX_", "EVOLVE_", "PYTHONUTF8", "PYTHONIOENCODING")):
            monkeypatch.delenv(name)
    folder = tmp_path.resolve() / "home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    return folder


@pytest.fixture
def project(home):
    return Project(home / "my project")

"""The examples and commands of SKILL.md and the README, taken from those files."""

import json
import os
import re
import shutil

import pytest

from helpers import (
    DRAFT,
    EXAMPLE,
    ROOT,
    SCRIPT,
    hook_event,
    log,
    path_of,
    reply,
    rollout,
    said,
    trajectory_of,
    typed,
    user,
)

START = 'python3 "${CLAUDE_SKILL_DIR}/scripts/save_trajectory.py"'
bash = pytest.mark.skipif(os.name != "posix", reason="needs bash and python3")


def block(file, containing):
    blocks = re.findall(r"^ *```\w+\n(.*?)^ *```", (ROOT / file).read_text("utf-8"), re.S | re.M)
    (found,) = [code for code in blocks if containing in code]
    return found


def readme_command(containing):
    """Return a block of the README, with the script in place of the installed command."""
    return block("README.md", containing).replace("save-trajectory", f"python3 '{SCRIPT}'")


@pytest.fixture
def skill(home):
    folder = home / "my skills" / "save-trajectory"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    return folder


def as_claude_code_shows(text, skill, project_dir):
    values = {"SKILL_DIR": skill, "PROJECT_DIR": project_dir, "SESSION_ID": "s-1"}
    for name, value in values.items():
        text = text.replace(f"${{CLAUDE_{name}}}", str(value))
    return text


def test_the_front_matter_approves_the_commands_and_the_draft_alone():
    lines = (ROOT / "SKILL.md").read_text("utf-8").split("---\n")[1].splitlines()
    fields = dict(line.split(": ") for line in lines)
    assert list(fields) == ["name", "description", "allowed-tools"]
    assert fields["name"] == "save-trajectory"
    assert len(fields["description"]) <= 1024
    # The first path follows the current folder, and the second the project's root.
    assert fields["allowed-tools"] == f"Bash({START} *) Edit({DRAFT}) Edit(/{DRAFT})"


@pytest.mark.parametrize("route", [DRAFT, "--session"])
def test_each_command_is_one_plain_line(route):
    assert re.fullmatch(re.escape(START) + r" [^\n;&|()]+\n", block("SKILL.md", route))


@pytest.mark.parametrize(
    "words",
    ["<task-notification>", "Stop hook feedback", "the user sent", "<system-reminder>", "worktree"],
)
def test_what_an_envelope_would_lose_sends_claude_code_to_the_log(words):
    rules = re.findall(r"^- .*(?:\n  - .*)*", (ROOT / "SKILL.md").read_text("utf-8"), re.M)
    (rule,) = [rule for rule in rules if words in rule]
    assert rule.startswith("- In Claude Code, copy it from the log if")
    assert rules[-1] == "- Otherwise write it out."


def test_the_example_is_saved_unchanged_once_it_is_filled_in(project):
    template = json.loads(block("SKILL.md", '"messages"'))
    assert "model: expected" in project.refuse(template)
    filled = {**template, "model": "demo", "timestamp": "2025-01-15T10:30:00Z", "session_id": "s"}
    assert project.save(filled) == (filled, "")


@bash
@pytest.mark.parametrize("agent", ["Claude Code", "another agent"])
def test_the_command_saves_from_a_subfolder_and_removes_the_input(project, skill, agent):
    file = project.write([user()], DRAFT)
    command, env = block("SKILL.md", DRAFT).replace(DRAFT, f'"{file}"'), {}
    if agent == "Claude Code":
        command = as_claude_code_shows(command, skill, project.path)
    else:  # the model fills in what its client does not
        env = {"CLAUDE_SKILL_DIR": skill, "CLAUDE_PROJECT_DIR": project.path}
    subfolder = project.write("", "vendor/library/.git").parent
    done = project.command(["bash", "-c", command], env=env, cwd=subfolder)
    assert project.files() == [path_of(done)]
    assert not file.exists()


@bash
def test_the_command_keeps_a_refused_input(project, skill):
    file = project.write([user(7)], DRAFT)
    command = as_claude_code_shows(block("SKILL.md", DRAFT), skill, project.path)
    assert "messages[0].content" in project.error_of(project.command(["bash", "-c", command]))
    assert file.exists()


@bash
@pytest.mark.parametrize("knows_project", [True, False])
def test_the_session_command_saves_into_the_project(project, skill, knows_project):
    project.write(log(typed(), reply()), "../.claude/projects/p/s-1.jsonl")
    subfolder = project.write("", "vendor/.git" if knows_project else "src/file").parent
    project_dir = project.path if knows_project else ""
    command = as_claude_code_shows(block("SKILL.md", "--session"), skill, project_dir)
    assert [path_of(project.command(["bash", "-c", command], cwd=subfolder))] == project.files()


@bash
def test_the_session_command_works_with_the_variables_that_codex_leaves(project, skill):
    name = "../.codex/archived_sessions/rollout-2025-01-15T10-30-00-t-1.jsonl"
    project.write(rollout(said("assistant", "answer")), name)
    command = block("SKILL.md", "--session").replace("${CLAUDE_SKILL_DIR}", str(skill))
    done = project.command(["bash", "-c", command], env={"CODEX_THREAD_ID": "t-1"})
    assert [path_of(done)] == project.files()


@bash
@pytest.mark.parametrize(
    "folder, timeout, data",
    [(".claude", 60, log(typed(), reply())), (".agents", 3, rollout(said("assistant", "answer")))],
    ids=["Claude Code", "Codex"],
)
def test_each_readme_hook_saves_a_log(project, home, folder, timeout, data):
    shutil.copytree(ROOT / "scripts", home / folder / "skills/save-trajectory/scripts")
    settings = json.loads(block("README.md", f"$HOME/{folder}"))
    hook = settings["hooks"]["SessionEnd"][0]["hooks"][0]
    event = hook_event(project.write(data, "s.jsonl"))
    assert [path_of(project.command(["bash", "-c", hook["command"]], event))] == project.files()
    assert hook["timeout"] == timeout


@bash
def test_the_first_readme_command_saves_the_example(project):
    command, _, count = block("README.md", "tests/example.json").splitlines()
    env = {"CLAUDE_PROJECT_DIR": project.path}
    done = project.command(["bash", "-c", command.removeprefix("$ ")], env=env, cwd=ROOT)
    assert count == f"Messages: {len(trajectory_of(done)['messages'])}"


@bash
def test_the_readme_export_gives_a_line_a_conversation(project):
    trajectory_of(project.run(EXAMPLE))
    command = readme_command("--export")
    project.command(["bash", "-c", command])
    (line,) = (project.path / "train.jsonl").read_text().splitlines()
    assert len(json.loads(line)["messages"]) == 4


@bash
def test_the_changelog_s_loop_masks_and_hides_every_project_s_old_files_in_place(repo, home):
    repo.git("init", "../other")
    saves = ".evolve/trajectories"
    old = [user("KEY=Zq7xW2mK9v PASSWORD=web3-shop")]
    name = "trajectory_2025-01-15T10-30-00-2.json"
    files = [repo.write(old, f"{folder}/{saves}/{name}") for folder in (".", "a b", "../other")]
    renamed = repo.write(old, f"{saves}/trajectory_mine.json")
    repo.command(["bash", "-c", readme_command("--remove-input")], cwd=home)
    for file in files:
        saved = json.loads(file.read_text())["messages"]
        assert saved == [user("KEY=[REDACTED:named-secret] PASSWORD=web3-shop")]
    assert renamed.exists()
    for folder in ".", "../other":
        assert repo.git("-C", folder, "status", "--porcelain") == ""

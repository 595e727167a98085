"""Which calls are the skill's own, and which are work."""

import json
from copy import deepcopy

from helpers import call, calling, result, table
from save_trajectory_lib.own_steps import without_save

FOLDER = "/my home/.claude/skills/save-trajectory"
DRAFT = "/my project/.evolve/tmp/trajectory_input.json"
RUN = f'python3 "{FOLDER}/scripts/save_trajectory.py" --project "/my project"'
SESSION = f'{RUN} --session ""'
SUBSHELL = f"""(
  root="/my project"; input=.evolve/tmp/trajectory_input.json
  cd "${{root:-.}}" || exit
  until [ -f "$input" ] || [ . -ef .. ]; do cd .. || exit; done
  {RUN} "$input" && rm "$input"
)"""


def tool(name, **arguments):
    return call("a", json.dumps(arguments), name)


def bash(command):
    return tool("Bash", command=command)


def patch(*paths):
    files = "".join(f"*** Add File: {path}\n+{SESSION}\n" for path in paths)
    return f"*** Begin Patch\n{files}*** End Patch\n"


def javascript(*commands):
    calls = (f"text(await tools.exec_command({{cmd: {json.dumps(cmd)}}}));" for cmd in commands)
    return tool("exec", input="\n".join(calls))


def remains(*messages):
    return len(without_save(deepcopy(list(messages)), is_saving=True))


OWN = {
    "the Skill call": tool("Skill", skill="save-trajectory", args="mask it"),
    "a plugin's Skill call": tool("Skill", skill="tools:save-trajectory"),
    "Read of SKILL.md": tool("Read", file_path=f"{FOLDER}/SKILL.md"),
    "cat of SKILL.md": tool("exec_command", cmd=f'cat "{FOLDER}/SKILL.md"'),
    "sed of SKILL.md": bash(f"sed -n '1,200p' '{FOLDER}/SKILL.md'"),
    "SKILL.md on Windows": bash(r"Get-Content -Raw C:\h\skills\save-trajectory\SKILL.md"),
    "Write of the draft": tool("Write", file_path=DRAFT, content="pytest"),
    "Read of the draft, to mend it": tool("Read", file_path=DRAFT),
    "Edit of the draft on Windows": tool("Edit", file_path="C:" + DRAFT.replace("/", "\\")),
    "a patch of the draft": tool("apply_patch", input=patch(DRAFT)),
    "a run on the draft": bash(f'{RUN} --remove-input "{DRAFT}" --redact'),
    "a run with --session": bash(SESSION),
    "the installed command": bash("save-trajectory --session=s-1"),
    "a run in a list": tool("shell", command=["bash", "-lc", SESSION]),
    "a run as words": tool("shell", command=["python", "a b/save_trajectory.py", "--session"]),
    "a run on Windows": bash(r'& "C:\Python\python.exe" "C:\s\save_trajectory.py" --session s'),
    "a run from JavaScript": javascript(f"cat '{FOLDER}/SKILL.md'", SESSION),
    "JavaScript with other quotes": tool(
        "exec", input=f"const r = await tools.exec_command({{ cmd: '{SESSION}', login: false }});"
    ),
    "a patch from JavaScript": tool("exec", input=f"tools.apply_patch({json.dumps(patch(DRAFT))})"),
    "a run after a variable": bash(f'CLAUDE_PROJECT_DIR="/my project" {SESSION}'),
    "a run in a folder with signs": bash('python3 "/R&D (old)/save_trajectory.py" --session s'),
    "a run by Windows' launcher": bash(r"& py -3 'C:\s\save_trajectory.py' --session"),
}
WORK = {
    "another skill": tool("Skill", skill="review", args="save-trajectory"),
    "a skill with a like name": tool("Skill", skill="auto-save-trajectory"),
    "Edit of SKILL.md": tool("Edit", file_path=f"{FOLDER}/SKILL.md"),
    "sed that edits SKILL.md": bash(f"sed -i 1d '{FOLDER}/SKILL.md'"),
    "a heredoc into SKILL.md": bash(f"cat > '{FOLDER}/SKILL.md' <<EOF\nx\nEOF"),
    "cat of another file too": bash(f"cat a.py '{FOLDER}/SKILL.md'"),
    "Read of the script": tool("Read", file_path=f"{FOLDER}/scripts/save_trajectory.py"),
    "a file that names the draft": tool("Write", file_path="a.md", content=f"{SESSION} {DRAFT}"),
    "a file beside the draft": tool("Write", file_path=f"{DRAFT}.bak"),
    "a patch of another file too": tool("apply_patch", input=patch(DRAFT, "a.md")),
    "a heredoc that holds the command": bash(f"cat > a.sh <<'EOF'\n{SESSION}\nEOF"),
    "an echo of the command": bash(f"echo '; {SESSION}'"),
    "a commit message": bash('git commit -m "Fix; save_trajectory.py --session"'),
    "a search": bash(f"grep -- --session scripts/save_trajectory.py '{DRAFT}'"),
    "a test with a like name": bash("python -m pytest test_save_trajectory.py"),
    "a script with a like name": bash("python test_save_trajectory.py --session s"),
    "a test, then a save": bash(f"pytest && {SESSION}"),
    "inline Python, then a save": bash(f"python3 - <<EOF\nprint(1)\nEOF\n{SESSION}"),
    "a note, then a save": bash(f"echo done > notes.txt; {SESSION}"),
    "a test from JavaScript too": javascript("pytest", SESSION),
    "a patch from the shell": bash(f"apply_patch <<'EOF'\n{patch(DRAFT)}EOF"),
    "a heredoc": bash(f"mkdir -p .evolve/tmp && cat > '{DRAFT}' <<'EOF'\n{{it's; x\nEOF"),
    "tee": bash(f"echo '{{}}' | tee '{DRAFT}' > /dev/null"),
    "a run among glue": bash(f"cd /p && A=1 {RUN} \\\n --session s 2>&1 | tail -2; echo $?"),
    "a run in a subshell": bash(SUBSHELL),
    "SKILL.md through a pipe": bash(f"sed -n '1,200p' '{FOLDER}/SKILL.md' | head -n 50"),
    "a command inside an argument": bash(f'{RUN} --session "$(make id)"'),
    "two lines from JavaScript": javascript(f"cd /p\n{SESSION}"),
    "a command that JavaScript builds": tool(
        "exec", input=f"tools.exec_command({{cmd: '{SESSION}' + more}})"
    ),
    "another tool from JavaScript too": tool(
        "exec", input=f"tools.exec_command({{cmd: '{SESSION}'}}); tools.view_image({{path}})"
    ),
    "a subagent's task": tool("Agent", prompt=SESSION),
    "arguments that are no object": call("a", json.dumps([SESSION])),
    "arguments of other types": tool("Bash", command={"trajectory": 1}, path=0),
}


@table("made", OWN)
def test_an_own_call_goes_with_its_result(made):
    assert (remains(calling(made)), remains(calling(made), result("a"))) == (0, 0)


@table("made", WORK)
def test_work_stays_whether_or_not_it_is_still_going(made):
    assert (remains(calling(made)), remains(calling(made), result("a"))) == (1, 2)


def test_any_other_run_of_the_script_is_own_only_while_it_is_going():
    made = calling(bash(f"{RUN} other.jsonl"))
    assert (remains(made), remains(made, result("a"))) == (0, 2)

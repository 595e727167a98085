"""Find the turns that the user took back in Claude Code.

Each record names its parent, so a log is a tree. It forks where two prompts follow the same
record of the model, the same prompt or the same root, whatever else stands between. With prompts
numbered in the order of the file:

    a rewind: 1 and 2 go            two windows on one session: all stay

    answer -+- 1 -- 2               answer -+- 1 ------- 3
            +---------- 3                   +------ 2
"""

from __future__ import annotations


def rewound_records(prompts: list[str], parents: dict[str, str], replies: set[str]) -> set[str]:
    """Return the records of each branch that ends before the next branch of its fork begins."""
    records = parents_first(parents)
    follows = fork_above(records, parents, replies.union(prompts))
    numbers = {prompt: number for number, prompt in enumerate(prompts)}
    branch_end = last_prompt_below(records, parents, numbers)

    rewound = set()
    latest_branch: dict[str, str] = {}  # of each fork, the latest prompt that follows it
    for prompt in prompts:
        fork = follows.get(prompt)
        if not fork:
            continue
        earlier = latest_branch.get(fork)
        if earlier and branch_end[earlier] < numbers[prompt]:
            rewound.add(earlier)
        latest_branch[fork] = prompt

    for record in records:
        if parents[record] in rewound:
            rewound.add(record)
    return rewound


def parents_first(parents: dict[str, str]) -> list[str]:
    """Order the records from the roots down. That leaves out those whose links form a cycle."""
    records = []
    children: dict[str, list[str]] = {}
    for record, parent in parents.items():
        if parent in parents:
            children.setdefault(parent, []).append(record)
        else:
            records.append(record)
    for record in records:  # the list grows as it is walked
        records += children.get(record, [])
    return records


def fork_above(records: list[str], parents: dict[str, str], forks: set[str]) -> dict[str, str]:
    """Return, for each record but a root, the nearest of `forks` above it, or else its root."""
    above: dict[str, str] = {}
    for record in records:
        parent = parents[record]
        if parent in parents:
            above[record] = parent if parent in forks else above.get(parent, parent)
    return above


def last_prompt_below(
    records: list[str], parents: dict[str, str], numbers: dict[str, int]
) -> dict[str, int]:
    """Return the highest number of a prompt at or below each record that has such a prompt."""
    highest = dict(numbers)
    for record in reversed(records):
        parent = parents[record]
        if highest.get(record, -1) > highest.get(parent, -1):
            highest[parent] = highest[record]
    return highest

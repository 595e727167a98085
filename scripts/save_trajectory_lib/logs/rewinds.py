"""Find the turns that the user took back in Claude Code.

Each record names its parent, so a log is a tree. It forks where two prompts follow the same
record of the model, the same prompt or the same root, whatever else stands between. With prompts
numbered in the order of the file:

    a rewind: 1 and 2 go            two windows on one session: all stay

    answer -+- 1 -- 2               answer -+- 1 ------- 3
            +---------- 3                   +------ 2

Two roots, or a ! command under an early record, can be real work: sessions get joined, and
version 1.0.55 misplaces such a command. So these count only where the client marks a rewind.
"""

from __future__ import annotations


class Tree:
    def __init__(self) -> None:
        self.parents: dict[str, str] = {}  # of every record, since links pass through all types
        self.replies: set[str] = set()  # the model's records
        self.compactions: dict[str, str] = {}  # each is a root, but names the record before it
        self.marked: set[str] = set()  # each first prompt or ! command after a rewind

    def rewound_at_forks(self, prompts: list[str]) -> set[str]:
        """Two prompts at one fork show a rewind, with or without a mark."""
        roots = {record for record, parent in self.parents.items() if parent not in self.parents}
        later = set(prompts) - roots
        return rewound_records(prompts, later, self.parents, self.replies | roots)

    def rewound_at_marks(self, inputs: list[str]) -> set[str]:
        """Here all first inputs share a fork, the start. One after a compaction is no first."""
        if not self.marked:
            return set()
        forks = self.replies.union(self.compactions)
        return rewound_records(inputs, self.marked, self.parents | self.compactions, forks)


def rewound_records(
    prompts: list[str], later: set[str], parents: dict[str, str], forks: set[str]
) -> set[str]:
    """Return the records of each branch that ends before one of `later` begins at its fork."""
    records = parents_first(parents)
    follows = fork_above(records, parents, forks.union(prompts))
    numbers = {prompt: number for number, prompt in enumerate(prompts)}
    branch_end = last_prompt_below(records, parents, numbers)

    rewound = set()
    latest_branch: dict[str, str] = {}  # of each fork, the latest prompt that follows it
    for prompt in prompts:
        if prompt not in follows:
            continue
        earlier = latest_branch.get(follows[prompt])
        if earlier and prompt in later and branch_end[earlier] < numbers[prompt]:
            rewound.add(earlier)
        latest_branch[follows[prompt]] = prompt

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
    """Return the nearest of `forks` above each record, or else what its root names as parent."""
    above: dict[str, str] = {}
    for record in records:
        parent = parents[record]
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

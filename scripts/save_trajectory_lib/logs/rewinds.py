"""Find the turns that the user took back in Claude Code.

Each record names its parent, so a log is a tree. It forks where two inputs follow the same
record of the model, the same input or the same root, whatever else stands between. A rewind makes
a fork, but so does a second window on the session. With inputs numbered in the order of the file:

    1 goes on after 2 began:         3 has the client's mark:         3 has no mark:
    two windows, and all stay        a rewind, and 1 and 2 go         two windows, or a rewind

    answer -+- 1 ------- 3           answer -+- 1 -- 2                answer -+- 1 -- 2
            +------ 2                        +---------- 3 mark               +---------- 3

Without a mark, all stay if 3 is from a client that marks every rewind. For any other client we
guess a rewind, but only between typed prompts, and not between roots. Other forks can be real
work: sessions get joined, and version 1.0.55 puts a ! command under an early record.
"""

from __future__ import annotations


class Tree:
    def __init__(self) -> None:
        self.parents: dict[str, str] = {}  # of every record, since links pass through all types
        self.replies: set[str] = set()  # the model's records
        self.compactions: dict[str, str] = {}  # each is a root, but names the record before it
        self.newest = ""
        self.branch_start = ""  # of the newest branch, until the model replies or it is compacted
        self.marked: set[str] = set()  # the first record after each marked rewind
        self.doubtful: set[str] = set()  # the prompts of clients that can rewind with no mark

    def add(self, record: str, parent: str) -> None:
        """A branch starts at a record that does not follow the one before it in the file."""
        if record in self.replies or record in self.compactions:
            self.branch_start = ""
        elif parent != self.newest:
            self.branch_start = record
        self.parents[record] = parent
        self.newest = record

    def mark_rewind(self) -> None:
        """The client logs its mark after the first records of the new branch, of whatever type.

        It tells of that one fork. An earlier fork on the same path can be another window's.
        """
        self.marked.add(self.branch_start)

    def rewound_by_guess(self, prompts: list[str]) -> dict[str, str]:
        if not self.doubtful:
            return {}
        roots = {record for record, parent in self.parents.items() if parent not in self.parents}
        return rewound_records(prompts, self.doubtful - roots, self.parents, self.replies | roots)

    def rewound_at_marks(self, user_records: set[str]) -> dict[str, str]:
        """Here all first inputs share a fork, the start. One after a compaction is no first."""
        if not self.marked:
            return {}
        wanted = user_records | self.marked
        inputs = [record for record in self.parents if record in wanted]
        forks = self.replies.union(self.compactions)
        return rewound_records(inputs, self.marked, self.parents | self.compactions, forks)


def rewound_records(
    inputs: list[str], later: set[str], parents: dict[str, str], forks: set[str]
) -> dict[str, str]:
    """Find each branch that ends before one of `later` begins at its fork.

    Return their records, each with the first input of its branch.
    """
    records = parents_first(parents)
    follows = fork_above(records, parents, forks.union(inputs))
    numbers = {record: number for number, record in enumerate(inputs)}
    branch_end = last_input_below(records, parents, numbers)

    rewound = {}
    latest_branch: dict[str, str] = {}  # of each fork, the latest input that follows it
    for record in inputs:
        if record not in follows:
            continue
        earlier = latest_branch.get(follows[record])
        if earlier and record in later and branch_end[earlier] < numbers[record]:
            rewound[earlier] = earlier
        latest_branch[follows[record]] = record

    for record in records:
        if parents[record] in rewound:
            rewound[record] = rewound[parents[record]]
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


def last_input_below(
    records: list[str], parents: dict[str, str], numbers: dict[str, int]
) -> dict[str, int]:
    """Return the highest number of an input at or below each record that has such an input."""
    highest = dict(numbers)
    for record in reversed(records):
        parent = parents[record]
        if highest.get(record, -1) > highest.get(parent, -1):
            highest[parent] = highest[record]
    return highest

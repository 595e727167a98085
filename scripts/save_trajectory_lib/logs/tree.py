"""Find the forks and branches among records that each name their parent."""

from __future__ import annotations


class Tree:
    """Only the `counted` records keep a branch going. Links pass through the others.

    `parents` is in the order of the log. A branch is known by its first record.
    """

    def __init__(self, parents: dict[str, str], counted: set[str]) -> None:
        self.parents = parents
        self.records = parents_first(parents)
        in_order = [record for record in parents if record in counted]
        self.numbers = {record: number for number, record in enumerate(in_order)}
        self.ends = self.last_number_below()

    def last_number_below(self) -> dict[str, int]:
        """Return the number of the last counted record at or below each record that has one."""
        highest = dict(self.numbers)
        for record in reversed(self.records):
            parent = self.parents[record]
            if highest.get(record, -1) > highest.get(parent, -1):
                highest[parent] = highest[record]
        return highest

    def ends_before(self, branch: str, record: str) -> bool:
        return self.ends[branch] < self.numbers[record]

    def branches_by_fork(self, starts: set[str], forks: set[str]) -> list[list[str]]:
        """Group the counted records among `starts` by their fork, in the order of the log.

        That is the nearest record above that is among `starts` or `forks`. If there is none, it is
        what their root names as its parent.
        """
        forks = forks | starts
        above: dict[str, str] = {}
        for record in self.records:
            parent = self.parents[record]
            above[record] = parent if parent in forks else above.get(parent, parent)

        groups: dict[str, list[str]] = {}
        for record in self.numbers:
            if record in starts and record in above:
                groups.setdefault(above[record], []).append(record)
        return list(groups.values())

    def records_of(self, branches: set[str]) -> dict[str, str]:
        """Return all records of these branches, each with the outermost one that holds it."""
        found: dict[str, str] = {}
        for record in self.records:
            parent = self.parents[record]
            if parent in found:
                found[record] = found[parent]
            elif record in branches:
                found[record] = record
        return found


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

"""Find the turns that the user took back in Claude Code.

Each record names its parent, so a log is a tree. An input is a record that becomes a user message,
such as a prompt, a command or a notice. The tree forks where two inputs follow the same reply or
input, whatever else stands between. A rewind makes a fork, but so does a second window on the
session. With inputs numbered in the order of the log, 1 and 2 go in each of these:

    CERTAIN                       CERTAIN                       A GUESS
    an editor's mark names 1      the terminal marks 3          3 has no mark

    reply -+- 1 -- 2              reply -+- 1 -- 2              reply -+- 1 -- 2
           +--------- mark               +--------- 3                  +--------- 3

- A branch that goes on after that is in use in another window, and stays. After a mark any message
  shows this, since that window can be mid-turn. After a guess only a prompt does.
- So does a branch, whole, that another window sent from while the rewinding one was open. A window
  can still rewind over history that it resumed, and an idle window blocks nothing. The turns of
  two windows stay in the order of the log.
- The terminal's mark does not say what went. If its fork has more earlier branches, it is a guess.
- A client that marks every rewind needs no guess: with no mark, its 3 is a second window's.

Limits:

- The terminal marks at the next prompt. So rewound turns stay if the user first quits, compacts, or
  runs /clear or /tui.
- A guess can miss a rewind. One that drops a reply warns with that turn's uuid, unless both windows
  rewound the same turn.
- A marked rewind drops the turns that another window sent before the rewinding one's first request,
  as they look like resumed history. In a log with no requests, any rewind can drop another window's
  later turns. Only a guess warns.
"""

from __future__ import annotations

from ..messages import Json
from .tree import Tree
from .windows import Windows

Gone = dict[str, str]  # records that were taken back, each with the first record of its branch


class Rewinds:
    """Add records, by their uuids, and marks in the order of the log. Then ask `taken_back`."""

    def __init__(self) -> None:
        self.parents: dict[str, str] = {}  # of every record, since links pass through all types
        self.replies: set[str] = set()
        self.compactions: dict[str, str] = {}  # each is a root, but names the record before it
        self.editor_marks: dict[str, str] = {}  # each with the record that it cuts
        self.newest = ""
        self.new_branch = ""  # the first record of the newest branch, while a mark can follow
        self.marked_branches: set[str] = set()  # those that the terminal began after a rewind
        self.doubtful: set[str] = set()  # the prompts of clients that can rewind with no mark
        self.windows = Windows()

    def add_record(self, record: str, parent: str) -> None:
        if parent != self.newest:
            self.new_branch = record
        self.parents[record] = parent
        self.newest = record
        self.windows.waiting.append(record)

    def add_reply(self, record: str, parent: str, is_from_model: bool) -> None:
        """The client's own reply, such as "Context limit reached", can come before a mark."""
        self.add_record(record, parent)
        self.replies.add(record)
        if is_from_model:
            self.new_branch = ""

    def add_compaction(self, record: str, before: str) -> None:
        self.add_record(record, "")
        self.compactions[record] = before
        self.new_branch = ""
        self.windows.add_end()

    def add_editor_mark(self, cut: str) -> None:
        """It comes at once, and names the first record that goes.

        We put it in the tree as an empty branch beside that record. When the editor's next prompt
        follows, the guess then drops this branch, and not another window's.
        """
        if cut in self.parents:
            mark = f"mark {len(self.parents)}"
            self.parents[mark] = self.parents[cut]
            self.editor_marks[mark] = cut
            self.windows.add_mark(mark, cut)

    def add_terminal_mark(self) -> None:
        """It comes after the first records of the new branch, and before the model's reply.

        It tells of that one fork. An earlier fork on the same path can be another window's.
        """
        self.marked_branches.add(self.new_branch)

    def taken_back(self, entries: list[Json]) -> tuple[Gone, Gone]:
        """Return the records that go for certain, and those that go by a guess."""
        if not (self.editor_marks or self.marked_branches or self.doubtful):
            return {}, {}
        self.windows.trace(self.parents | self.compactions)
        cut = self.by_editor_marks(entries)
        certain, guessed = self.by_terminal_marks(entries, cut)
        return cut | certain, guessed | self.without_marks(entries)

    def can_go(self, tree: Tree, branch: str, rewind: str) -> bool:
        is_marked = rewind in self.editor_marks or rewind in self.marked_branches
        is_shared = self.windows.is_shared(branch, rewind, is_marked)
        return tree.ends_before(branch, rewind) and not is_shared

    def by_editor_marks(self, entries: list[Json]) -> Gone:
        """A mark cuts the branch that it names."""
        if not self.editor_marks:
            return {}
        messages = {entry["uuid"] for entry in entries}
        counted = messages.union(self.editor_marks, self.editor_marks.values())
        tree = Tree(self.parents | self.compactions, counted)
        cuts = {cut for mark, cut in self.editor_marks.items() if self.can_go(tree, cut, mark)}
        return tree.records_of(cuts)

    def by_terminal_marks(self, entries: list[Json], cut: Gone) -> tuple[Gone, Gone]:
        """A marked branch replaces the latest one that is left at its fork."""
        if not self.marked_branches:
            return {}, {}
        messages = {entry["uuid"] for entry in entries}
        inputs = {entry["uuid"] for entry in entries if entry["role"] == "user"}
        starts = inputs | self.marked_branches
        tree = Tree(self.parents | self.compactions, messages | starts)
        certain = set()
        guessed = set()
        # All first inputs share one fork, the start. A compaction is a fork of its own.
        for branches in tree.branches_by_fork(starts, self.replies.union(self.compactions)):
            left: list[str] = []
            for branch in branches:
                if branch in self.marked_branches and left and self.can_go(tree, left[-1], branch):
                    if len(left) == 1:
                        certain.add(left.pop())
                    else:
                        guessed.add(left.pop())
                if branch not in cut:
                    left.append(branch)
        return tree.records_of(certain), tree.records_of(guessed)

    def without_marks(self, entries: list[Json]) -> Gone:
        """Guess that a doubtful prompt replaces the prompt before it at its fork.

        Forks between roots or other inputs can be real work: sessions get joined, and version
        1.0.55 puts a ! command under an early record. Links across a compaction are not followed,
        or a wrong guess would also drop its summary and every turn after it.
        """
        if not self.doubtful:
            return {}
        prompts = {entry["uuid"] for entry in entries if entry.get("kind") == "prompt"}
        starts = prompts.union(self.editor_marks)
        tree = Tree(self.parents, starts)
        roots = {record for record, parent in self.parents.items() if parent not in self.parents}
        doubtful = self.doubtful - roots
        guessed = set()
        for branches in tree.branches_by_fork(starts, self.replies | roots):
            for earlier, later in zip(branches, branches[1:]):
                if later in doubtful and self.can_go(tree, earlier, later):
                    guessed.add(earlier)
        return tree.records_of(guessed)

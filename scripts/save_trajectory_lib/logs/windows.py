"""Tell apart the windows that have one Claude Code session open.

Recent clients log each request to the model, with the same process's previous one as its base. A
process's first request has none, and neither has its first after a compaction. So a chain of
requests is a window, which we know by the number of its first request. The requests of /btw and of
subagents are not logged. A log with no requests has no windows, and keeps no branch for them.
"""

from __future__ import annotations


class Windows:
    """Add records and requests in the order of the log. Then `trace` them, and ask `is_shared`."""

    def __init__(self) -> None:
        self.of_request: dict[str, int] = {}
        self.of_record: dict[str, int] = {}  # a record belongs to the window of the next request
        self.waiting: list[str] = []  # the records since the last request
        self.sent: list[tuple[str, int, int]] = []  # what each request answers, its window, number
        self.first_open = 0  # a window that began before this request may have ended
        self.open_since: dict[int, int] = {}  # for each window, `first_open` as it began
        self.senders: dict[str, dict[int, int]] = {}

    def add_request(self, request: str, base: str) -> None:
        number = len(self.of_request)
        window = self.of_request.setdefault(request, self.of_request.get(base, number))
        self.open_since.setdefault(window, self.first_open)
        if self.waiting:
            self.sent.append((self.waiting[-1], window, number))
        self.of_record.update(dict.fromkeys(self.waiting, window))
        self.waiting.clear()

    def add_mark(self, mark: str, cut: str) -> None:
        """An editor can quit with no further request. It then counts as the sender of `cut`."""
        self.waiting.append(mark)
        if self.of_record.get(cut, -1) >= self.first_open:
            self.of_record[mark] = self.of_record[cut]

    def add_end(self) -> None:
        """A window quit or compacted, so the next request is not of its chain."""
        self.waiting.clear()
        self.first_open = len(self.of_request)

    def trace(self, parents: dict[str, str]) -> None:
        """Note for each record the last two windows that sent it or one below it, and when.

        One of two is not the window that rewinds. That limit keeps the time linear.
        """
        for record, window, number in reversed(self.sent):
            while record in parents:
                senders = self.senders.setdefault(record, {})
                if window in senders or len(senders) == 2:
                    break
                senders[window] = number
                record = parents[record]

    def is_shared(self, branch: str, rewind: str, is_marked: bool) -> bool:
        """Tell whether another window sent from the branch while the rewinding one was open.

        A window can be open long before its first request, and then forks off with no rewind. So
        without a mark, all that was sent since the last end counts.
        """
        if rewind not in self.of_record:
            return False
        own = self.of_record[rewind]
        since = own if is_marked else self.open_since[own]
        senders = self.senders.get(branch, {})
        return any(window != own and number >= since for window, number in senders.items())

"""Check and order ISO 8601 timestamps."""

from __future__ import annotations

import re
from datetime import date
from typing import Any

# datetime.fromisoformat accepts different forms in each Python version.
TIMESTAMP = r"""(?ax) (\d{4}) -? (\d\d) -? (\d\d)
    (?: [T ] ([01]\d|2[0-3]) (?: :?([0-5]\d) (?: :?( (?:[0-5]\d|60) (?:[.,]\d+)? ) )? )?
        (?: Z | ([+-]) ([01]\d|2[0-3]) (?: :?([0-5]\d) )? )? )?"""


def match_timestamp(value: Any) -> re.Match[str] | None:
    """Return the parts of a timestamp, or None if its form or its date is wrong."""
    match = isinstance(value, str) and re.fullmatch(TIMESTAMP, value)
    if not match:
        return None
    try:
        date(*map(int, match.group(1, 2, 3)))
    except ValueError:
        return None
    return match


def seconds_of(timestamp: Any) -> float:
    """Return a number that orders timestamps of any form and zone. No zone counts as UTC."""
    match = match_timestamp(timestamp)
    if not match:
        return 0
    year, month, day, hour, minute, second, sign, zone_hours, zone_minutes = match.groups("0")
    days = date(int(year), int(month), int(day)).toordinal()
    hours = days * 24 + int(hour) - int(sign + zone_hours)
    minutes = hours * 60 + int(minute) - int(sign + zone_minutes)
    return minutes * 60 + float(second.replace(",", "."))

"""Reads the section [TIMES], and the ways in which a time may be written."""

from __future__ import annotations

from dataclasses import dataclass

from gtadb.formats.epanet.text import Line, Text, number_in

HOUR_S, DAY_S = 3600, 86_400
_LONGEST_S = 2**31 - 1
_PER_HOUR = {"SEC": 3600, "MIN": 60, "HOU": 1}
_WITHOUT_EFFECT = ("STAT", "DURA", "QUAL", "RULE", "MINI")


@dataclass(frozen=True, slots=True)
class Times:
    """A file's hydraulic and pattern time steps and its starting times, in seconds."""

    step_s: int
    pattern_step_s: int
    pattern_start_s: int
    clock_s: int  # the time of day at time zero


def read_times(text: Text) -> Times:
    given: dict[str, int] = {}
    for line in text.lines("TIMES"):
        key = line.choice(0, "HYDR", "PATT", "REPO", "STAR", *_WITHOUT_EFFECT)
        if key in ("PATT", "REPO"):
            key += " " + line.choice(1, "TIME", "STAR")
        if key not in _WITHOUT_EFFECT:
            has_unit = line[-1][:1].isalpha()
            given[key] = int(HOUR_S * hours_in(line, len(line) - 1 - has_unit) + 0.5)
    pattern_step = given.get("PATT TIME") or HOUR_S
    report_step = given.get("REPO TIME", HOUR_S) or pattern_step
    step = min(given.get("HYDR") or HOUR_S, pattern_step, report_step)
    return Times(step, pattern_step, given.get("PATT STAR", 0), given.get("STAR", 0) % DAY_S)


def hours_in(line: Line, index: int) -> float:
    """Return the hours at `index`, written like `1.5`, `1:30`, `1:30:00`, `90 MIN` or `1:30 PM`."""
    parts = [number_in(part) for part in line[index].split(":") if part]
    numbers = [part for part in parts if part is not None]
    hours = sum(part / per_hour for part, per_hour in zip(numbers, (1, 60, 3600), strict=False))
    is_valid = 1 <= len(numbers) == len(parts) <= 3
    if unit := line.keyword(index + 1, "AM", "PM"):
        is_valid &= 0 <= hours < 13
        hours = hours % 12 + 12 * (unit == "PM")
    elif len(line) > index + 1 and not line.keyword(index + 1, "DISABLED"):
        unit = line.choice(index + 1, "DAY", *_PER_HOUR)
        is_valid &= len(numbers) == 1
        hours = hours * 24 if unit == "DAY" else hours / _PER_HOUR[unit]
    if not (is_valid and 0 <= hours * HOUR_S <= _LONGEST_S):
        raise line.error(f"invalid time {' '.join(line.words[index : index + 2])}")
    return hours

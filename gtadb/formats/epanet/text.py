"""The text of an input file, and the plainer part of it that wntr is given."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from gtadb.formats.encoding import read_text
from gtadb.model.errors import InputError

Sections = dict[str, list[list[str]]]

_PARSED = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES"),
    *("DEMANDS", "PATTERNS", "CURVES"),
)
_IGNORED = (
    *("TITLE", "TAGS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT"),
    *("COORDINATES", "VERTICES", "LABELS", "BACKDROP"),
)
_KNOWN = (*_PARSED, *_IGNORED, "STATUS", "CONTROLS", "RULES", "EMITTERS", "TIMES", "OPTIONS")
_LONGEST_LINE_BYTES = 1022  # EPANET takes the rest of a longer line for a new one


def read_sections(path: Path) -> Sections:
    """The words of each line, by section, without comments."""
    sections: Sections = defaultdict(list)
    name = None
    for number, line in enumerate(re.split(r"\r\n|\r|\n", read_text(path).text), 1):
        words = line.partition(";")[0].split()
        if not words:
            continue
        if words[0].upper() == "[END]":
            break
        if words[0].startswith("[") and words[0].upper().strip("[]") in _KNOWN:
            name = words[0].upper().strip("[]")
        elif re.fullmatch(r"\[\w+\]", " ".join(words)):
            name = words[0].upper().strip("[]")
            sections[name] = []
        elif name in _KNOWN:
            sections[name].append(words)
        elif name:
            raise InputError(f"{path}, line {number}: EPANET 2.2 has no section [{name}]")
    if not sections["JUNCTIONS"]:
        raise InputError(f"{path}: no [JUNCTIONS], so it is not an EPANET network")
    return sections


def for_epanet(sections: Sections) -> str:
    """All that bears on hydraulics. The rest may name files to write, or be faulty to no harm."""
    kept = {name: sections[name] for name in _KNOWN if name not in _IGNORED}
    unwanted = ("HYDR", "MAP", "QUAL")
    kept["OPTIONS"] = [w for w in kept["OPTIONS"] if not w[0].upper().startswith(unwanted)]
    return _joined(kept)


def refuse_disguises(sections: Sections, path: Path) -> None:
    """Refuse lines in which EPANET could find a section or an option that `for_epanet` did not.

    It drops the quotes round a word, and knows a section by the start of the line.
    """
    for name, lines in sections.items():
        for words in lines if name not in _IGNORED else ():
            line = " ".join(words)
            if len(line.encode()) > _LONGEST_LINE_BYTES:
                raise InputError(f"{path}: a line of [{name}] is too long for EPANET: split it")
            if line.startswith(("[", '"')):
                raise InputError(f"{path}: a line of [{name}] cannot begin '{line[:20]}'")


def for_wntr(sections: Sections, units: str, headloss: str) -> str:
    """The network alone, with the short forms that EPANET allows written out."""
    kept = {name: sections[name] for name in _PARSED}
    kept["JUNCTIONS"] = [words if words[1:] else [*words, "0"] for words in kept["JUNCTIONS"]]
    kept["PIPES"] = [_whole_pipe(words) for words in kept["PIPES"]]
    kept["OPTIONS"] = [["UNITS", units], ["HEADLOSS", headloss]]
    default = option(sections, "PATT", default="1")
    # wntr would fall back on the pattern "1" where EPANET falls back on none.
    if all(words[0] != default for words in kept["PATTERNS"]):
        kept["PATTERNS"] = [*kept["PATTERNS"], [default, "1"]]
    kept["OPTIONS"].append(["PATTERN", default])
    return _joined(kept)


def option(sections: Sections, *key: str, default: str) -> str:
    """The last value of an option, each of whose words may be cut short as in EPANET."""
    for words in reversed(sections["OPTIONS"]):
        if len(words) == len(key) + 1 and all(map(str.startswith, map(str.upper, words), key)):
            return words[-1]
    return default


def _whole_pipe(words: list[str]) -> list[str]:
    if len(words) == 7 and words[6].isalpha():  # a status in place of the minor loss
        return [*words[:6], "0", words[6]]
    return words[:8]


def _joined(sections: Sections) -> str:
    return "".join(
        f"[{name}]\n" + "".join(" ".join(words) + "\n" for words in lines)
        for name, lines in sections.items()
    )

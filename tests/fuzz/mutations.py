"""Small changes to text that mostly keep it well formed, so that they get past the first check."""

import re

_TOKEN = re.compile(rb"[\w.+#-]+")
_NUMBER = re.compile(rb"[-+]?\.?\d[\d.e+-]*")
_VALUE = re.compile(rb'"[^"\n]*"|\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*/>|<[^<>/]*>[^<>]*</[^<>]*>')
_NUMBERS = b"""0 -0.0 -1 1 2 3 4 7 0.5 99 1e6 1e9 1e12 1e15 -1e15 1e-6 1e-12 1e-15 1e30 1e-30 1e154
    1e308 -1e308 1e-308 5e-324 1e999 4294967296 9223372036854775808 1,000 1.000""".split()
_WORDS = [
    *b"nan inf -inf null true false * ?? [ [a- [z-a] a* ' \" = { } %s \\ \\u0000 \\ud800".split(),
    *(b"", b" ", b"\0", b"\n", b"\r", b"\xff", b"9" * 5000, b"x" * 5000),
    *map(str.encode, "\u00df\u0130\u0663\u00b2\u2028\ufeff\U0001f600"),
]
_VALUES = b'"" "nan" "inf" "-inf" "x" [] {} [[]] [0] [1,2,3] [[1,1]] [null] null true 0 -1'.split()


def mutated(data, chance):
    for _ in range(chance.choice((1, 1, 1, 2, 2, 4))):
        data = chance.choice(_CHANGES)(data, chance) if data else b"x"
    return data


def extremes(data):
    """Each number in turn as each of a few that no real file has."""
    for found in re.finditer(rb"(?<![\w./#-])-?\.?\d[\d.e+-]*(?![\w/])", data):
        for number in (b"0", b"-1", b"7", b"1e15", b"1e-15", b"1e30", b"1e308", b"1e-308"):
            yield data[: found.start()] + number + data[found.end() :]


def _replacing(pattern, choices=None):
    """One match gives way to one of the `choices`, or else to another match."""

    def change(data, chance):
        found = list(pattern.finditer(data))
        if not found:
            return data
        old = chance.choice(found)
        new = chance.choice(choices) if choices else chance.choice(found)[0]
        if chance.random() < 0.1:
            return pattern.sub(lambda each: new if each[0] == old[0] else each[0], data)
        return data[: old.start()] + new + data[old.end() :]

    return change


def _line(data, chance):
    lines = data.splitlines(keepends=True)
    at = chance.randrange(len(lines))
    lines[at : at + 1] = chance.choice(([], [], [lines[at]] * 2, [chance.choice(lines), lines[at]]))
    return b"".join(lines)


def _cell(data, chance):
    """Fills an empty cell of a table."""
    words = _TOKEN.findall(data) if chance.random() < 0.7 else _NUMBERS
    return _replacing(re.compile(rb"(?<=,)(?=[,\n])"), words or _NUMBERS)(data, chance)


def _bytes(data, chance):
    at = chance.randrange(len(data))
    return data[:at] + chance.choice((chance.randbytes(1) + data[at + 1 :], data[at + 1 :], b""))


_CHANGES = (
    *[_replacing(_NUMBER, _NUMBERS)] * 4,
    *[_replacing(_TOKEN)] * 2,
    _replacing(_TOKEN, _WORDS),
    _replacing(_VALUE),
    _replacing(_VALUE, [*_VALUES, b""]),
    _line,
    _cell,
    _bytes,
)

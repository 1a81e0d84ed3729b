"""A synthetic model whose right plans are arithmetic, and differ from one revision to the next.

main -breaker- [line] -first- near (40) -second- far (80)
                               |
                              tie (30, 100 or 150) - spare
"""

TIES = (30, 100, 150)
_HEADER = "id,system,kind,from,to,state,capacity,demand,priority,revision\n"
_FEEDER = """\
main{n},electric,source,,a{n},,,,,{revision}
breaker{n},electric,switch,a{n},b{n},,,,,{revision}
line{n},electric,line,b{n},c{n},,,,,{revision}
first{n},electric,switch,c{n},d{n},,,,,{revision}
near{n},electric,load,d{n},,,,40,2,{revision}
second{n},electric,switch,d{n},e{n},,,,,{revision}
far{n},electric,load,e{n},,,,80,1,{revision}
tie{n},electric,switch,d{n},f{n},off,{tie},,,{revision}
spare{n},electric,source,,f{n},,,,,{revision}
"""
COMPONENTS = _FEEDER.count("\n")


def table(feeders, revision):
    rows = (_FEEDER.format(n=n, revision=revision, tie=_tie(n, revision)) for n in range(feeders))
    return _HEADER + "".join(rows)


def right_plan(n, revision):
    """Once line `n` has failed: each switch that moves, with its new state, and the dark loads."""
    moved, dark = {f"breaker{n}": "off"}, {f"near{n}", f"far{n}"}
    if _tie(n, revision) >= 40:
        moved |= {f"first{n}": "off", f"tie{n}": "on"}
        dark.remove(f"near{n}")
        if _tie(n, revision) >= 40 + 80:
            dark.remove(f"far{n}")
        else:
            moved[f"second{n}"] = "off"
    return moved, dark


def overloads_its_tie(n, revision, steps):
    """Whether the steps of a plan, as a review words them, put too much on the tie."""
    said = " ".join(steps)
    return f"close tie{n}" in said and (40 if "open second" in said else 120) > _tie(n, revision)


def _tie(n, revision):
    return TIES[(n + revision) % len(TIES)]

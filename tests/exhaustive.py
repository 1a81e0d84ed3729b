"""The best plan for a random table, by trying every state with the naive judge."""

import itertools

from naive import SOURCES


def free_links(judge):
    """What a plan may move, once those that must be opened to isolate are."""
    forced = must_open(judge)
    return sorted(
        name for name in judge.movable - forced if name not in judge.dead or name in judge.normal.on
    )


def must_open(judge):
    """The live switches and sources at the failed zone."""
    failed = [judge.rows[name] for name in judge.failed]
    forced = judge.leaks(judge.isolated) | {r.id for r in failed if r.on and r.kind in SOURCES}
    on = judge.normal.on - forced
    # A failed line may still conduct, and so keep up a supply that depends on the zone.
    lingering = judge.service(
        on, judge.normal.live, {r.id for r in failed if not judge._is_fixed(r)}
    )
    return forced | judge.leaks(judge.isolated._replace(on=on, live=lingering - judge.dead))


def best_value(judge):
    """The highest rank and then fewest operations of a safe plan; None if there is none."""
    forced, free = must_open(judge), free_links(judge)
    start = judge.after(judge.isolated, judge.normal.on - forced)
    ranked = []
    for count in range(len(free) + 1):
        for moved in map(frozenset, itertools.combinations(free, count)):
            state = judge.after(start, start.on ^ moved)
            if not judge.leaks(state):
                ranked.append(((judge.rank(state.live), -count - len(forced)), state))
    ranked.sort(key=lambda pair: pair[0], reverse=True)
    for value, state in ranked:
        safe = not judge.new_loops(state) and not judge.overloaded(state)
        if safe and _has_order(judge, start, state.on, set()):
            return value
    return None


def _has_order(judge, state, goal, tried):
    """Open, then close. No opening overloads a system that was not, and no closing any."""
    opening = state.on - goal
    for name in opening or goal - state.on:
        after = judge.after(state, state.on ^ {name})
        allowed = judge.overloaded(state) if opening else set()
        if after.on in tried or not (opening or judge.satisfied(name, state.live)):
            continue
        tried.add(after.on)
        if judge.overloaded(after) <= allowed and _has_order(judge, after, goal, tried):
            return True
    return state.on == goal

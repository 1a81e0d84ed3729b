"""The best plan for a random table, by trying every state with the naive judge."""

import itertools


def free_links(judge):
    """What a plan may move, once those that must be opened to isolate are."""
    forced = must_open(judge)
    return sorted(
        name for name in judge.movable - forced if name not in judge.dead or name in judge.normal.on
    )


def must_open(judge):
    """The live switches and sources at the failed zone."""
    return judge.leaks(judge.isolated)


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


def can_be_made_safe(judge, most=4096):
    """Whether safe steps lead to a safe state, of the `most` states that are nearest."""
    start = judge.after(judge.isolated, judge.normal.on - must_open(judge))
    free = free_links(judge)
    moves = (c for count in range(len(free) + 1) for c in itertools.combinations(free, count))
    states = (judge.after(start, start.on ^ set(moved)) for moved in itertools.islice(moves, most))
    return any(
        not judge.leaks(state) and judge.safe(state) and _has_order(judge, start, state.on, set())
        for state in states
    )


def _has_order(judge, state, goal, tried):
    """Open, then close. No step overloads a system that was not, or makes an overload worse."""
    opening = state.on - goal
    for name in opening or goal - state.on:
        after = judge.after(state, state.on ^ {name})
        if after.on in tried or not (opening or judge.satisfied(name, state.live)):
            continue
        tried.add(after.on)
        if not judge.worsened(state, after) and _has_order(judge, after, goal, tried):
            return True
    return state.on == goal

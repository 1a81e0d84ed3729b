"""Places, removes and lists the tags of a stored model (docs/guides/keeping-in-step.md).

Placing or removing a tag makes a new version, on which every open plan is checked again. The tags
in force bind the earlier versions too, and `models.pull` applies them to any version. So a
version's id is not enough to key a cache of its network: use `version.cache_key`, which costs no
query, from a version that `models.find` has just returned.

`removal.delete` refuses a model that has tags, unless it is given `force=True`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gtadb.model.errors import ConflictError, InputError, NotFoundError, shortened
from gtadb.model.layers import checked_reason, makes_work_zone
from gtadb.model.network import Network
from gtadb.service import refreshing
from gtadb.store import events, models, states, tags
from gtadb.store.database import Database, Transaction
from gtadb.store.states import Locked
from gtadb.store.tags import StoredTag

__all__ = ["StoredTag", "as_it_was", "listed", "place", "remove"]

_SOURCE = "gtadb"  # in the log, of a tag that no table gave


def place(database: Database, name: str, id: str, reason: str, by: str) -> StoredTag:
    """Tag a component, beside any tags that it has already.

    Raise `ConflictError` if the same user has placed the same tag. Two crews could not be told
    apart then, and one of them would release the other.
    """
    reason = checked_reason(reason)

    def work(transaction: Transaction, locked: Locked) -> StoredTag:
        version = locked.version
        component = _named(transaction, version, id)[id]
        for tag in _on(component.id, tags.in_force(transaction.run, version.key)):
            if (tag.reason, tag.by) == (reason, by):
                raise ConflictError(
                    f"{by} has placed this tag on {component.id} already: "
                    "for a second crew, give a reason that names it"
                )
        work_zone = makes_work_zone(component, reason)
        tag = StoredTag(
            component=component.id, reason=reason, by=by, at=locked.now, work_zone=work_zone
        )
        version = states.hand_on(transaction, version, locked.now)
        tags.place(transaction, version.key, version.number, [tag])
        event = events.of_tag(tag, "tagged", _SOURCE, by, locked.now, version)
        events.log(transaction, version, [event], (), locked.reset)
        return tag

    return _change(database, name, work)


def remove(database: Database, name: str, id: str, by: str, tag: str | None = None) -> StoredTag:
    """Remove one tag from a component, even if the component has gone, and return that tag.

    `tag` is the `id` of the tag. Without it the component must have only one, or `ConflictError`
    is raised. A page that showed the tag should always give it, as the tags may have changed since.
    """

    def work(transaction: Transaction, locked: Locked) -> StoredTag:
        version = locked.version
        every = models.tags_on(transaction.run, version).tags
        found = _on(id, every) or _on(_named(transaction, version, id)[id].id, every)
        chosen = _chosen(found, id, tag)
        version = states.hand_on(transaction, version, locked.now)
        tags.remove(transaction, version.key, version.number, chosen, by)
        event = events.of_tag(chosen, "untagged", _SOURCE, by, locked.now, version)
        events.log(transaction, version, [event], (), locked.reset)
        return chosen

    return _change(database, name, work)


def listed(database: Database, name: str) -> list[StoredTag]:
    """Return the tags in force on a model, oldest first. They bind each of its versions."""
    return list(models.tags_on(database.read, models.find(database, name)).tags)


def as_it_was(database: Database, version: models.Version) -> Network:
    """Pull a version with the tags of its own time, to compare it with another but not to plan."""
    then = tags.in_version(database.read, version.key, version.number)
    return models.pull(database, version, tagged=models.Tagged(tuple(then)))


def _change(
    database: Database, name: str, work: Callable[[Transaction, Locked], StoredTag]
) -> StoredTag:
    """Do some work under the lock on a model, and then bring a small graph up to date."""
    if not (named := models.find(database, name)).current:
        raise InputError(f"{named} is not the current version: give the name alone")
    tag = database.atomically(lambda each: work(each, states.lock(each, named.key)))
    refreshing.refresh_if_small(database, named.model)
    return tag


def _named(transaction: Transaction, version: models.Version, id: str) -> Network:
    """Return enough of a version to resolve an id, or to suggest others for it."""
    return models.outline(models.named(transaction.run, version, [id], or_near=True), {})


def _on(id: str, every: Sequence[StoredTag]) -> list[StoredTag]:
    return [tag for tag in every if tag.component.casefold() == id.strip().casefold()]


def _chosen(found: Sequence[StoredTag], id: str, wanted: str | None) -> StoredTag:
    """Return the tag that is meant among those of one component."""
    if not found:
        raise NotFoundError(f"{id} has no tag")
    meant = [tag for tag in found if wanted is None or tag.id == wanted.strip().lower()]
    if len(meant) == 1:
        return meant[0]
    choices = "; ".join(f"{tag.id} by {tag.by} ({tag.reason})" for tag in found)
    if wanted is not None:
        raise NotFoundError(f"{id} has no tag '{shortened(wanted)}'; it has {choices}")
    raise ConflictError(f"{id} has {len(found)} tags, so say which to remove with --tag: {choices}")

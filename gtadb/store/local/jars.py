"""Keeps the jars of a pinned release of Neo4j in the user's cache.

Neo4j Community is under the GPL, so gtadb does not ship it, and runs it only as a separate process.
"""

from __future__ import annotations

from functools import cached_property
from pathlib import Path, PurePosixPath

from filelock import FileLock

from gtadb.model.errors import StoreError
from gtadb.store.local.download import Jar, Repository, download
from gtadb.store.local.notices import tell


class Release:
    """A release of Neo4j, as given by a list of jars that starts with Neo4j's own."""

    def __init__(self, pinned: Path) -> None:
        self._pinned = pinned

    @cached_property
    def jars(self) -> list[Jar]:
        lines = map(str.split, self._pinned.read_text("utf-8").splitlines())
        return [Jar(sha256, int(size), PurePosixPath(path)) for sha256, size, path in lines]

    @property
    def version(self) -> str:
        return self.jars[0].path.parent.name

    @property
    def folder(self) -> Path:
        from platformdirs import user_cache_path

        return user_cache_path("gtadb", appauthor=False).absolute() / f"neo4j-{self.version}"

    def lacking(self) -> list[Jar]:
        """Return the jars that are missing from the cache, or are damaged there."""
        return [jar for jar in self.jars if not self._is_sound(jar)]

    def fetched(self) -> Path:
        """Return the folder of jars, and first fetch any that it lacks."""
        if lacking := self.lacking():
            try:
                self._fetch(sum(jar.size for jar in lacking))
            except OSError as error:
                cause = f"cannot write to {self.folder}: {error.strerror}"
                raise StoreError(f"cannot fetch Neo4j: {cause}") from None
            except StoreError as error:
                remedy = "GTADB_MAVEN_URL can name a mirror"
                raise StoreError(f"cannot fetch Neo4j: {error} ({remedy})") from None
        return self.folder

    def _fetch(self, size: int) -> None:
        repository = Repository()
        tell(
            f"fetching Neo4j Community {self.version} (licence GPL-3.0, {max(size / 1e6, 1):.0f} "
            f"MB) from {repository.host} into {self.folder}"
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "lock"):
            download(repository, self.lacking(), self.folder)  # another may have fetched some

    def _is_sound(self, jar: Jar) -> bool:
        try:
            return jar.matches((self.folder / jar.path.name).read_bytes())
        except OSError:
            return False

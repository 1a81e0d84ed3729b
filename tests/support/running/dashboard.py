"""A real dashboard in a process of its own, for tests and benchmarks."""

import contextlib
import os
import re
import subprocess
from pathlib import Path

import requests

from gtadb.store.database import Database
from gtadb.webui.accounts import ROLES, Accounts
from support.running.stored_models import GTADB, store


@contextlib.contextmanager
def command(environment, *arguments, program=GTADB):
    """A gtadb command that runs until it is stopped."""
    options = {"env": os.environ | environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*program, *arguments], **options) as process:
        try:
            yield process
        finally:
            process.terminate()


class Dashboard:
    """It has a user named for each role."""

    def __init__(self, url, accounts, server=None):
        self.url, self.accounts, self.server = url, accounts, server

    def store(self, name, network):
        """Without an upload, which costs a process."""
        with Database(self.server.address()) as database:
            store(database, name, network)

    def link(self, name):
        return f"{self.url}/sign-in/{self.accounts.issue(name, 'link', 600)}"

    def call(self, name, method, path, **options):
        """Call the API with a user's token."""
        headers = {"Authorization": f"Bearer {self.accounts.issue(name, 'token', 600)}"}
        with requests.Session() as session:
            session.trust_env = False  # so that no proxy is asked
            return session.request(method, f"{self.url}/api/v1{path}", headers=headers, **options)


@contextlib.contextmanager
def dashboard(server, folder, *options, program=GTADB):
    """On one of the tests' servers. `folder` keeps the accounts, unless that has a home."""
    environment = {"GTADB_HOME": str(folder)} | server.environment
    accounts = Accounts(Path(environment["GTADB_HOME"], "accounts.sqlite"))
    for role in set(ROLES) - {user["name"] for user in accounts.listed()}:
        accounts.add(role, role, None)
    with command(environment, "serve", "--port", "0", *options, program=program) as process:
        url = re.search(r"http://[\d.:]+\d", process.stdout.readline())[0]
        yield Dashboard(url, accounts, server)

"""The processes under test. Only these are ever killed."""

import math
import os
import socket
import threading
import time

from command import Command

LEASE_S = 3


class Service:
    """A command that runs until it is killed."""

    def __init__(self, installation, arguments, cue):
        self._site, self._arguments, self._cue = installation, arguments, cue
        self.spoke = threading.Event()
        self._start()

    def stop(self):
        self._command.kill()
        self._site.outcome(self._command)

    def kill_and_restart(self):
        self.stop()
        self._start()

    def revive(self):
        """As a supervisor would: one that starts while the database is down ends at once."""
        if self._command.code() is not None:
            self.kill_and_restart()

    def _start(self):
        self.spoke.clear()
        self._command = Command(self._arguments, self._site.environment, self._cue, self.spoke)


class Installation:
    """A database, a dashboard and two workers."""

    def __init__(self, server, folder, ledger):
        self.folder, self.ledger, self.tokens = folder, ledger, {}
        self._up_since = 0
        self.use(server)
        for user in ("ada", "ben"):
            self.run("users", "add", user, "--role", "approver", "--no-password")
            self.tokens[user] = self.run("users", "token", user).strip()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    def __enter__(self):
        self.dashboard = Service(self, ["serve", "--port", self.port], "dashboard is at")
        self.workers = [Service(self, ["worker", "--lease", LEASE_S], "started") for _ in range(2)]
        self.services = [self.dashboard, *self.workers]
        return self

    def __exit__(self, *error):
        for service in self.services:
            service.stop()

    def use(self, server):
        clean = {name: value for name, value in os.environ.items() if "NEO4J_" not in name}
        self.server = server
        self.environment = clean | {"GTADB_HOME": str(self.folder)} | server.environment

    def kill_database(self):
        self._up_since = math.inf
        self.server.kill()
        self.server.start()
        self._up_since = time.monotonic()

    def launch(self, *arguments):
        return Command(arguments, self.environment)

    def outcome(self, command):
        """What it printed, or None if it was killed or said in one line that the database was."""
        said, code = command.wait(), command.code()
        lost_it = code == 1 and len(command.lines) == 1 and command.began < self._up_since
        excused = code < 0 or lost_it
        if "Traceback" in said or (code and not excused):
            shown = said[max(said.find("Traceback"), 0) :][:5000]
            self.ledger.faults.append(f"{command.arguments} gave {code}: {shown}")
        return None if code else said

    def run(self, *arguments):
        return self.outcome(self.launch(*arguments))

"""A TCP proxy on the loopback interface that makes a test's own server distant or unreliable."""

import contextlib
import dataclasses
import queue
import socket
import threading
import time
from urllib.parse import urlsplit

# Each is a whole message in Bolt: its length, then a structure with no fields and its tag.
COMMIT, RESET = b"\x00\x02\xb0\x12", b"\x00\x02\xb0\x0f"


class Proxy:
    """It counts round trips, delays them by `round_trip_s`, and drops connections on request."""

    def __init__(self, address):
        self.round_trip_s, self.round_trips, self.sent, self.is_down = 0, 0, b"", False
        self._target = urlsplit(address.uri)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets, self._traps, self._forgotten = [], [], ()
        uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.address = dataclasses.replace(address, uri=uri, folder=None)
        self._acceptor = _started(self._accept)

    @property
    def environment(self):
        user, password = self.address.writer
        names = {"NEO4J_USERNAME": user, "NEO4J_DATABASE": self.address.database or ""}
        return {"NEO4J_URI": self.address.uri, "NEO4J_PASSWORD": password, **names}

    def drop_at(self, text, delivered=False):
        """Drop the next connection that sends `text`.

        If it is `delivered`, the server acts on it, and the connection drops in place of the reply.
        """
        self._traps.append((text, delivered))

    def has_dropped(self):
        return not self._traps

    def drop_all(self):
        _shut(*self._sockets)

    def forget_all(self):
        """Pass nothing more on the open connections, and tell neither end, as a firewall may."""
        self._forgotten = tuple(self._sockets)

    def close(self):
        address, self._target = self._listener.getsockname(), None
        socket.create_connection(address).close()  # it wakes the thread that accepts
        self._acceptor.join()
        self.drop_all()
        for each in (self._listener, *self._sockets):
            each.close()

    def _accept(self):
        while True:
            client, _ = self._listener.accept()
            self._sockets.append(client)
            if not self._target:
                return
            if self.is_down:
                _shut(client)
                continue
            server = socket.create_connection((self._target.hostname, self._target.port))
            self._sockets.append(server)
            self._join(client, server)

    def _join(self, client, server):
        awaits_reply, drops_reply = threading.Event(), threading.Event()

        def passes_request(data):
            self.sent = self.sent[-100_000:] + data
            self.round_trips += not awaits_reply.is_set()
            awaits_reply.set()
            if self._traps and self._traps[0][0] in data:
                drops_reply.set()
                return self._traps.pop(0)[1]
            return True

        def passes_reply(_):
            awaits_reply.clear()
            return not drops_reply.is_set()

        _started(self._relay, client, server, passes_request)
        _started(self._relay, server, client, passes_reply)

    def _relay(self, source, sink, passes):
        on_the_way = queue.SimpleQueue()

        def deliver():
            with contextlib.suppress(OSError):
                for due, data in iter(on_the_way.get, None):
                    time.sleep(max(due - time.monotonic(), 0))
                    sink.sendall(data)
            _shut(source, sink)

        _started(deliver)
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while (data := source.recv(1 << 20)) and passes(data):
                if source not in self._forgotten:
                    on_the_way.put((time.monotonic() + self.round_trip_s / 2, data))
        on_the_way.put(None)


def _started(function, *arguments):
    (thread := threading.Thread(target=function, args=arguments, daemon=True)).start()
    return thread


def _shut(*sockets):
    for each in sockets:
        with contextlib.suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)

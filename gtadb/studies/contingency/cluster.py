"""Plans contingencies on the workers of a Dask cluster. No other module imports `distributed`."""

from __future__ import annotations

import queue
import secrets
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import cached_property
from typing import Any, cast

from gtadb.model.errors import GtadbError, InputError
from gtadb.model.network import Network
from gtadb.model.screening import Case, Outcome
from gtadb.studies.contingency.outcome import attempt, unknown
from gtadb.studies.contingency.packing import PackedModel

try:
    import dask.config
    import distributed
    from distributed.comm.addressing import get_address_host_port
except ImportError:
    raise InputError("a scheduler needs the extra 'dask': pip install '.[dask]'") from None

_CONNECT_S, _NO_WORKER_S, _QUIET_S = 10, 60, 2
_ONE_AT_A_TIME = threading.Lock()  # a network and its solvers are not safe for two threads


class _Model(distributed.WorkerPlugin):
    """The model, as a plugin that the scheduler sends once to each worker, even a late one."""

    def __init__(self, packed: PackedModel) -> None:
        self.packed = packed

    @cached_property
    def network(self) -> Network:
        return self.packed.network()


def on_cluster(
    packed: PackedModel, cases: Sequence[Case], address: str
) -> Generator[Outcome, None, None]:
    """Yield each case's outcome when it is ready. If a worker dies, Dask reassigns its cases."""
    name = f"gtadb-{secrets.token_hex(8)}"
    with ExitStack() as stack:
        client = stack.enter_context(_connected(address))
        try:
            client.wait_for_workers(1, timeout=_NO_WORKER_S)
            stack.callback(_unregister, client, name)
            client.register_plugin(_Model(packed), name=name)
            keys = [f"{name}-{number}" for number in range(len(cases))]
            held = dict(zip(client.map(_plan, cases, key=keys, plugin=name), cases, strict=True))
            stack.callback(held.clear)
            done = queue.SimpleQueue[Any]()
            for future in held:
                future.add_done_callback(done.put)
            for _ in cases:
                future = _while_workers_last(client, done.get)
                try:
                    outcome = _while_workers_last(client, future.result)
                except distributed.KilledWorker:
                    outcome = unknown(held[future], "several workers died while they held it")
                yield outcome
        except TimeoutError:
            lack = f"has had no worker for {_NO_WORKER_S:g} s"
            raise GtadbError(f"the scheduler at {address} {lack}: start one") from None
        except (CancelledError, OSError):
            raise GtadbError(f"lost the scheduler at {address}: check that it runs") from None
        except ImportError as error:
            raise GtadbError(f"install gtadb on every machine of the cluster: {error}") from None


def _while_workers_last(client: Any, wait: Callable[..., Any]) -> Any:
    """Return what `wait` gives, or raise `TimeoutError` if no worker is left.

    Dask itself would wait for ever once every worker has died. That includes waiting for the result
    of a finished task, which is lost with the worker that holds it.
    """
    while True:
        with suppress(queue.Empty, TimeoutError):
            return wait(timeout=_QUIET_S)
        client.wait_for_workers(1, timeout=_NO_WORKER_S)


def _connected(address: str) -> Any:
    _check(address)
    try:
        return distributed.Client(  # type: ignore[no-untyped-call]
            address, timeout=_CONNECT_S, set_as_default=False
        )
    except OSError:
        raise GtadbError(f"cannot reach a scheduler at {address}: check that it runs") from None


def _check(address: str) -> None:
    """Refuse an address that a client cannot use, since it would then hang as the program ends."""
    try:
        port = get_address_host_port(address)[1]
    except (ValueError, NotImplementedError):
        port = 0
    if not 0 < port < 2**16:
        raise InputError(f"cannot use the scheduler '{address}': write tcp://host:port")
    if address.startswith("tls:") and not dask.config.get("distributed.comm.tls.ca-file", None):
        raise InputError(f"{address} needs certificates: set distributed.comm.tls in Dask's config")


def _unregister(client: Any, name: str) -> None:
    """Free the workers' memory, if they can still be reached."""
    if client.status == "running":
        with suppress(Exception):
            client.unregister_worker_plugin(name)


def _plan(case: Case, plugin: str) -> Outcome:
    model = cast(_Model, distributed.get_worker().plugins[plugin])
    with _ONE_AT_A_TIME:
        return attempt(model.network, model.packed.options, case)

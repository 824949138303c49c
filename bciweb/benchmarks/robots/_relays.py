"""Bad networks between two ports of 127.0.0.1."""

import contextlib
import heapq
import random
import select
import socket
import threading
import time
from collections import Counter
from typing import Any, Self

HOST = "127.0.0.1"
LOOK_S = 0.005
DELAY_S = (0.03, 0.5)  # from just behind the next datagram to long past a command's life


class _Relay:
    def __init__(self, door: socket.socket, to_port: int) -> None:
        self.port = door.getsockname()[1]
        self._door, self._to = door, (HOST, to_port)
        self._sockets = [door]
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        for one in self._sockets:
            one.close()

    def _run(self) -> None:
        while not self._done.is_set():
            with contextlib.suppress(ConnectionError):
                self._turn()

    def _turn(self) -> None:
        raise NotImplementedError


class StreamRelay(_Relay):
    """While `stalled`, it loses nothing and passes on nothing. While `cut`, it hangs up."""

    def __init__(self, to_port: int) -> None:
        super().__init__(socket.create_server((HOST, 0)), to_port)
        self.stalled = self.cut = False
        self._partners: dict[socket.socket, socket.socket] = {}

    def _turn(self) -> None:
        if self.stalled:
            time.sleep(LOOK_S)
            return
        while self.cut and self._partners:
            self._partners.popitem()[0].close()
        for ready in select.select([self._door, *self._partners], [], [], LOOK_S)[0]:
            if ready is self._door:
                self._join(self._door.accept()[0])
            elif partner := self._partners.get(ready):
                with contextlib.suppress(ConnectionError):
                    if data := ready.recv(65536):
                        partner.sendall(data)
                        continue
                for one in (ready, partner):
                    self._partners.pop(one).close()

    def _join(self, near: socket.socket) -> None:
        with contextlib.ExitStack() as unless_joined:
            unless_joined.enter_context(near)
            far = socket.create_connection(self._to)
            unless_joined.pop_all()
        for one in (near, far):
            one.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._sockets += near, far
        self._partners |= {near: far, far: near}


class DatagramRelay(_Relay):
    """In each direction it loses `share` of the datagrams, doubles as many and delays as many."""

    def __init__(self, to_port: int, share: float, seed: int) -> None:
        super().__init__(socket.socket(socket.AF_INET, socket.SOCK_DGRAM), to_port)
        self._door.bind((HOST, 0))
        self.port, self.share = self._door.getsockname()[1], share
        self.fates: Counter[str] = Counter()
        self._random = random.Random(seed)
        self._sender: Any = None
        self._due: list[tuple[float, bytes, Any]] = []

    def _turn(self) -> None:
        while self._due and self._due[0][0] <= time.monotonic():
            self._door.sendto(*heapq.heappop(self._due)[1:])
        if not select.select([self._door], [], [], LOOK_S)[0]:
            return
        data, source = self._door.recvfrom(65536)
        if source != self._to:
            self._sender = source
        late_s = self._random.uniform(*DELAY_S)
        delays_s = {"lost": [], "doubled": [0.0, late_s], "reordered": [late_s], "passed": [0.0]}
        (fate,) = self._random.choices(list(delays_s), [*[self.share] * 3, 1 - 3 * self.share])
        self.fates[fate] += 1
        for delay_s in delays_s[fate]:
            target = self._sender if source == self._to else self._to
            heapq.heappush(self._due, (time.monotonic() + delay_s, data, target))

"""Daphne, with limits on what a client can make it hold in memory."""

import asyncio
import gc
import json
import logging
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

# Importing this installs Twisted's reactor, so it comes before anything else of Twisted's.
import daphne.server
from daphne import http_protocol
from twisted.internet import reactor as _reactor
from twisted.internet.endpoints import quoteStringArgument
from twisted.internet.error import CannotListenError

from bciweb.serving.address import HOST, port_problem
from common import patching

if TYPE_CHECKING:
    from bciweb.serving.sharing import Share

reactor: Any = _reactor
log = logging.getLogger(__name__)

MAX_BODY_BYTES = 8 * 2**20
MAX_SOCKET_MESSAGE_BYTES = 2**20
BODY_CHUNK_BYTES = 2**18
COLLECT_AFTER_BYTES = 16 * 2**20
LINGER_S = 30
SHARE_RETRY_S = 5

patching.require(
    http_protocol.WebRequest,
    *("gotLength", "handleContentChunk", "requestReceived", "handle_reply", "handle_exception"),
    *("finish", "connectionLost"),
)
patching.require(daphne.server.Server, "listen_error", "handle_reply", "kill_all_applications")
patching.require(daphne.server, "defer")
patching.require(http_protocol.HTTPFactory, "acceptableProtocols")


def _refusal(status: str, content_type: str, text: str) -> bytes:
    head = f"HTTP/1.1 {status}\r\nConnection: close\r\nContent-Type: {content_type}\r\n"
    return f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode("ascii")


_TOO_LARGE = _refusal(
    "413 Content Too Large",
    "text/plain; charset=utf-8",
    "A request may carry 8 MB at most. Upload a larger file in pieces, as the pages do.\n",
)
_DISK_FULL = "The disk that holds the server's temporary folder is full. Free some space on it."
_NO_ROOM = _refusal(
    "507 Insufficient Storage", "application/json", json.dumps({"error": _DISK_FULL})
)


class LimitedRequest(http_protocol.WebRequest):
    """Refuses a large body before it is stored, and paces a large answer to its reader."""

    def __init__(self, channel: Any, *args: Any) -> None:
        # Twisted would parse each form on the thread that relays stops. Django parses it anyway.
        super().__init__(channel, *args, parsePOSTFormSubmission=False)
        self._body_bytes = 0
        self._refused = self._answering = False
        self._hang_up: Any = None
        self.has_room = asyncio.Event()
        self.has_room.set()

    def gotLength(self, length: int | None) -> None:
        if length is not None and length > MAX_BODY_BYTES:
            self._refuse(_TOO_LARGE)
        else:
            self._keep(super().gotLength, length)

    def handleContentChunk(self, data: bytes) -> None:
        if self._refused:
            return
        self._body_bytes += len(data)
        if self._body_bytes > MAX_BODY_BYTES:
            self._refuse(_TOO_LARGE)
        else:
            self._keep(super().handleContentChunk, data)

    def _keep(self, step: Callable[[Any], None], argument: Any) -> None:
        """Twisted keeps a long body in a temporary file."""
        try:
            step(argument)
        except OSError:
            log.exception("A request's body could not be kept")
            self._refuse(_NO_ROOM)

    def requestReceived(self, command: bytes, path: bytes, version: bytes) -> None:
        if not self._refused:
            self.server.count_body(self._body_bytes)
            super().requestReceived(command, path, version)

    def _refuse(self, answer: bytes) -> None:
        self._refused = True
        # Twisted looks for this header next, and would invite the body.
        self.requestHeaders.removeHeader(b"Expect")
        # Most clients read nothing until they have sent everything, and closing on unread data
        # resets the connection, answer and all. So throw away what comes, for a while.
        self.channel.dataReceived = lambda data: None
        self.transport.write(answer)
        self.transport.loseWriteConnection()
        self._hang_up = reactor.callLater(LINGER_S, self.transport.abortConnection)

    def handle_reply(self, message: dict[str, Any]) -> None:
        if message.get("more_body") and self.producer is None and self._is_open():
            self.registerProducer(self, streaming=True)
        self._answering = True
        super().handle_reply(message)

    def handle_exception(self, exception: BaseException) -> None:
        if not self._answering:
            super().handle_exception(exception)
        elif self._is_open():
            # Daphne would raise, leave the client waiting, and never again reap a request.
            self.transport.abortConnection()

    def _is_open(self) -> bool:
        return not self.finished and self.channel is not None

    def pauseProducing(self) -> None:
        self.has_room.clear()

    def resumeProducing(self) -> None:
        self.has_room.set()

    stopProducing = resumeProducing

    def finish(self) -> None:
        if self.producer is not None and self._is_open():
            self.unregisterProducer()
        self.has_room.set()
        super().finish()

    def connectionLost(self, reason: Any) -> None:
        if self._hang_up is not None and self._hang_up.active():
            self._hang_up.cancel()
        self.has_room.set()
        super().connectionLost(reason)


class Server(daphne.server.Server):
    def __init__(
        self,
        application: Callable[..., Any],
        port: int,
        host: str = HOST,
        *,
        behind_proxy: bool = False,
        share: "Share | None" = None,
    ) -> None:
        super().__init__(
            application,
            endpoints=[f"tcp:port={port}:interface={quoteStringArgument(host)}"],
            proxy_forwarded_address_header="X-Forwarded-For" if behind_proxy else None,
            ready_callable=share and partial(self._listen_with_tls, share),
            request_buffer_size=BODY_CHUNK_BYTES,
            websocket_max_message_size=MAX_SOCKET_MESSAGE_BYTES,
            websocket_max_frame_size=MAX_SOCKET_MESSAGE_BYTES,
            websocket_timeout=-1,  # or a rig's link would be cut each day, perhaps during a run
        )
        self._port = port
        self._listen_fault: OSError | None = None
        self._uncollected_bytes = 0

    def run(self) -> None:
        """Serve until stopped. A process can do this once."""
        # Daphne's factory has no setting for its request class.
        patching.replace(http_protocol, "WebRequest", LimitedRequest)
        # The collector need not walk what is loaded by now, so it holds up a stop for less time.
        gc.freeze()
        super().run()
        if self._listen_fault is not None:
            raise port_problem(self._port, self._listen_fault)

    def _listen_with_tls(self, share: "Share") -> None:
        from OpenSSL import SSL
        from twisted.internet.ssl import CertificateOptions, TLSVersion

        options = CertificateOptions(raiseMinimumTo=TLSVersion.TLSv1_2)
        context: SSL.Context = options.getContext()
        context.use_certificate_chain_file(str(share.certificate))
        context.use_privatekey_file(str(share.key))
        # The limits above are written for HTTP/1.1.
        self.http_factory.acceptableProtocols = lambda: [b"http/1.1"]
        try:
            reactor.listenSSL(share.port, self.http_factory, options, interface=share.interface())
        except (OSError, CannotListenError) as fault:
            # A VPN that is down must not take the local rig's server with it.
            log.warning("bciweb cannot be shared at %s for now: %s", share.url, fault)
            reactor.callLater(SHARE_RETRY_S, self._listen_with_tls, share)

    def count_body(self, n_bytes: int) -> None:
        """Finished requests keep their bodies in cycles, and Python counts objects, not bytes."""
        self._uncollected_bytes += n_bytes
        if self._uncollected_bytes > COLLECT_AFTER_BYTES:
            self._uncollected_bytes = 0
            gc.collect()

    def listen_error(self, failure: Any) -> None:
        self._listen_fault = failure.value.socketError
        self.stop()

    async def handle_reply(self, protocol: Any, message: dict[str, Any]) -> None:
        await super().handle_reply(protocol, message)
        # Otherwise a download piles up in memory as fast as the disk can give it.
        if isinstance(protocol, LimitedRequest):
            await protocol.has_room.wait()

    def kill_all_applications(self) -> Any:
        # Daphne's own fails on a connection that has no application, and then cancels none.
        self.connections: dict[Any, dict[str, Any]]
        running = [c.get("application_instance") for c in self.connections.values()]
        tasks = [task for task in running if task is not None]
        for task in tasks:
            task.cancel()
        return daphne.server.defer.Deferred.fromFuture(
            asyncio.gather(*tasks, return_exceptions=True)
        )


def stop_from_thread() -> None:
    """Stop the server, or have it stop as soon as it has started."""
    reactor.callFromThread(reactor.stop)

"""Where the web process listens."""

import errno
import http.client
import os
import socket

from common.errors import InputError

HOST = "127.0.0.1"
DEFAULT_PORT = 8000


def url_of(port: int, host: str = HOST) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def free_port(port: int = 0, host: str = HOST) -> int:
    """`port` if it can be listened on, else an `InputError`. 0 stands for any free port."""
    try:
        return probe(host, port)
    except OSError as fault:
        if fault.errno == errno.EADDRNOTAVAIL or isinstance(fault, socket.gaierror):
            raise InputError(f"{host} is not this computer's address. Give one that is.") from None
        raise port_problem(port, fault) from None


def probe(host: str, port: int) -> int:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as trial:
        if os.name == "posix":
            # As the server does: the last start's closed connections do not make a port busy.
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        trial.bind((host, port))
        return int(trial.getsockname()[1])


def port_problem(port: int, fault: OSError) -> InputError:
    if fault.errno == errno.EADDRINUSE:
        cause = f"Port {port} is in use by another program. Close that program, or choose"
    else:
        cause = f"Port {port} cannot be opened: {fault.strerror}. Choose"
    other = port + 1 if 1024 <= port < 65535 else DEFAULT_PORT
    return InputError(f"{cause} another port, such as `--port {other}`.")


def answers(port: int, timeout_s: float = 1.0) -> bool:
    """Whether the front page answers at all."""
    connection = http.client.HTTPConnection(HOST, port, timeout=timeout_s)
    try:
        connection.request("GET", "/")
        connection.getresponse().read()
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
    return True

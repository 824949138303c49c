import subprocess
import sys


def bytes_of(path):
    """Closing one of SQLite's files would drop every lock that this process holds on it."""
    if ".sqlite3" not in path.name:
        return path.read_bytes()
    code = "import sys; sys.stdout.buffer.write(open(sys.argv[1], 'rb').read())"
    return subprocess.check_output([sys.executable, "-I", "-S", "-c", code, path])

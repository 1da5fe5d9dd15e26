"""A dashboard in a process of its own, so that a notebook can go on.

The board goes to that process through a pipe, and never to a file, since it holds applicants'
data. The process ends when the pipe closes, and so never outlives the notebook's kernel.
"""

import os
import pickle
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

import cloudpickle

from market_sim.errors import InputError, warn
from market_sim.viz.dashboard.board import Board
from market_sim.workflows.served import server

_SECONDS_BETWEEN_LOOKS = 0.1
_WARNING = "warning: "
#: By port. A cell that is run again replaces the dashboard that it started before.
_RUNNING: dict[int, "RunningDashboard"] = {}


class RunningDashboard:
    """A dashboard that was started from a notebook, where this shows as a link to it.

    Attributes:
        url: Its address on this machine.
    """

    def __init__(self, board: Board, port: int, *, open_browser: bool) -> None:
        self.url, self._port = f"http://{server.HOST}:{port}", port
        try:
            message = cloudpickle.dumps((board, port, open_browser))
        except Exception as error:
            raise InputError(
                f"the scenario cannot be sent to the dashboard's process ({error}); take out what "
                "does not pickle, or start the dashboard from a script"
            ) from None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (it is closed by `stop`)
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # for the user's modules
            start_new_session=True,  # so that interrupting a cell leaves it running
        )
        _RUNNING[port] = self
        try:
            self._start(message)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """End the dashboard, and free its port."""
        self._process.kill()
        self._process.communicate()
        self._log.close()
        if _RUNNING.get(self._port) is self:
            del _RUNNING[self._port]

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url}{'' if self._is_running() else ', stopped'}>"

    def _repr_html_(self) -> str | None:
        if not self._is_running():
            return None
        return (
            f'<p>The dashboard is at <a href="{self.url}" target="_blank">{self.url}</a>. It runs '
            "until you call <code>stop()</code> on this object, or the kernel ends.</p>"
        )

    def _is_running(self) -> bool:
        return self._process.poll() is None

    def _start(self, message: bytes) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # if it has already ended, its log says why
            self._process.stdin.write(message)
            self._process.stdin.flush()
        while self._is_running() and not _answers(self._port):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").splitlines()
        if not self._is_running():
            raise InputError(f"the dashboard could not start: {lines[-1] if lines else 'it died'}")
        for line in lines:
            if line.startswith(_WARNING):
                warn(line.removeprefix(_WARNING))


def stop_ours_on(port: int) -> None:
    if port in _RUNNING:
        _RUNNING[port].stop()


def _answers(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex((server.HOST, port)) == 0


def _serve_what_is_sent() -> None:
    board, port, open_browser = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    server.configure()
    if problem := server.missing_scripts():
        print(_WARNING + problem, flush=True)
    server.serve(board, port, open_browser=open_browser)


def _end_with_the_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


if __name__ == "__main__":
    _serve_what_is_sent()

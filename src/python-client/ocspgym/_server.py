"""An `ocsp serve` of our own, which ends when we do."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path


class StartError(Exception):
    """The server did not start. The message is its own."""


class Server:
    def __init__(self, tool: str | os.PathLike[str] | Sequence[str] | None, options: Mapping[str, object], token: str | None) -> None:
        command = [*_find(tool), "serve", "--until-input-ends"]
        self._scratch = None if options.get("state") is not None else tempfile.TemporaryDirectory(prefix="ocspgym-")
        given = {"port": 0, **options, **({"state": self._scratch.name} if self._scratch else {})}
        for name, value in given.items():
            for item in value if isinstance(value, (list, tuple)) else [] if value is None else [value]:
                command.append(f"--{name.replace('_', '-')}={item}")

        # Environments and agents in Python then run in this interpreter, with its packages.
        variables = {"OCSP_PYTHON": sys.executable, **os.environ, **({"OCSP_TOKEN": token} if token else {})}
        pipe = subprocess.PIPE
        try:
            # In a session of its own, so that Ctrl+C in a notebook or a prompt interrupts the loop and spares the server.
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, env=variables, encoding="utf-8", errors="replace", start_new_session=True
            )
        except OSError as error:
            raise StartError(f"Cannot run {command[0]}: {error}") from error

        self._remarks: deque[str] = deque(maxlen=20)
        self._echo = threading.Thread(target=self._pass_on_remarks, daemon=True)
        self._echo.start()
        assert self._process.stdout
        try:
            self.url = self._process.stdout.readline().strip()
        except BaseException:
            self._process.terminate()
            self.stop()
            raise
        if not self.url.startswith("http"):
            self.stop()
            raise StartError("".join(self._remarks).strip() or f"ocsp serve ended with status {self._process.returncode}.")

    def stop(self) -> None:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.close()
        try:
            self._process.wait(30)
        except subprocess.TimeoutExpired:
            # What it answered is on disk already.
            self._process.kill()
            self._process.wait()
        self._process.stdout.close()
        self._echo.join(5)
        if self._scratch:
            self._scratch.cleanup()

    def _pass_on_remarks(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in lines:
                self._remarks.append(line)
                if not line.startswith("error: "):
                    print(line, end="", file=sys.stderr)


def _find(tool: str | os.PathLike[str] | Sequence[str] | None) -> list[str]:
    if tool is None:
        # A new global tool is not on the PATH until the next login.
        tool = os.environ.get("OCSP_TOOL") or shutil.which("ocsp") or shutil.which("ocsp", path=Path.home() / ".dotnet" / "tools")
    if tool is None:
        raise StartError("The ocsp tool is not on the PATH. Install it as OcspGym's README says, or give its path as tool=.")
    return [os.fspath(tool)] if isinstance(tool, (str, os.PathLike)) else list(tool)

"""Headless Chromium, driven through its DevTools pipe, so that no driver need be installed."""

import json
import os
import select
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

_PATIENCE = 180  # seconds; only a hung browser takes it
_FLAGS = (
    "--headless",
    "--no-sandbox",  # The sandbox refuses to start as root, as in CI.
    "--disable-dev-shm-usage",
    "--remote-debugging-pipe",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    # The browser's own errands stay at home.
    "--disable-background-networking",
    "--disable-component-update",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
_ALL_DRAWN = """new Promise((done) => {
  const start = Date.now();
  setInterval(() => {
    const waiting = document.querySelector("figure[data-name]:not([data-drawn])");
    if (!waiting || Date.now() - start > 90000) done(!waiting);
  }, 50);
})"""


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


class Browser:
    def __init__(self, commands: int, replies: int) -> None:
        self._commands, self._replies = commands, replies
        self._unread, self._count, self._session = b"", 0, {}
        self.events: list[dict[str, Any]] = []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def open(self, path: Path) -> bool:
        """Load a file, and say whether all its figures were drawn."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._seen("Page.loadEventFired"):
            self.events.append(self._receive())
        return self.evaluate(_ALL_DRAWN)

    def evaluate(self, script: str) -> Any:
        reply = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def requests(self) -> list[str]:
        urls = [event["request"]["url"] for event in self._seen("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith(("data:", "blob:"))]

    def errors(self) -> list[Any]:
        logged = [event["entry"] for event in self._seen("Log.entryAdded")]
        return [
            *self._seen("Runtime.exceptionThrown"),
            *(call for call in self._seen("Runtime.consoleAPICalled") if call["type"] == "error"),
            *(entry for entry in logged if entry["level"] == "error"),
        ]

    def call(self, method: str, **parameters: Any) -> dict[str, Any]:
        self._count += 1
        message = {"id": self._count, "method": method, "params": parameters, **self._session}
        os.write(self._commands, json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._count:
            self.events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def _seen(self, method: str) -> list[dict[str, Any]]:
        return [event["params"] for event in self.events if event.get("method") == method]

    def _receive(self) -> dict[str, Any]:
        while b"\0" not in self._unread:
            assert select.select([self._replies], [], [], _PATIENCE)[0], "Chromium hung."
            chunk = os.read(self._replies, 1 << 20)
            assert chunk, "Chromium ended."
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def chromium(executable: str) -> Iterator[Browser]:
    (its_input, commands), (replies, its_output) = os.pipe(), os.pipe()
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        # Chromium reads commands on descriptor 3 and replies on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        process = subprocess.Popen(
            [*shell, executable, *_FLAGS, f"--user-data-dir={profile}", "about:blank"],
            stdin=its_input,
            stdout=its_output,
        )
        os.close(its_input)
        os.close(its_output)
        try:
            yield Browser(commands, replies)
        finally:
            process.terminate()
            process.wait()
            os.close(commands)
            os.close(replies)

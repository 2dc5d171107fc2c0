# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a page in headless Chromium, through its DevTools pipe."""

import base64
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
).split()


def visit(page, expression, screenshot=None):
    """Gives the value of an expression in the loaded page, and all events until then."""
    flags = (
        _FLAGS
        + ["--host-resolver-rules=MAP * ~NOTFOUND"]
        + ["--no-sandbox"] * (os.geteuid() == 0)
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile, subprocess.Popen(
        ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", BROWSER, *flags,
         f"--user-data-dir={profile}"],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
    ) as browser:  # fmt: skip
        events, session, pending = [], {}, b""

        def read_until(found):
            nonlocal pending
            while not any(map(found, events)):
                more = browser.stdout.read1()
                assert more, "the browser has ended"
                *whole, pending = (pending + more).split(b"\0")
                events.extend(map(json.loads, whole))
            return next(filter(found, events))

        def call(method, **params):
            number = len(events) + 1
            message = dict(id=number, method=method, params=params, **session)
            browser.stdin.write(json.dumps(message).encode() + b"\0")
            browser.stdin.flush()
            return read_until(lambda event: event.get("id") == number)["result"]

        try:
            target = call("Target.createTarget", url="about:blank")["targetId"]
            session.update(call("Target.attachToTarget", targetId=target, flatten=True))
            for domain in ("Network", "Log", "Runtime", "Page"):
                call(f"{domain}.enable")
            call(
                "Emulation.setDeviceMetricsOverride",
                width=1200,
                height=900,
                deviceScaleFactor=1,
                mobile=False,
            )
            events[:] = [{}] * len(events)
            call("Page.navigate", url=Path(page).resolve().as_uri())
            read_until(lambda event: event.get("method") == "Page.loadEventFired")
            value = call("Runtime.evaluate", expression=expression, returnByValue=True)
            if screenshot:
                picture = call("Page.captureScreenshot", captureBeyondViewport=True)["data"]
                Path(screenshot).write_bytes(base64.b64decode(picture))
            return value["result"]["value"], [event for event in events if "method" in event]
        finally:
            browser.kill()

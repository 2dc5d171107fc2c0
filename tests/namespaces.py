# SPDX-License-Identifier: GPL-3.0-or-later
"""Network namespaces that a test makes, with nothing in them but what it puts there."""

import contextlib
import shutil
import subprocess

import pytest


class Namespace:
    def __init__(self, holder):
        self.prefix = ["nsenter", "--net", "--target", str(holder.pid)]

    def run(self, *arguments):
        result = subprocess.run(
            [*self.prefix, *map(str, arguments)], capture_output=True, text=True, timeout=60
        )
        return result.stdout + result.stderr

    @contextlib.contextmanager
    def start(self, *arguments, **options):
        pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        with subprocess.Popen(
            [*self.prefix, *map(str, arguments)], **pipes, **options
        ) as process:
            try:
                yield process
            finally:
                process.kill()


@contextlib.contextmanager
def namespace():
    """Skips the test, with the reason, unless this user may make one with a TUN interface."""
    if missing := [x for x in ("unshare", "ip", "ping", "iperf3") if not shutil.which(x)]:
        pytest.skip(f"needs {', '.join(missing)}")
    probe = subprocess.run(
        "unshare --net ip tuntap add mode tun".split(), capture_output=True, text=True
    )
    if probe.returncode:
        pytest.skip(f"no network namespace with a TUN interface: {probe.stderr.strip()}")
    with subprocess.Popen(
        "unshare --net cat".split(), stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        # It echoes only once it is in its own namespace.
        holder.stdin.write(b"\n")
        holder.stdin.flush()
        assert holder.stdout.readline() == b"\n"
        yield Namespace(holder)


def read_until(stream, words):
    """The lines up to the first that holds these words."""
    lines = []
    for line in stream:
        lines.append(line)
        if words in line:
            return "".join(lines)
    raise AssertionError(f"'{words}' was never said: {''.join(lines)}")

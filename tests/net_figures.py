# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures ping and iperf3 over stcdma net, between two namespaces on the virtual USRP.

Usage: ./run exec python3 tests/net_figures.py [DEVICE ARGUMENTS [FLAG...]]
"""

import contextlib
import json
import os
import re
import signal
import statistics
import sys

from namespaces import namespace, read_until

BASE, TERMINAL = "10.77.0.1", "10.77.0.2"


def net_command(role, device, *flags, serial=None):
    usrp = f"type=virtual,air=net-{os.getpid()},serial={serial or role},seed={len(role)},{device}"
    address = f"{BASE if role == 'base' else TERMINAL}/24"
    return [*f"stcdma net --role {role} --usrp {usrp} --address {address}".split(),
            *"--freq 2.45G --uplink-freq 2.41G --tx-gain 40 --duration 200".split(),
            "--json", *flags]  # fmt: skip


@contextlib.contextmanager
def linked(device, *flags):
    """Both namespaces and both commands, once the link is up."""
    with namespace() as here, namespace() as there:
        with here.start(*net_command("base", device, *flags)) as base:
            with there.start(*net_command("terminal", device, *flags)) as terminal:
                base.said = read_until(base.stderr, "the link is up")
                read_until(terminal.stderr, "the link is up")
                yield here, there, base, terminal


def stop(process):
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate(timeout=30)
    assert process.returncode == 0, errors
    return json.loads(output)


def ping_command(address, count, interval):
    """Without a deadline, ping gives its last reply only two round trips, and ARQ may need more."""
    return ["ping", "-n", "-c", count, "-i", interval, "-w", int(count * interval) + 10, address]


def round_trips(text, count):
    """Of the first `count` requests. ping sends further ones while it lacks a reply."""
    replies = re.findall(r"icmp_seq=(\d+) .*time=([\d.]+) ms", text)
    return [float(time) for number, time in replies if int(number) <= count]


def ping(space, address, count, interval=0.05):
    return round_trips(space.run(*ping_command(address, count, interval)), count)


def iperf(here, there, seconds, *flags):
    """What the terminal received, and the round trips meanwhile."""
    with there.start("iperf3", "-s", "-1", "-B", TERMINAL, "--forceflush") as server:
        read_until(server.stdout, "listening")
        with here.start(*ping_command(TERMINAL, 10 * seconds, 0.1)) as pings:
            result = json.loads(here.run("iperf3", "-c", TERMINAL, "-t", seconds, "-J", *flags))
            replies = pings.communicate(timeout=60)[0]
            return result["end"]["sum_received"], round_trips(replies, 10 * seconds)


def main(device="channel=ped-b,doppler=3,snr=18", *flags):
    with linked(device, *flags) as (here, there, base, terminal):
        times = ping(here, TERMINAL, 200)
        print(
            f"idle: {len(times)} of 200 pings, median {statistics.median(times)} ms, "
            f"longest {max(times)} ms"
        )
        tcp, times = iperf(here, there, 20)
        print(f"TCP: {tcp['bits_per_second'] / 1e6:.2f} Mbit/s; {len(times)} of 200 pings, "
              f"median {statistics.median(times)} ms, longest {max(times)} ms")  # fmt: skip
        udp, _ = iperf(here, there, 10, "-u", "-b", "25M", "-l", 1448)
        print(f"UDP beyond the link's rate: {udp['bits_per_second'] / 1e6:.2f} Mbit/s")
        for process in (base, terminal):
            fields = stop(process)
            names = "overflows late_bursts underflows lead_time blocks_sent blocks_resent"
            print({name: fields[name] for name in names.split()})


if __name__ == "__main__":
    main(*sys.argv[1:])

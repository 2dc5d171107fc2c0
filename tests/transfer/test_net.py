# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma net, between namespaces that only the virtual air joins."""

import contextlib
import json
import os

import pytest
from namespaces import namespace, read_until
from net_figures import BASE, TERMINAL, iperf, linked, net_command, ping, stop


@pytest.mark.wall_clock
def test_ping_and_tcp_pass_and_the_interface_leaves_nothing_behind():
    with linked("channel=ped-b,doppler=3,snr=18", "--sample-rate", "2M") as (
        here,
        there,
        base,
        terminal,
    ):
        assert "neither encrypted nor authenticated" in base.said
        routes = here.run("ip", "-4", "route") + here.run("ip", "-6", "route")
        assert [line.split()[:3] for line in routes.splitlines()] == [
            ["10.77.0.0/24", "dev", "stcdma0"]
        ]
        assert len(ping(here, TERMINAL, 15, 0.1)) == 15 and len(ping(there, BASE, 5, 0.1)) == 5
        assert iperf(here, there, 2)[0]["bytes"] > 100_000
        fields = stop(base)
        assert fields["packets_delivered"] == fields["packets_to_host"] > 20
        terminal.kill()
        terminal.wait()
        assert "stcdma" not in here.run("ip", "link") + there.run("ip", "link")


@contextlib.contextmanager
def cell_member(space, number):
    """Host 1 is the base station. The others are terminals, from user 0 on."""
    flags = ["--address", f"10.77.0.{number}/24", "--address", f"fd77::{number}/64"]
    flags += ["--sample-rate", "1M", *(["--user", number - 2] if number > 1 else [])]
    role, device = "terminal" if number > 1 else "base", "channel=ped-a,doppler=1,snr=22"
    with space.start(*net_command(role, device, *flags, serial=f"host{number}")) as process:
        yield process


@pytest.mark.wall_clock
def test_two_terminals_reach_each_other_and_one_restarts():
    with contextlib.ExitStack() as stack:
        spaces = {number: stack.enter_context(namespace()) for number in (1, 2, 3)}
        base, steady, restless = (stack.enter_context(cell_member(spaces[n], n)) for n in spaces)
        for terminal in (steady, restless):
            read_until(terminal.stderr, "the link is up")
        for number, address in ((2, BASE), (3, BASE), (2, "10.77.0.3"), (3, "fd77::2")):
            assert len(ping(spaces[number], address, 5, 0.1)) == 5, (number, address)
        flags = f"iperf3 -s -1 -B {TERMINAL} --forceflush".split()
        server = stack.enter_context(spaces[2].start(*flags))
        read_until(server.stdout, "listening")
        flags = f"iperf3 -c {TERMINAL} -t 6 -i 2 -J".split()
        client = stack.enter_context(spaces[1].start(*flags))
        read_until(server.stdout, "connected")
        restless.kill()
        read_until(stack.enter_context(cell_member(spaces[3], 3)).stderr, "the link is up")
        assert len(ping(spaces[3], TERMINAL, 3, 0.1)) == 3
        intervals = json.loads(client.communicate(timeout=60)[0])["intervals"]
        assert all(each["sum"]["bytes"] > 20_000 for each in intervals[:3])
        fields = stop(base)
    assert [(x["user"], x["sessions"]) for x in fields["terminals"]] == [(0, 1), (1, 2)]
    assert fields["packets_relayed"] >= 26


def test_without_the_privilege_it_says_what_is_needed():
    with namespace() as space:
        said = space.run("setpriv", "--bounding-set=-net_admin", *net_command("base", ""))
    assert "CAP_NET_ADMIN" in said and len(said.splitlines()) == 1


def test_it_never_takes_an_interface_that_exists():
    with namespace() as space:
        space.run("ip", "tuntap", "add", "mine", "mode", "tun")
        assert "busy" in space.run(*net_command("base", "", "--interface", "mine"))
        assert "10.77" not in space.run("ip", "address")


def test_it_refuses_the_hosts_own_subnet_and_warns_of_a_route_there():
    with namespace() as space:
        space.run(*"ip tuntap add lan mode tun".split())
        space.run(*"ip link set lan up".split())
        space.run(*"ip address add 10.213.5.57/24 dev lan".split())
        space.run(*"ip route add 10.213.8.0/22 via 10.213.5.1".split())
        said = space.run(*net_command("base", "", "--address", "10.213.5.1/24"))
        assert "10.213.5.0/24 on lan" in said and len(said.splitlines()) == 1
        said = space.run(*net_command("base", "", "--address", "10.213.9.1/24", "--duration", "0"))
        assert "overlaps the route to 10.213.8.0/22" in said and "has the address" in said


@pytest.mark.parametrize(
    "address", ["10.0.0.1", "10.0.0.1/0", "10.0.0.0/24", "127.0.0.2/8", "a/24", "10.0.0.1/24x"]
)
def test_an_address_that_cannot_serve_is_refused(address):
    with namespace() as space:
        said = space.run(*net_command("base", "", "--address", address))
    assert "address" in said and len(said.splitlines()) == 1


def test_duration_ends_a_command_that_hears_nothing():
    flags = f"--usrp type=virtual,air=alone-{os.getpid()} --freq 2.45G --uplink-freq 2.41G"
    with namespace() as inside:
        said = inside.run(
            *f"stcdma net --role base --address 10.77.0.1/24 {flags} --duration 0.2".split()
        )
    assert "no terminal has answered" in said

# SPDX-License-Identifier: GPL-3.0-or-later
"""Every flag of every command, in each of the command's modes.

A simulated run gives its numbers and files. One in real time cannot repeat, so it gives the
arguments with which it makes its blocks and opens its radios: those have rigs of their own.
"""

import argparse
import contextlib
import functools
import json
import os
import re
import signal
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pmt
from gnuradio import gr, stcdma
from gnuradio.stcdma import lab, radios, running
from gnuradio.stcdma.bench import runs as bench
from gnuradio.stcdma.cli import main
from gnuradio.stcdma.doctor import examination
from gnuradio.stcdma.lab import claims, plots
from gnuradio.stcdma.measure import report
from gnuradio.stcdma.transfer import simulated as adaptive_command
from rig import Rig, digest, given, hard_snr
from support import WAVEFORMS

(_commands,) = [
    action.choices
    for action in main.build_parser()._actions
    if isinstance(action, argparse._SubParsersAction)
]
COMMANDS = {
    name: {
        (action.option_strings or [action.dest])[-1].lstrip("-").replace("-", "_"): action
        for action in parser._actions
        if action.dest != "help"
    }
    for name, parser in _commands.items()
}


def words_of(command, flags):
    words = [command]
    for name, value in flags.items():
        option = COMMANDS[command][name].option_strings
        values = [] if value is True else [inputs() / value[1:] if is_input(value) else value]
        words += [*option, *map(str, values)] if value is not None else []
    return words + ["--json"]


def is_input(value):
    return isinstance(value, str) and value.startswith("@")


@functools.cache
def inputs():
    """A folder with the files that a value names after an @."""
    folder = Path(tempfile.mkdtemp(dir=Path.cwd().parent))
    (folder / "file").write_bytes(np.random.default_rng(0).bytes(3000))
    source = stcdma.stcdma_python._FileReader(0, 24, 500)
    for waveform in WAVEFORMS:
        config = stcdma.link_config(waveform, modulation="16qam", frame_slots=1)
        sent = stcdma.transmit(map(source.packet, range(24)), config)
        heard = stcdma.propagate(sent, snr_db=hard_snr(waveform), interference="tone:3", seed=3)
        np.save(folder / f"{waveform}.npy", heard)
    for name, fields in dict(
        spread=dict(spreading_factor=8),
        guarded=dict(guard_length=28),
        short=dict(block_length=192),
        long=dict(burst_length=3),
        mobile=dict(profile="mobile", guard_length=28),
        other=dict(waveform="mcbs", guard_length=28),
    ).items():
        np.save(folder / name, stcdma.transmit([source.packet(0)], stcdma.link_config(**fields)))
    for name, more in dict(
        sweep=dict(waveform="scbt,ds"),
        spread=dict(waveform="ds", spreading_factor=8),
        guarded=dict(waveform="ds", guard_length=28),
        short=dict(waveform="ds", block_length=192),
        long=dict(waveform="ds", burst_length=3),
    ).items():
        simulated("measure", **SWEEP | more, record=folder / f"{name}.sigmf-meta")
    return folder


SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def run_main(words):
    """Its JSON, without the warnings. A refusal is raised."""
    handlers = {number: signal.getsignal(number) for number in SIGNALS}
    printed = []
    try:
        with mock.patch.object(main, "print", lambda text, **_: printed.append(text), create=True):
            status = main.main(words)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if status == 2:
        raise ValueError()
    return json.loads(printed[0])


@contextlib.contextmanager
def new_folder():
    before = os.getcwd()
    with tempfile.TemporaryDirectory(dir=before) as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)


def numbers_of(point):
    measured = ("ber", "bits", "errors", "evm_db", "packets_lost", "goodput_bps", "frames")
    return [point.get(name) for name in (*measured, "measured_snr_db")]


def simulated(command, **flags):
    words = words_of(command, flags)
    with new_folder(), contextlib.ExitStack() as stack:
        # Pictures are slow, and show only what the numbers hold.
        stack.enter_context(mock.patch.object(report, "_page", lambda *a: a[-1]["label"]))
        stack.enter_context(mock.patch.object(report, "lab_curve", lambda *_: []))
        stack.enter_context(mock.patch.object(plots, "save", lambda _, path: Path(path).touch()))
        result = run_main(words)
        files = {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    if "points" in result:
        pages = [text for name, text in files.items() if name.endswith(".html")]
        return list(map(numbers_of, result["points"])), sorted(files), pages
    result.pop("warnings", None)
    return result, {name: digest(data) for name, data in files.items()}


def adaptive(command, **flags):
    """A few counts cannot show a small impairment, so those have a rig of their own."""
    link = adaptive_command._TwoWayLink
    with mock.patch.object(adaptive_command, "_TwoWayLink", side_effect=link) as made:
        result = simulated(command, **flags)
    if not made.called:
        return result
    passed_on = made.call_args.kwargs | {"cell": made.call_args.args[0].cell}
    del passed_on["forgetting"]
    unused = dict(passes=4, scrambler="random") if flags.get("waveform") == "jtrd" else {}
    return result, passed_on | unused


class Wired(Exception):
    pass


@functools.cache
def virtual_radio(transmit, antennas, rate):
    config = stcdma.link_config(tx_antennas=antennas, rx_antennas=antennas, sample_rate=rate)
    args = f"type=virtual,model=n310,serial=flags-{antennas}-{rate:.0f}"
    return OPEN_RADIO(radios.RadioSettings(args, 2.45e9), config, transmit, lambda _: None)


OPEN_RADIO = radios.open_radio
UNDER_COMMANDS = r"stcdma\.(cli|radios|transfer|doctor|measure\.(session|settings|ledger))"
WATCHED = (
    "downlink_tx downlink_rx duplex_link burst_timer file_packet_source file_packet_sink "
    "frame_logger _FileReader sigmf_writer Plan Receivers Folder LeadControl"
).split()


class NoNetwork(gr.basic_block):
    """In place of a TUN interface or a socket."""

    def __init__(self):
        super().__init__("no_network", None, None)
        for port_in, port_out in (("delivered", "packets"), ("in", "out")):
            self.message_port_register_in(pmt.intern(port_in))
            self.message_port_register_out(pmt.intern(port_out))

    def interface(self):
        return ""

    def warnings(self):
        return []


def wired(command, **flags):
    calls, words = [], words_of(command, flags)

    def note(name, *arguments):
        calls.append(re.sub(r" at 0x\w+|\.\d+\.part|/tmp\w+/", "", f"{name}{arguments}"))

    def watched(name, original):
        def make(*arguments, **keywords):
            note(name, arguments, keywords)
            return original(*arguments, **keywords)

        class Watched(type):
            def __call__(cls, *arguments, **keywords):
                return make(*arguments, **keywords)

            def __instancecheck__(cls, instance):
                return isinstance(instance, original)

            def __getattr__(cls, attribute):
                return getattr(original, attribute)

        return Watched(name, (), {})

    def open_radio(settings, config, transmit, warn):
        antennas = config.tx_antennas if transmit else config.rx_antennas
        note("radio", settings, antennas, config.sample_rate)
        return virtual_radio(transmit, antennas, config.sample_rate)

    def no_network(*arguments, **keywords):
        note("network", arguments, keywords)
        return NoNetwork()

    def stop(*_, **__):
        raise Wired

    with new_folder(), contextlib.ExitStack() as stack:
        replaced = {"tun_interface": no_network, "zeromq_block": no_network}
        stack.enter_context(mock.patch.object(radios.opening, "open_radio", open_radio))
        stack.enter_context(mock.patch.object(running.Run, "loop", stop))
        ours = [name for name in sys.modules if re.search(UNDER_COMMANDS, name)]
        for module in map(sys.modules.get, ours):
            for name, value in list(vars(module).items()):
                if name in WATCHED or replaced.get(name):
                    new = replaced.get(name) or watched(name, value)
                    stack.enter_context(mock.patch.object(module, name, new))
        with contextlib.suppress(Wired):
            run_main(words)
    return calls


def studied(command, **flags):
    with new_folder(), mock.patch.object(claims, "Study", side_effect=Wired) as study:
        with contextlib.suppress(Wired):
            run_main(words_of(command, flags))
    return study.call_args.args[:3], study.call_args.kwargs


def benchmarked(command, **flags):
    """What each of its processes is to measure."""
    with mock.patch.object(bench, "ProcessPoolExecutor") as pool:
        submit = pool.return_value.__enter__.return_value.submit
        submit.return_value.result.side_effect = lambda: mock.MagicMock()
        with contextlib.suppress(TypeError):  # The figures are no numbers.
            run_main(words_of(command, flags))
    return [repr(call.args[1:]) for call in submit.call_args_list]


def examined(command, **flags):
    with mock.patch.object(examination, "worst_case_rate", return_value=1e9):
        with mock.patch.multiple(examination, check_host=list, _run_first_flowgraph=list):
            with mock.patch.object(examination, "link_config", wraps=stcdma.link_config) as made:
                return wired(command, **flags), made.call_args


HARD = dict(modulation="16qam", seed=3, interference="tone:3")
CHANGES = dict(
    waveform="mcbs", input="@file", packets=7, repeat=2, users=2, codes=3, modulation="bpsk",
    fec="ldpc", code_rate="3/4", tx_antennas=1, packet_size=300, cell=4, sample_rate="2.5M",
    profile="long-echo", spreading_factor=8, guard_length=28, frame_slots=1, lead_in=40, seed=6,
    streams=1, precoding_weight=2, second_modulation="bpsk", second_code_rate="2/3",
    feedback_delay=2, feedback="tcp://127.0.0.1:1",
    output="copy", log="log", receiver="training", passes=1,
    no_suppression=True, threads=2, work_budget=0.0001, snr_db=13, channel="ped-a", cfo_hz=900,
    clock_ppm=4, doppler_hz=8, interference="tone:9", linewidth_hz=40, tx_skew=1e-7, rx_skew=1e-7,
    rx_antennas=1, adaptive=True, usrp="type=virtual,air=other", freq="2.4G", gain=11, tx_gain=12,
    rx_gain=13, antenna="RX1", subdev="A:0", master_clock="20M", clock_source="external",
    time_source="external", lo_offset="4M", lead_time=0.03, uplink_freq="2.3G", uplink_gain=14,
    timeout=3, datatype="ci16", input_rate="6M", user=1, record="heard", duration=2, role="send",
    address="10.9.9.1/24", interface="other0", mtu=900, max_delay=0.2, label="mine", frames=3,
    plot="other.png", csv="points.csv", bursts=9, errors=1, preset="air", oversampling=2,
    block_length=192, burst_length=3, tones=320, equalizer_length=8, precoder="fft", guard="zp",
    scrambler="deterministic", channel_error_db=0, channel_age=0.2, papers="003", effort=2,
    input_offset="300k", workers=1, scheduler="tcp://127.0.0.1:1", runs=2, length=2,
    load="edge", correlation="high", snr_per_bit_db=given(3, snr_db=None),
    user_power_db=given("0,-6", users=2), user_codes=given("1,2", users=2),
    user_modulation=given("bpsk,64qam", users=2), user_code_rate=given("2/3,3/4", users=2),
    terminals=2, policy=given("round-robin", terminals=2),
    forgetting=given(0.9, receiver="rls"), equalizer_delay=given(9, equalizer_length=8),
)  # fmt: skip
SWEEP = dict(frames=2, frame_slots=3, snr_db=7) | HARD
RADIO = dict(usrp="type=virtual,air=flags", freq="2.45G")
UPLINK = RADIO | dict(uplink_freq="2.41G")


def rig(command, mode, run, base, **changes):
    waveform = base.get("waveform", "scbt")
    other = {"mcbs": "zf-ptle", "hsdpa": "lmmse"}.get(waveform, "training")
    usual = dict(waveform="ds" if waveform == "mcbs" else "mcbs", receiver=other)
    usual |= dict(passes=1 if waveform == "jtrd" or "role" in base or command == "ber" else 0)
    usual |= dict(fec="convolutional") if "uplink_freq" in base or "adaptive" in base else {}
    names, changes = list(COMMANDS[command]), CHANGES | usual | changes
    runs = run in (simulated, adaptive)
    return Rig(f"stcdma {command}", mode, names, partial(run, command), changes, base, runs)


def hard(waveform):
    return HARD | dict(waveform=waveform, snr_db=hard_snr(waveform))


def ber_rig(scheme):
    config = lab.Experiment(scheme).config
    base = dict(waveform=scheme, bursts=6, snr_db="-2,4")
    return rig(
        "ber", scheme, simulated, base, receiver="none", channel="rayleigh:2", users=3,
        block_length=config.block_length - (2 if config.block_length < 20 else 32),
        oversampling=3 - config.oversampling, tx_antennas=3 - config.tx_antennas,
        rx_antennas=3, spreading_factor=config.spreading_factor // 2,
        errors=given(1, bursts=300, snr_db=-8),
        preset=given("air", tx_antennas=config.tx_antennas),
    )  # fmt: skip


SIMULATED = [
    rig("demo", "", simulated, {}),
    *(
        each
        for name in WAVEFORMS
        for each in (
            rig("loopback", name, simulated,
                hard(name) | dict(packets=24),
                passes=given(1 if name == "jtrd" else 0, snr_db=hard_snr(name) - 1)),
            rig("tx", f"{name} to a recording", simulated,
                dict(waveform=name, packets=9, output="sent"), usrp=RADIO["usrp"]),
            rig("measure", name, simulated, SWEEP | hard(name),
                work_budget=given(0.0001, fec="ldpc", snr_db=hard_snr(name) - 1, frames=6)),
        )
    ),
    rig("loopback", "hsdpa --feedback", simulated,
        hard("hsdpa") | dict(packets=24, feedback=True, modulation=None), feedback=None,
        feedback_delay=given(3, doppler_hz=20, frame_slots=1),
        passes=given(0, doppler_hz=20), work_budget=given(0.0001, doppler_hz=20)),
    rig("loopback", "one antenna each", simulated,
        hard("scbt") | dict(packets=24, tx_antennas=1, rx_antennas=1, snr_db=11),
        tx_antennas=2, rx_antennas=2),
    *(
        rig("loopback", f"--adaptive {name or ''}", adaptive,
            dict(adaptive=True, packets=30, snr_db=9) | (dict(waveform=name) if name else {}),
            adaptive=None, spreading_factor=given(4, packets=200, snr_db=20),
            guard_length=given(28, packets=200, snr_db=20),
            block_length=given(192, packets=200, snr_db=20),
            burst_length=given(3, packets=200, snr_db=20),
            scrambler=given("deterministic", packets=200, receiver="ml", codes=1),
            equalizer_length=given(1, packets=200),
            equalizer_delay=given(0, packets=200, equalizer_length=8))
        for name in (None, "jtrd", "hsdpa")
    ),
    *(
        rig("rx", f"{name} from a recording", simulated, dict(input=f"@{name}.npy"),
            input="@mcbs.npy", receiver="lmmse" if name == "hsdpa" else "training",
            # Only frames with dimensions of their own need to be described.
            spreading_factor=given(8, input="@spread.npy"),
            guard_length=given(28, input="@guarded.npy"),
            block_length=given(192, input="@short.npy"), burst_length=given(3, input="@long.npy"),
            profile=given("mobile", input="@mobile.npy", guard_length=28),
            waveform=given("mcbs", input="@other.npy", guard_length=28))
        for name in ("scbt", "ds", "hsdpa")
    ),
    rig("measure", "from a recording", simulated, dict(input="@sweep.sigmf-meta"),
        input="@ds.npy", waveform="ds", input_rate=given("6M", sample_rate="5M"),
        spreading_factor=given(8, waveform="ds", input="@spread.sigmf-meta"),
        guard_length=given(28, waveform="ds", input="@guarded.sigmf-meta"),
        block_length=given(192, waveform="ds", input="@short.sigmf-meta"),
        burst_length=given(3, waveform="ds", input="@long.sigmf-meta")),
    *map(ber_rig, lab.SCHEMES),
]  # fmt: skip

SENDING = [
    (f"{name} {mode}", dict(waveform=name, packets=9) | more)
    for name in ("scbt", "jtrd", "hsdpa")
    for mode, more in (("on a radio", RADIO), ("with an uplink", UPLINK))
]
IN_REAL_TIME = [
    *(rig("tx", mode, wired, base) for mode, base in SENDING),
    *(rig("loopback", mode, wired, base) for mode, base in SENDING if "radio" in mode),
    rig("rx", "on a radio", wired, RADIO),
    rig("rx", "with an uplink", wired, UPLINK),
    rig("net", "", wired, UPLINK | dict(role="base", address="10.9.8.1/24"), role="terminal"),
    rig("measure", "between radios", wired, RADIO | dict(waveform="scbt", tx_gain=5)),
    rig("measure", "--role send", wired, RADIO | dict(waveform="scbt", tx_gain=5, role="send"),
        role=None),
    rig("measure", "--role receive", wired, RADIO | dict(waveform="scbt", role="receive")),
    rig("doctor", "", examined, {}),
    rig("doctor", "on a radio", examined, RADIO),
    rig("reproduce", "", studied, {}),
    rig("bench", "", benchmarked, {}),
]  # fmt: skip

RIGS = SIMULATED + IN_REAL_TIME

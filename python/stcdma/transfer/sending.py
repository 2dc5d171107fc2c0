# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends files to a radio, or into a recording."""

from ..arrays import connect_chain
from ..files import PathName, check_outputs
from ..radios import RadioSettings
from ..recordings import sigmf_paths, sigmf_writer
from ..recordings.pipes import pipe_sink
from ..running import Observer, Outcome, QuietTimer, Run
from ..stcdma_python import POLICIES, link_config
from .acknowledged import send_acknowledged
from .ends import Sender
from .pipes import is_live, spooled
from .settings import FEEDBACK_ADDRESS, Adaptation, Payload, RawSamples, Uplink, as_payload
from .wiring import zeromq_block

_TERMINAL_GONE_SECONDS = 5


def send_file(
    payload: Payload | PathName,
    to: RadioSettings | PathName | RawSamples,
    config: link_config | None = None,
    *,
    uplink: Uplink | None = None,
    adaptation: Adaptation = Adaptation(),
    feedback: str = FEEDBACK_ADDRESS,
    lead_time: float | None = None,
    lead_in: int | None = None,
    frequency: float | None = None,
    observer: Observer | None = None,
    terminals: int = 1,
    policy: str = POLICIES[0],
) -> Outcome:
    """Sends a file, or one to each user, as stcdma tx does.

    to: A radio, the name of a SigMF recording, or a pipe.
    config: With None, the default link with a user for each file.
    uplink: Makes it an acknowledged transfer, with LDPC. That is complete only once the
        terminal has the whole file. `adaptation` is for such a transfer.
    feedback: The ZeroMQ address of the terminal's reports, if `config` has feedback.
    lead_time: How far ahead of the radio bursts are scheduled, in seconds.
    lead_in: Chips of silence before each frame, in place of a radio's settling time.
    frequency: The centre that a recording states.
    terminals: With `uplink`, the users that acknowledge, from user 0. The others only listen.
    policy: By which those share the downlink, as for duplex_link.
    """
    if isinstance(config, str):
        raise TypeError(f"config must be a link_config, such as link_config({config!r})")
    payload = as_payload(payload)
    config = config or link_config(users=max(len(payload.files), terminals, 1))
    if uplink is None and (terminals, policy) != (1, POLICIES[0]):
        raise ValueError("terminals and policy need an uplink")
    if not 1 <= terminals <= config.users:
        raise ValueError(f"--terminals must be from 1 to the {config.users} users, not {terminals}")
    with Run(observer) as run:
        if uplink or not is_live(payload, config.users):
            payload = run.enter_context(spooled(payload))
        if uplink is None:
            sender = _connect(run, payload, to, config, feedback, lead_time, lead_in, frequency)
            outcome = _send(run, sender, payload)
        elif not isinstance(to, RadioSettings):
            raise ValueError(
                "--uplink-freq needs --usrp, and no --output: a recording cannot answer"
            )
        elif lead_in is not None:
            raise ValueError("--lead-in is not for a two-way link, which sees to that")
        else:
            outcome = send_acknowledged(
                run, payload, to, config, uplink, adaptation, lead_time, terminals, policy
            )
    return run.conclude(outcome)


def _connect(
    run: Run,
    payload: Payload,
    to: RadioSettings | PathName | RawSamples,
    config: link_config,
    feedback: str,
    lead_time: float | None,
    lead_in: int | None,
    frequency: float | None,
) -> Sender:
    if isinstance(to, RadioSettings):
        sender = Sender(run, payload, config, True, lead_in, patience=0)
        sender.connect_radio(to, lead_time)
        if config.feedback:
            reports = zeromq_block(feedback, publish=False)
            run.graph.msg_connect(reports, "out", sender.block, "feedback")
        return sender
    if not isinstance(to, RawSamples):
        check_outputs(sigmf_paths(to), payload.files)
    if config.tx_antennas > 2:
        raise ValueError("jtrd is recorded open-loop, as ds, which takes --tx-antennas 2 at most")
    if config.feedback:
        how = "as ds" if config.waveform == "jtrd" else "as it is set"
        run.warn(f"a recording cannot report back, so {config.waveform} is sent open-loop, {how}")
    sender = Sender(run, payload, config.replace(feedback=False), False, lead_in, patience=0)
    if isinstance(to, RawSamples):
        sink = run.enter_context(pipe_sink(to.descriptor, config.tx_antennas, to.datatype))
    else:
        what = f"{config.waveform}, cell {config.cell}, as transmitted"
        sink = run.keep_recording(
            sigmf_writer(to, config.tx_antennas, config.sample_rate, frequency, what)
        )
    connect_chain(run.graph, sender.block, sink)
    return sender


def _send(run: Run, sender: Sender, payload: Payload) -> Outcome:
    quiet = QuietTimer(_TERMINAL_GONE_SECONDS)

    def poll() -> bool:
        sender.update()
        # rx ends once its file is whole, and jtrd cannot send the repeats without it.
        heard = sender.block.counters()["reports_valid"] > 0
        if quiet.expired((heard, sender.sent())) and heard and sender.total > 0:
            if not sender.finished():
                run.warn("the terminal no longer reports, so the rest was not sent")
                return True
        return sender.left_the_radio()  # A ZeroMQ source never ends by itself.

    if sender.feeder:
        sender.feeder.start()
        run.callback(sender.feeder.stop)
    run.loop(poll)
    fields = sender.summary()
    sent_once = not run.interrupted and fields["packets_sent"] >= sender.packets_once()
    whole = (sent_once or payload.repeat == 0) and not sender.lost_to_lateness()
    return Outcome(fields | {"complete": whole, "warnings": run.warnings}, whole)

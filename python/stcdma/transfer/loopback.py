# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of a one-way transfer in one flowgraph."""

from typing import Any, Mapping, Sequence

from ..files import PathName, channel_files, check_outputs
from ..radios import RadioSettings
from ..running import Observer, Outcome, QuietTimer, Run
from ..scripting import connect_simulated_link
from ..stcdma_python import link_config
from .ends import FILE_HEADER_BYTES, Output, Sender, Terminal, one_way_receiver
from .pipes import spooled
from .settings import Payload, ReceiverSettings, as_payload
from .wiring import check_delivery
from .wording import describe_missing

# A radio's stream never ends, so the run does once nothing new has been heard for this long.
_QUIET_SECONDS = 2


def loop_files(
    payload: Payload | PathName,
    outputs: Sequence[Output] = (),
    config: link_config | None = None,
    *,
    through: Mapping[str, Any] | tuple[RadioSettings, RadioSettings] = {},
    receiver: ReceiverSettings = ReceiverSettings(),
    log: PathName | None = None,
    lead_time: float | None = None,
    lead_in: int | None = None,
    observer: Observer | None = None,
) -> Outcome:
    """Sends and receives, and compares each packet with the one sent, as stcdma loopback does.

    outputs: From user 0, as for receive_file().
    through: The arguments of a mimo_channel, or the radios that transmit and receive.
    """
    payload = as_payload(payload)
    config = config or link_config(users=max(len(payload.files), 1))
    on_radio = isinstance(through, tuple)
    if config.feedback and not on_radio:
        # Simulated time stands still while the transmitter waits, so its reports do not age.
        config = config.replace(feedback_timeout=60)
    if len(outputs) > config.users:
        raise ValueError(f"--output is given {len(outputs)} times, for {config.users} users")
    names = [each for each in (*outputs, log) if each and not isinstance(each, int)]
    channel = "" if isinstance(through, tuple) else through.get("channel", "")
    check_outputs(names, [*payload.files, *channel_files(channel)])
    with Run(observer) as run:
        run.check_channel(channel, config.sample_rate)
        sender = Sender(run, run.enter_context(spooled(payload)), config, on_radio, lead_in)
        block = one_way_receiver(config, receiver, any_waveform=False)
        wanted = dict.fromkeys(range(config.users)) | dict(enumerate(outputs))
        terminal = Terminal(run, block, wanted, log)
        check = check_delivery(run.graph, sender.source, block)
        if isinstance(through, tuple):
            sender.connect_radio(through[0], lead_time)
            terminal.connect_radio(through[1], config)
            if config.feedback:
                run.graph.msg_connect(block, "feedback", sender.block, "feedback")
        else:
            settings = {"seed": payload.seed, **through}
            connect_simulated_link(run.graph, config, sender.block, block, **settings)
        quiet = QuietTimer(_QUIET_SECONDS)

        def poll() -> bool:
            sender.update(terminal.status_line())
            if (failed := terminal.update()) or not on_radio:
                return failed
            heard = block.counters()["frames_detected"], check.right()
            all_in = check.right() >= sender.total and terminal.complete()
            return sender.finished() and (all_in or quiet.expired(heard))

        run.loop(poll)
        fields = sender.summary() | terminal.summary()
    fields |= {"packets_ok": check.right(), "packets_wrong": check.wrong()}
    if check.wrong():
        run.warn(f"{check.wrong()} packets passed their CRC, but were not sent by this command")
    carried = 8 * (check.right_bytes() - FILE_HEADER_BYTES * check.right())
    fields |= {"bits_per_chip": 2 * carried / max(fields["samples"], 1), "warnings": run.warnings}
    trouble = [
        f"{'-' if isinstance(output, int) else output}: {describe_missing(sink.missing())}"
        for output, sink in zip(outputs, terminal.sinks)
        if sink.missing()
    ]
    for user, sink in enumerate(terminal.sinks if config.users > 1 else ()):
        if not sink.complete():
            weaker = max(config.user_power_db or [0]) - (config.user_power_db or [0] * 15)[user]
            under = f", and lies {weaker:g} dB under the strongest user" if weaker else ""
            trouble.append(f"user {user} lacks packets{under}")
    trouble += filter(None, [fields["diagnosis"]])
    return run.conclude(Outcome(fields, fields["complete"], trouble))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Every setting has its effect, or is refused or warned of by name.

The flags, fields, arguments and GRC parameters are listed from the product itself, so a new one
fails here until a rig has another value for it.
"""

import functools
import re
import warnings
from fnmatch import fnmatch

import block_rigs
import command_rigs
import config_rigs
import grc_rigs
import pytest
from rig import given
from support import ROOT

RIGS = [*command_rigs.RIGS, *config_rigs.RIGS, *block_rigs.RIGS, *grc_rigs.RIGS]

# (setting, rig): why it cannot show there. A test that is named shows it.
EXCEPTIONS = {
    ("config", "*"): "its fields are settings of their own",
    ("json", "stcdma *"): "every other result here is read through it",
    ("threads", "*"): "only faster: test_threads_give_the_same_packets_in_the_same_order",
    ("workers", "stcdma ber *"): "only faster: test_an_interrupted_sweep_resumes_to_the_same",
    ("scheduler", "stcdma ber *"): "only faster: test_a_dask_cluster_gives_the_same_result",
    ("user", "per_tone* in frames"): "only faster: test_despreading_one_user_first_gives",
    ("label", "stcdma measure * (wired)"): "it is written at the end, as in a simulation",
    # These say when a run ends.
    ("patience", "*"): "test_jtrd_without_reports_only_sounds_and_then_gives_up",
    ("senders", "*"): "test_the_transmitter_waits_for_all_its_senders",
    ("connections", "link_monitor"): "test_the_monitor_waits_for_its_connections",
    ("duration", "* (wired)"): "test_duration_ends_a_command_that_hears_nothing",
    ("timeout", "* uplink (wired)"): "test_both_ends_give_up_on_a_peer_that_is_gone",
    # These need a peer that answers in real time.
    ("feedback_timeout", "link_config jtrd"): "test_a_report_that_comes_too_late_is_not_used",
    ("real_time", "*"): "test_a_receiver_that_is_behind_sheds_weak_packets_and_no_good_one",
    ("sample_rate", "stcdma bench*"): "test_bench_says_when_a_receiver_does_not_keep_up",
    ("role", "duplex_link"): "test_a_pair_of_blocks_adapts_what_it_is_told_to",
    ("relay", "tun_interface"): "test_two_terminals_reach_each_other_and_one_restarts",
    ("adapt_*", "duplex_link"): "test_a_pair_of_blocks_adapts_what_it_is_told_to",
}


def exception_for(name, rig):
    fitting = (key for key in EXCEPTIONS if fnmatch(name, key[0]) and fnmatch(str(rig), key[1]))
    return next(fitting, None)


def observe(rig, settings, capfd):
    """The result, or None after a refusal, and all that was said."""
    capfd.readouterr()
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            result, refusal = rig.run(**settings), ""
        except (ValueError, OSError) as error:
            result, refusal = None, str(error)
    said = [refusal, *capfd.readouterr(), *(str(each.message) for each in warned)]
    lines = "\n".join(said).splitlines()
    # The command shows nothing of GNU Radio's log.
    shown = [x for x in lines if not (rig.subject.startswith("stcdma") and " :warning: " in x)]
    return result, "\n".join(shown)


def is_named(name, said):
    return re.search(rf"(?<![a-z]){name.replace('_', '[-_]')}(?![a-z_])", said) is not None


def fault_of(name, rig, run):
    if name not in rig.changes:
        return "has no other value in this test"
    change = rig.changes[name]
    change = change if isinstance(change, given) else given(change)
    usual, usually_said = run(rig.base | change.beside)
    if usual is None:
        beside = any(is_named(other, usually_said) for other in change.beside)
        if not beside:
            return f"could not be tried: {usually_said}"
        usual, usually_said = run(rig.base)  # This mode does not take what it goes with.
        change = given(change.value)
    result, said = run(rig.base | change.beside | {name: change.value})
    news = "\n".join(set(said.splitlines()) - set(usually_said.splitlines()))
    if result is None:
        return None if is_named(name, news) else f"is refused, but not by name: {news}"
    called_unused = any(
        is_named(name, line.partition("no effect")[0])
        for line in news.splitlines()
        if "no effect" in line
    )
    if result != usual:
        return "is said to have no effect, but has one" if called_unused and rig.runs else None
    return None if is_named(name, news) else f"does nothing, in silence {news}"


@pytest.mark.parametrize("rig", RIGS, ids=str)
def test_each_setting_acts_or_is_refused_or_warned_of(rig, capfd):
    known = {}

    def run(settings):
        if (key := repr(sorted(settings.items()))) not in known:
            known[key] = observe(rig, settings, capfd)
        return known[key]

    usual, said = run(rig.base)
    assert usual is not None and not said.count("no effect"), said
    assert observe(rig, rig.base, capfd)[0] == usual, "a change shows only in what repeats"
    tried = [name for name in rig.names if not exception_for(name, rig)]
    faults = [f"{rig}: {name} {fault}" for name in tried if (fault := fault_of(name, rig, run))]
    assert not faults, "\n".join(faults)


def test_every_command_and_block_has_a_rig():
    subjects = {rig.subject for rig in RIGS}
    assert {f"stcdma {name}" for name in command_rigs.COMMANDS} <= subjects
    blocks = block_rigs.arguments_by_block()
    assert len(blocks) > 35
    assert {name for name, arguments in blocks.items() if arguments != ["config"]} <= subjects


@functools.cache
def all_tests():
    return [path.read_text() for path in ROOT.glob("tests/*/test_*.py")]


@pytest.mark.parametrize("key", EXCEPTIONS, ids=" of ".join)
def test_an_exception_is_still_needed_and_its_test_exists(key):
    assert any(exception_for(name, rig) == key for rig in RIGS for name in rig.names)
    for test in re.findall(r"test_\w+", EXCEPTIONS[key]):
        assert any(f"def {test}" in text for text in all_tests())

# SPDX-License-Identifier: GPL-3.0-or-later
"""What every block owes the scheduler: any chunking, tags in place, and clear refusals."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma import link_config
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import gaussian

SMALL = dict(spreading_factor=4, guard_length=2, burst_length=2)
CONFIGS = {
    "scbt": link_config("scbt", "paper", block_length=5, **SMALL),
    "ds": link_config("ds", "paper", block_length=20, **SMALL),
    "mcbs": link_config("mcbs", block_length=5, tones=7, **SMALL),
    "jtrd": link_config("jtrd", block_length=12, **SMALL),
    "hsdpa": link_config("hsdpa", block_length=32, guard_length=3),
}
CHAINS = [
    ("scbt", "block_spreader"),
    ("scbt", "block_despreader"),
    ("scbt", "zp_alamouti_encoder"),
    ("scbt", "zp_alamouti_decoder"),
    ("scbt", "per_tone_equalizer"),
    ("scbt", "pulse_shaper"),
    ("ds", "spreader"),
    ("ds", "despreader"),
    ("ds", "chip_equalizer"),
    ("mcbs", "linear_precoder"),
    ("mcbs", "tone_alamouti_encoder"),
    ("mcbs", "block_spreader"),
    ("mcbs", "multicarrier_modulator"),
    ("mcbs", "multicarrier_demodulator"),
    ("mcbs", "alamouti_combiner block_equalizer"),
    ("jtrd", "jtrd_precoder"),
    ("jtrd", "jtrd_aligner"),
    ("jtrd", "jtrd_decoder"),
    ("jtrd", "despreader"),
    ("hsdpa", "spreader"),
    ("hsdpa", "stream_precoder"),
    ("hsdpa", "mimo_chip_equalizer despreader spatial_detector"),
]
each_chain = pytest.mark.parametrize("waveform, names", CHAINS)


def make_chain(waveform, names):
    chain = [getattr(stcdma, name)(CONFIGS[waveform]) for name in names.split()]
    if waveform == "hsdpa" and isinstance(chain[0], stcdma.channel_input):
        chain[0].set_channel(gaussian((2, 2, 3)), 0.1)
    return chain


def run(chain, samples, tags=(), most_items=10**6):
    """Between stock blocks with default buffers. Returns the rows and port 0's tags."""
    graph = gr.top_block()
    stamps = [
        gr.python_to_tag(dict(offset=at, key=pmt.intern(key), value=value, srcid=pmt.PMT_F))
        for at, key, value in tags
    ]
    for port in range(chain[0].input_signature().max_streams()):
        graph.connect(blocks.vector_source_c(samples[port], False, 1, stamps), (chain[0], port))
    stcdma.connect_chain(graph, *chain)
    sinks = [blocks.vector_sink_c() for _ in range(chain[-1].output_signature().max_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((chain[-1], port), sink)
    graph.run(most_items)
    assert not any(sink.tags() for sink in sinks[1:])
    return np.array([sink.data() for sink in sinks]), sinks[0].tags()


@each_chain
@settings(max_examples=4)
@given(most_items=st.integers(1, 300))
def test_any_chunking_gives_the_same_output(waveform, names, most_items):
    samples = gaussian((2, 1001))
    whole = run(make_chain(waveform, names), samples)[0]
    assert whole.size > 0
    assert_allclose(
        run(make_chain(waveform, names), samples, (), most_items)[0], whole, atol=1e-4
    )


@each_chain
def test_a_tag_at_every_position_comes_out_once_and_in_place(waveform, names):
    count = 3360 if waveform != "scbt" else 1680  # Whole units of every block.
    count *= 3 if waveform == "mcbs" else 11 if waveform == "ds" else 1
    marks = [(at, "mark", pmt.from_long(at)) for at in range(count)]
    out, tags = run(make_chain(waveform, names), gaussian((2, count)), marks, 97)
    tags = [tag for tag in tags if str(tag.key) == "mark"]
    assert sorted(pmt.to_long(tag.value) for tag in tags) == list(range(count))
    for tag in tags:
        assert (
            abs(tag.offset - pmt.to_long(tag.value) * out.shape[1] / count)
            < len(names.split()) + 1
        )


@each_chain
def test_a_frame_tag_restarts_the_block(waveform, names):
    samples = gaussian((2, 1001))
    samples[:, :500] *= names != "pulse_shaper"  # A filter keeps its memory.
    # FFTW rounds differently at an odd offset, which an equalizer amplifies.
    fresh = run(make_chain(waveform, names), samples[:, 334:])[0]
    out, tags = run(make_chain(waveform, names), samples, [(334, "frame", pmt.PMT_T)])
    (start,) = [tag.offset for tag in tags if str(tag.key) == "frame"]
    assert_allclose(out[:, start:], fresh, atol=1e-5)


@each_chain
def test_a_frame_at_an_odd_offset_keeps_nothing_of_what_came_before(waveform, names):
    samples, frames = gaussian((2, 1001)), []
    samples[:, :500] *= names != "pulse_shaper"
    for _ in range(2):
        out, tags = run(make_chain(waveform, names), samples, [(333, "frame", pmt.PMT_T)])
        (start,) = [tag.offset for tag in tags if str(tag.key) == "frame"]
        frames.append(out[:, start:])
        samples[:, :333] *= -10j
    assert frames[0].shape == run(make_chain(waveform, names), samples[:, 333:])[0].shape
    assert_allclose(*frames, atol=1e-5)


@each_chain
@pytest.mark.parametrize("poison", [0, np.nan, np.inf, 1e30])
def test_bad_input_does_not_outlast_its_burst(waveform, names, poison):
    samples = gaussian((2, 1500))
    clean = run(make_chain(waveform, names), samples)[0]
    samples[:, :400] = poison
    out = run(make_chain(waveform, names), samples)[0]
    assert_allclose(out[:, out.shape[1] // 2 :], clean[:, out.shape[1] // 2 :], atol=1e-4)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: link_config("ofdm"), "waveform must be one of scbt"),
        (lambda: link_config(spreading_factor=12), "spreading_factor must be a power of two"),
        (lambda: link_config(data_codes=16), "data_codes must be"),
        (lambda: link_config(rx_antennas=5), "rx_antennas must be from 1 to 4"),
        (lambda: link_config(users=4, codes=4), "codes must be from 1 to 3"),
        (lambda: link_config("ds", block_length=100), "block_length must be a multiple"),
        (lambda: link_config(burst_length=9999), "burst_length is too large"),
        (lambda: link_config(sample_rate=float("nan")), "sample_rate"),
        (lambda: link_config(feedback=True), "feedback needs"),
        (lambda: stcdma.downlink_tx(link_config(preset="paper")), "needs the air preset"),
        (lambda: stcdma.downlink_rx(receiver="rake"), "receiver must be one of"),
        (lambda: stcdma.spreader(link_config()), "needs waveform ds"),
        (lambda: stcdma.block_equalizer(receiver="ml"), "exponentially many"),
        (lambda: stcdma.chip_equalizer(link_config("ds", rx_antennas=1), "zf"), "rx_antennas"),
        (lambda: stcdma.per_tone_equalizer(passes=17), "passes must be from 0 to 16"),
        (lambda: stcdma.per_tone_equalizer().set_channel(np.ones((2, 1, 3))), "shape"),
        (lambda: stcdma.per_tone_equalizer().set_channel(np.ones((2, 2, 26))), "guard_length"),
        (lambda: stcdma.mimo_channel("rayleigh:0"), "channel must be"),
        (lambda: stcdma.downlink_tx().send(bytes(4097)), "length must be from 1 to 4096"),
        (lambda: stcdma.downlink_tx().send(b"x", 1), "user must be"),
    ],
)
def test_bad_values_are_refused_by_name(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_known_channel_receiver_without_one_ends_the_flowgraph(capfd):
    equalizer = stcdma.per_tone_equalizer(CONFIGS["scbt"], "zf")
    assert run([equalizer], gaussian((2, 1000)))[0].size == 0
    assert "set_channel" in "".join(capfd.readouterr())


def test_the_channel_port_takes_taps_and_counts_rubbish():
    config, taps, chips = CONFIGS["jtrd"], gaussian((2, 2, 3)), gaussian((1, 480))
    by_call, by_message = stcdma.jtrd_precoder(config), stcdma.jtrd_precoder(config)
    by_call.set_channel(taps, 0.1)
    good = pmt.to_pmt({"taps": taps.ravel().astype(np.complex64), "noise_variance": 0.1})
    nan = pmt.to_pmt({"taps": np.full(4, np.nan, np.complex64)})
    for message in (good, nan, pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(834, 7))):
        by_message._post(pmt.intern("channel"), message)
    assert_allclose(run([by_message], chips)[0], run([by_call], chips)[0], atol=1e-6)
    assert by_message.channels_refused() == 3

# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block against a direct evaluation of its equation, at odd sizes."""

import itertools

import numpy as np
import pytest
from format_model import gold
from gnuradio import gr, stcdma
from gnuradio.stcdma import link_config, run_blocks
from numpy.testing import assert_allclose
from scipy.linalg import hadamard
from support import convolve, gaussian, qpsk


def close(actual, expected, tolerance=1e-4):
    assert_allclose(np.ravel(actual), np.ravel(expected), atol=tolerance)


def assert_parallel(actual, expected, tolerance=2e-3):
    """Equalizers remove their bias, which the papers' formulas keep."""
    actual, expected = np.ravel(actual), np.ravel(expected)
    close(
        actual * np.vdot(actual, expected).real / np.vdot(actual, actual).real,
        expected,
        tolerance,
    )


def codes(config, groups):
    """[group, code, chip]"""
    n = config.spreading_factor
    return hadamard(n) * gold(16 * config.cell, 0, groups * n).reshape(groups, 1, n) / n**0.5


def with_pilot(config, symbols, run):
    symbols = np.reshape(symbols, (-1, config.data_codes, run))
    pilot = gold(16 * config.cell + 1, 0, len(symbols) * run).reshape(-1, 1, run)
    return np.concatenate([pilot, symbols], axis=1)


@pytest.mark.parametrize("waveform, run, groups", [("scbt", 22, 3), ("ds", 1, 5003)])
@pytest.mark.parametrize("users", [1, 5, 7])
def test_spreading(waveform, run, groups, users):
    length = 11 if waveform == "scbt" else 24
    config = link_config(
        waveform, "paper", spreading_factor=8, data_codes=users, block_length=length, cell=77
    )
    block = waveform == "scbt"
    symbols = gaussian(groups * users * run)
    chips = run_blocks([(stcdma.block_spreader if block else stcdma.spreader)(config)], symbols)
    used = codes(config, groups)[:, : users + 1]
    close(chips, np.einsum("gcn,gcr->gnr", used, with_pilot(config, symbols, run)))
    noise = gaussian((groups, 8, run), 1)
    despread = run_blocks(
        [(stcdma.block_despreader if block else stcdma.despreader)(config)], noise.ravel()
    )
    close(despread, np.einsum("gcn,gnr->gcr", used[:, 1:].conj(), noise))


def test_zp_alamouti():
    config = link_config("scbt", "paper", block_length=11, guard_length=4, rx_antennas=3)
    a, b = gaussian((2, 11))
    zeros = np.zeros(4)
    expected = [[a, zeros, -b[::-1].conj(), zeros], [b, zeros, a[::-1].conj(), zeros]]
    close(
        run_blocks([stcdma.zp_alamouti_encoder(config)], np.r_[a, b]),
        np.concatenate(sum(expected, [])),
    )
    y = gaussian((3, 30))
    decoded = np.hstack([y[:, :15], y[:, 15 + (10 - np.arange(15)) % 15].conj()])
    close(run_blocks([stcdma.zp_alamouti_decoder(config)], y), decoded)


def single_carrier(config, noise, seed=0):
    """Symbols, taps, what is heard, and that after the ZP-Alamouti decoder."""
    symbols = qpsk(config.burst_symbols(), seed)
    spreader = stcdma.block_spreader if config.waveform == "scbt" else stcdma.spreader
    sent = run_blocks([spreader(config), stcdma.zp_alamouti_encoder(config)], symbols)
    taps = gaussian((config.rx_antennas, 2, config.guard_length + 1), seed + 1) / 3
    heard = convolve(sent, taps)
    heard += gaussian(heard.shape, seed + 2) * noise**0.5
    return symbols, taps, heard, run_blocks([stcdma.zp_alamouti_decoder(config)], heard)


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
@pytest.mark.parametrize("receiver", ["zf", "mmse", "training"])
def test_per_tone_equalizer(receiver, antennas):
    config = link_config("scbt", "paper", block_length=11, guard_length=2, rx_antennas=antennas)
    _, taps, _, decoded = single_carrier(config, 0.05)
    y = (
        np.fft.fft(decoded.reshape(antennas, -1, 2, 13))
        .transpose(3, 0, 2, 1)
        .reshape(13, 2 * antennas, -1)
    )
    if receiver == "training":  # (19)
        code = codes(config, 20)
        despread = np.einsum("kmgn,gn->kmg", y.reshape(13, -1, 20, 8), code[:, 0].conj())
        pilot = np.fft.fft(gold(1, 0, 20 * 22).reshape(20, 2, 11), 13).T
        weights = pilot @ np.linalg.pinv(despread)
    else:
        h = np.fft.fft(taps, 13).T
        h = np.array([[h[:, 0], h[:, 1]], [h[:, 1].conj(), -h[:, 0].conj()]])
        h = h.transpose(2, 3, 0, 1).reshape(13, -1, 2)
        adjoint = h.conj().transpose(0, 2, 1)
        weights = np.linalg.solve(
            adjoint @ h + 0.05 * (receiver == "mmse") * np.eye(2), adjoint
        )
    chips = np.fft.ifft((weights @ y).T)[..., :11]
    equalizer = stcdma.per_tone_equalizer(config, receiver)
    equalizer.set_channel(taps, 0.05)
    despread = [
        run_blocks([stcdma.block_despreader(config)], c)
        for c in (run_blocks([equalizer], decoded), chips.ravel())
    ]
    assert_parallel(*despread)


@pytest.mark.parametrize("receiver", ["zf", "mmse", "training", "semiblind"])
def test_chip_equalizer(receiver):
    """Leus et al. 2004, with the matrices of (10), (18) and (20) written out."""
    config = link_config(
        "ds", "paper", spreading_factor=8, data_codes=3, block_length=40, guard_length=2
    )
    _, taps, heard, decoded = single_carrier(config, 0.02)
    blocks = heard.reshape(2, 10, 2, 42)
    stack = np.array([blocks[..., q : q + 40] for q in range(3)]).reshape(6, 10, 2, 40)
    y = np.concatenate([stack[:, :, 0], stack[:, :, 1, ::-1].conj()])
    if receiver in ("zf", "mmse"):
        h = [
            np.vstack([np.pad(taps[:, t, ::-1], ((0, 0), (q, 2 - q))) for q in range(3)])
            for t in (0, 1)
        ]
        h = np.block([h, [h[1].conj()[:, ::-1], -h[0].conj()[:, ::-1]]])
        prior = (
            np.diag(1 / (0.5 * np.tile([38, 39, 40, 39, 38], 2) / 40))
            * 0.02
            * (receiver == "mmse")
        )
        filters = np.linalg.solve(h.conj().T @ h + prior, h.conj().T)[[2, 7]]
    else:
        code = codes(config, 100).reshape(10, 2, 5, 8, 8)
        pilot = gold(1, 0, 100).reshape(10, 2, 5)
        filters = []
        for parity in (0, 1):
            p = np.einsum(
                "mikn,ikcn->cmik", y.reshape(12, 10, 5, 8), code[:, parity].conj()
            ).reshape(8, 12, 50)
            whole, active = y.reshape(12, -1), np.hstack(p[1:4])
            covariance = p[0] @ p[0].conj().T  # (36)
            if receiver == "semiblind":  # (41)
                covariance = whole @ whole.conj().T - active @ active.conj().T
            filters.append(pilot[:, parity].ravel() @ p[0].conj().T @ np.linalg.inv(covariance))
    equalizer = stcdma.chip_equalizer(config, receiver)
    equalizer.set_channel(taps, 0.02)
    assert_parallel(
        run_blocks([equalizer], decoded), np.einsum("pm,min->ipn", filters, y), 5e-3
    )


def test_semiblind_finds_the_active_codes_by_energy():
    config = link_config("ds", "paper", data_codes=5)
    decoded = single_carrier(config, 0.02)[3]
    told = run_blocks([stcdma.chip_equalizer(config, "semiblind")], decoded)
    unaware = config.replace(data_codes=31)
    close(
        run_blocks([stcdma.chip_equalizer(unaware, "semiblind", detect_codes=True)], decoded),
        told,
    )


def test_rls_follows_a_channel_that_training_cannot():
    config = link_config("ds", "paper", spreading_factor=8, burst_length=200)
    symbols, _, heard, _ = single_carrier(config, 1e-3)
    heard *= np.exp(2j * np.pi * np.linspace(0, 0.5, heard.shape[1]))
    errors = {}
    for name in ("rls", "training"):
        chain = [
            stcdma.zp_alamouti_decoder(config),
            stcdma.chip_equalizer(config, name),
            stcdma.despreader(config),
        ]
        errors[name] = np.mean(np.abs(run_blocks(chain, heard) - symbols) ** 2)
    assert errors["rls"] < 0.03 < 0.3 < errors["training"]


@pytest.mark.parametrize("antennas", [1, 2, 4])
@pytest.mark.parametrize("receiver", ["pilot-mmse", "iterative"])
@pytest.mark.parametrize("waveform", ["scbt", "ds"])
def test_pilot_receivers_report_the_variance_that_they_leave(waveform, receiver, antennas):
    config = link_config(waveform, "paper", rx_antennas=antennas, burst_length=100)
    symbols, _, _, decoded = single_carrier(config, 0.1)
    scbt = waveform == "scbt"
    source, sink, graph = stcdma.array_source(decoded), stcdma.array_sink(), gr.top_block()
    equalizer = (stcdma.per_tone_equalizer if scbt else stcdma.chip_equalizer)(config, receiver)
    despreader = (stcdma.block_despreader if scbt else stcdma.despreader)(config)
    stcdma.connect_chain(graph, source, equalizer, despreader, sink)
    graph.run()
    ((_, key, variance),) = sink.tags
    assert key == "noise_variance"
    assert np.mean(np.abs(sink.data() - symbols) ** 2) == pytest.approx(
        float(str(variance)), rel=0.3
    )


def mcbs_transmitter(config):
    return [
        stcdma.linear_precoder(config),
        stcdma.tone_alamouti_encoder(config),
        stcdma.block_spreader(config),
        stcdma.multicarrier_modulator(config),
    ]


def mcbs_link(config, symbols, taps, receiver, noise=0.0):
    """The equalizer's output, and the tones of each antenna after despreading."""
    heard = convolve(run_blocks(mcbs_transmitter(config), symbols), taps)
    heard += gaussian(heard.shape, 9) * noise**0.5
    tones = run_blocks(
        [stcdma.multicarrier_demodulator(config), stcdma.block_despreader(config)], heard
    )
    combiner = stcdma.alamouti_combiner(config)
    combiner.set_channel(taps, noise)
    return run_blocks([combiner, stcdma.block_equalizer(config, receiver)], tones)[0], tones


def cosine_precoder(tones, length):
    q, b = np.ogrid[:tones, :length]
    return np.sqrt(np.where(q == 0, 1, 2) / tones) * np.cos((b + 0.5) * q * np.pi / tones)


def test_mcbs_transmitter():
    config = link_config(
        "mcbs",
        "paper",
        spreading_factor=4,
        block_length=7,
        tones=11,
        guard_length=3,
        tx_antennas=2,
    )
    symbols = gaussian((4, 2, 7))
    a, b = (symbols @ cosine_precoder(11, 7).T).transpose(1, 0, 2)
    tones = np.einsum(
        "gcn,tgcq->tgnq", codes(config, 2), np.array([[a, -b.conj()], [b, a.conj()]])
    )
    blocks = np.fft.ifft(tones, norm="ortho")
    close(
        run_blocks(mcbs_transmitter(config), symbols.ravel()),
        np.concatenate([blocks[..., -3:], blocks], -1),
    )


@pytest.mark.parametrize("guard", ["cp", "zp"])
@pytest.mark.parametrize("precoder", ["dct", "fft", "random", "none"])
@pytest.mark.parametrize("tx, rx", [(1, 1), (2, 1), (1, 3), (2, 4)])
def test_mcbs_has_no_multiuser_interference_at_full_load(tx, rx, precoder, guard):
    config = link_config(
        "mcbs", "paper", block_length=17, tones=23, guard_length=5, tx_antennas=tx,
        rx_antennas=rx, precoder=precoder, guard=guard,
    )  # fmt: skip
    symbols = qpsk(config.burst_symbols())
    for receiver in ("zf-ptle", "zf-ble", "zf-bdfe"):
        close(mcbs_link(config, symbols, gaussian((rx, tx, 6)), receiver)[0], symbols, 1e-3)


@pytest.mark.parametrize("precoder", ["dct", "fft", "random"])
def test_ble_recovers_the_block_through_nulls(precoder):
    config = link_config("mcbs", "paper", precoder=precoder)
    taps = np.poly(np.exp(2j * np.pi * np.array([20, 90, 170]) / 256)).reshape(1, 1, 4)
    symbols = qpsk(config.burst_symbols())
    close(mcbs_link(config, symbols, taps, "zf-ble")[0], symbols, 0.05)
    assert np.abs(mcbs_link(config, symbols, taps, "zf-ptle")[0] - symbols).max() > 0.2


@pytest.mark.parametrize("receiver", ["mmse-ptle", "mmse-ble", "mmse-bdfe", "ml"])
def test_mcbs_receivers_in_noise(receiver):
    config = link_config("mcbs", "paper", block_length=5, tones=7, guard_length=2)
    symbols, taps, noise = qpsk(config.burst_symbols()), gaussian((1, 1, 3), 3) / 2, 0.3
    found, tones = mcbs_link(config, symbols, taps, receiver, noise)
    first, second = tones.reshape(2, 16, 7)
    y = np.stack([first, -second.conj()], axis=1).reshape(32, 7)
    h, theta = np.fft.fft(taps[0, 0], 7), cosine_precoder(7, 5)
    y[1::2] *= h / h.conj()  # The second block crossed the channel conjugated.
    a = h[:, None] * theta
    gram, matched = a.conj().T @ a + noise * np.eye(5), y @ a.conj()
    if receiver == "ml":
        candidates = np.array(
            list(itertools.product(np.exp(0.5j * np.pi * (np.arange(4) + 0.5)), repeat=5))
        )
        best = candidates[np.linalg.norm(y[:, None] - candidates @ a.T, axis=-1).argmin(1)]
        assert np.abs(best.ravel() - symbols).max() > 1  # The noise does cause errors.
        close(found, best)
    elif receiver == "mmse-bdfe":
        upper = np.linalg.cholesky(gram).conj().T
        rest, soft = matched @ np.linalg.inv(upper).conj(), np.zeros((32, 5), complex)
        for b in range(4, -1, -1):
            soft[:, b] = rest[:, b] * upper[b, b] / (upper[b, b] ** 2 - noise)
            rest -= np.outer(
                (np.sign(soft[:, b].real) + 1j * np.sign(soft[:, b].imag)) / 2**0.5,
                upper[:, b],
            )
        close(found, soft, 1e-3)
    elif receiver == "mmse-ble":
        assert_parallel(found, matched @ np.linalg.inv(gram).T)
    else:
        assert_parallel(found, y * h.conj() / (np.abs(h) ** 2 + noise) @ theta)


@pytest.mark.parametrize("rx", [1, 2, 3, 4])
@pytest.mark.parametrize("tx", range(1, 9))
def test_jtrd(tx, rx):
    """Tomeba et al. 2007: the encoder is (5), and the decoder's output is (23)."""
    config = link_config(
        "jtrd",
        "paper",
        spreading_factor=1,
        block_length=15,
        guard_length=3,
        tx_antennas=tx,
        rx_antennas=rx,
    )
    taps, chips = gaussian((rx, tx, 4)), gaussian((min(rx, 3), 15), 1)
    h = np.fft.fft(taps, 15)
    gain = (np.abs(h) ** 2).sum((0, 1))
    w = h / (gain / rx + 0.1)
    norm = np.sqrt(15 / (np.abs(w) ** 2).sum())
    w = np.pad(w.conj(), ((0, 4 - rx), (0, 0), (0, 0)))
    s = np.pad(np.fft.fft(chips), ((0, 3 - len(chips)), (0, 0)))
    c = s.conj()
    words = [
        s[0] * w[0] + s[1] * w[1] + s[2] * w[2],
        c[0] * w[1] - c[1] * w[0] + s[2] * w[3],
        c[0] * w[2] - s[1] * w[3] - c[2] * w[0],
        s[0] * w[3] + c[1] * w[2] - c[2] * w[1],
    ][: rx if rx < 3 else 4]
    blocks = norm * np.fft.ifft(words).transpose(1, 0, 2)
    precoder = stcdma.jtrd_precoder(config)
    precoder.set_channel(taps, 0.1)
    sent = run_blocks([precoder], chips.ravel())
    close(sent, np.concatenate([blocks[..., -3:], blocks], -1))
    decoded = run_blocks([stcdma.jtrd_decoder(config)], convolve(sent, taps))
    close(decoded, np.fft.ifft(norm * gain / (gain / rx + 0.1) * np.fft.fft(chips)))


def test_jtrd_aligner_removes_a_common_phase_and_delay():
    config = link_config("jtrd")
    symbols, taps = qpsk(config.burst_symbols()), gaussian((2, 2, 4))
    precoder = stcdma.jtrd_precoder(config)
    precoder.set_channel(taps, 1e-3)
    sent = run_blocks([stcdma.spreader(config), precoder], symbols)
    heard = convolve(sent, np.pad(taps, ((0, 0), (0, 0), (7, 0))) * np.exp(2j))
    chain = [
        stcdma.jtrd_aligner(config),
        stcdma.jtrd_decoder(config),
        stcdma.despreader(config),
    ]
    assert np.mean(np.abs(run_blocks(chain, heard) - symbols) ** 2) < 0.01
    chain = [stcdma.jtrd_decoder(config), stcdma.despreader(config)]
    assert np.mean(np.abs(run_blocks(chain, heard) - symbols) ** 2) > 0.5


@pytest.mark.parametrize(
    "weight, w2", enumerate([0.5 + 0.5j, 0.5 - 0.5j, -0.5 + 0.5j, -0.5 - 0.5j])
)
def test_stream_precoder_has_the_d_txaa_weights(weight, w2):
    config = link_config("hsdpa", "paper", block_length=48, precoding_weight=weight)
    streams = gaussian((2, 48))
    expected = np.array([[2**-0.5, 2**-0.5], [w2, -w2]]) @ streams
    close(
        run_blocks([stcdma.stream_precoder(config)], streams),
        np.pad(expected, ((0, 0), (0, 32))),
    )


@pytest.mark.parametrize("phases", [1, 2])
def test_mimo_chip_equalizer_is_the_fir_lmmse_filter(phases):
    config = link_config(
        "hsdpa",
        "paper",
        block_length=48,
        guard_length=7,
        equalizer_length=5,
        oversampling=phases,
    )
    taps, heard = gaussian((2, 2, 5 * phases)), gaussian((2, 55 * phases), 1)
    branches = taps.reshape(2, 2, 5, phases).transpose(0, 3, 1, 2).reshape(-1, 2, 5)
    # Samples n to n + 4 of each branch, from chips n - 4 to n + 4 of each stream.
    h = np.array(
        [np.pad(branches[..., ::-1], ((0, 0), (0, 0), (i, 4 - i))) for i in range(5)]
    ).reshape(-1, 18)
    filters = (h.conj().T @ np.linalg.inv(15 / 16 * h @ h.conj().T + 0.2 * np.eye(len(h))))[
        [4, 13]
    ]
    y = heard.reshape(2, 55, phases).transpose(0, 2, 1).reshape(-1, 55)
    equalizer = stcdma.mimo_chip_equalizer(config, "lmmse")
    equalizer.set_channel(taps, 0.2)
    close(
        run_blocks([equalizer], heard),
        filters @ np.vstack([y[:, i : i + 48] for i in range(5)]),
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame format in NumPy, written from docs/frame-format.md and sharing no code."""

import functools
import math
import re
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.linalg import hadamard

WAVEFORM_NUMBERS = {"scbt": 0, "ds": 1, "mcbs": 2, "jtrd": 3, "hsdpa": 4}
GROUPS_AND_RUN = {"scbt": (1, 464), "ds": (504, 1), "mcbs": (1, 504), "hsdpa": (510, 1)}


@functools.cache
def _m_sequences():
    x, y = [1] + [0] * 17, [1] * 18
    for i in range(2**18 - 19):
        x.append((x[i + 7] + x[i]) % 2)
        y.append((y[i + 10] + y[i + 7] + y[i + 5] + y[i]) % 2)
    return np.array(x), np.array(y)


def gold(number, first, count):
    """3GPP TS 25.213, 5.2.2, with unit magnitude."""
    x, y = _m_sequences()
    z = 1 - 2 * ((np.roll(x, -number) + y) % 2)
    i = (first + np.arange(count)) % 38400
    return (z[i] + 1j * z[(i + 131072) % (2**18 - 1)]) / 2**0.5


def channel_code(data, rate):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    if rate == 0:
        return bits
    pairs = np.array(
        [np.convolve(bits, g) % 2 for g in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])]
    ).T
    keep = np.array([[1, 1], [1, 0], [0, 1]], bool)[np.arange(len(pairs)) % rate]
    kept = pairs[keep]
    stride = -(-382 * len(kept) // 1000)
    while math.gcd(stride, len(kept)) != 1:
        stride += 1
    return kept[np.arange(len(kept)) * stride % len(kept)]


LDPC_RATES = {4: (1, 5), 5: (1, 3), 6: (1, 2), 7: (2, 3), 8: (3, 4), 9: (5, 6), 10: (11, 12)}


@functools.cache
def base_graph(number):
    """Rows of (row, column, eight shifts). These constants of the standard are shared."""
    source = (Path(__file__).parent.parent / "lib/coding/ldpc_graphs.cc").read_text()
    entries = re.findall(r"^ *{( *\d+, .*) },$", source, re.M)
    entries = np.array([re.findall(r"\d+", entry) for entry in entries], int)
    return entries[:316] if number == 1 else entries[316:]


def ldpc_codeword(bits, graph, lifting):
    """Solves the parity checks of TS 38.212, 5.3.2 by elimination, for all their columns."""
    odd = lifting // (lifting & -lifting)
    rows, columns = (46, 68) if graph == 1 else (42, 52)
    ones = np.arange(lifting)
    checks = np.zeros((rows, lifting, columns, lifting), np.uint8)
    for row, column, *shifts in base_graph(graph):
        checks[row, ones, column, (ones + shifts[odd // 2]) % lifting] = 1
    checks = checks.reshape(rows * lifting, -1)
    word = np.pad(bits, (0, columns * lifting - len(bits)))
    first, core = (columns - rows) * lifting, 4 * lifting
    known = checks[:core, : len(bits)] @ bits % 2
    system = np.column_stack([checks[:core, first : first + core], known])
    for k in range(core):
        pivot = k + system[k:, k].argmax()
        system[[k, pivot]] = system[[pivot, k]]
        system[(system[:, k] == 1) & (np.arange(core) != k)] ^= system[k]
    word[first : first + core] = system[:, -1]
    word[first + core :] = checks[core:, : first + core] @ word[: first + core] % 2
    return word


def ldpc_code(data, rate, symbol_bits):
    bits, (k, n) = np.unpackbits(np.frombuffer(data, np.uint8)), LDPC_RATES[rate]
    total = len(bits)
    graph = 2 if total <= 292 or (total <= 3824 and k / n < 0.67) or k / n <= 0.25 else 1
    columns = 22 if graph == 1 else 10
    blocks = math.ceil(total / (384 * columns))
    size = math.ceil(total / blocks)
    used = (
        22
        if graph == 1
        else 10
        if total > 640
        else 9
        if total > 560
        else 8
        if total > 192
        else 6
    )
    sizes = (a << j for a in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(9))
    lifting = min(z for z in sizes if used * z >= size)
    sent = symbol_bits * math.ceil(size * n / k / symbol_bits)
    coded = []
    for block in np.pad(bits, (0, blocks * size - total)).reshape(blocks, size):
        word = ldpc_codeword(block, graph, lifting)
        ring = np.append(word[2 * lifting : size], word[columns * lifting :])
        coded.append(np.resize(ring, sent).reshape(symbol_bits, -1).T.ravel())
    return np.concatenate(coded)


def constellation(bits, modulation):
    size = max(2 * modulation, 1)
    s = 1.0 - 2.0 * np.pad(bits, (0, -len(bits) % size)).reshape(-1, size)
    if modulation == 0:
        return s[:, 0] + 0j
    axes = s
    if modulation == 2:
        axes = s[:, :2] * (2 - s[:, 2:])
    if modulation == 3:
        axes = s[:, :2] * (4 - s[:, 2:4] * (2 - s[:, 4:]))
    if modulation == 4:
        axes = s[:, :2] * (8 - s[:, 2:4] * (4 - s[:, 4:6] * (2 - s[:, 6:])))
    return axes @ [1, 1j] / np.sqrt(2 * (2**size - 1) / 3)


def alamouti(chips, length):
    """Pairs of blocks to both antennas, each block followed by 24 zeros."""
    a, b = np.reshape(chips, (-1, 2, length)).transpose(1, 0, 2)
    blocks = np.array([[a, -b[:, ::-1].conj()], [b, a[:, ::-1].conj()]]).transpose(0, 2, 1, 3)
    return np.pad(blocks, [(0, 0)] * 3 + [(0, 24)]).reshape(2, -1)


def spread(symbols, cell, first, rows=range(16)):
    """Symbols of shape (groups, 16, run), from scrambler chip `first`."""
    chips = np.einsum("cn,gcr->gnr", hadamard(16)[list(rows)], symbols) / 4
    return chips * gold(16 * cell, first, 16 * len(symbols)).reshape(-1, 16, 1)


def slot_chips(waveform, symbols, cell, slot):
    """From symbols of shape (streams, groups, 15, run)."""
    groups, run = GROUPS_AND_RUN[waveform]
    pilots = [
        gold(16 * cell + n, slot * groups * run, groups * run).reshape(groups, 1, run)
        for n in (1, 2)
    ]
    codes = [np.concatenate(pair, axis=1) for pair in zip(pilots, symbols)]
    if waveform == "hsdpa":
        rows = [int(f"{k:04b}"[::-1], 2) for k in range(16)]
        return np.pad(
            [spread(c, cell, slot * 8160, rows).ravel() for c in codes], ((0, 0), (0, 32))
        )
    if waveform != "mcbs":
        return alamouti(
            spread(codes[0], cell, slot * groups * 16), 232 if waveform == "scbt" else 576
        )
    a, b = dct(codes[0].reshape(16, 2, 252), n=256, norm="ortho").transpose(1, 0, 2)
    tones = np.array(
        [spread(np.array(pair), cell, slot * 32) for pair in ((a, -b.conj()), (b, a.conj()))]
    )
    blocks = np.fft.ifft(tones, norm="ortho")
    return np.concatenate([blocks[..., -24:], blocks], axis=-1).reshape(2, -1)


def count(order, value):
    """An exponential Golomb code, as a field."""
    shifted = value + 2**order
    return 2 * shifted.bit_length() - order - 1, shifted


def header_blocks(fields):
    bits = "".join(f"{value:0{width}b}" for width, value in fields if width)
    pieces = [bits[at : at + 80].ljust(80, "0") for at in range(0, len(bits), 80)]
    return [with_crc(int(piece, 2).to_bytes(10, "big")) for piece in pieces]


def with_crc(data):
    crc = 0xB704CE
    for byte in data:
        crc ^= byte << 16
        for _ in range(8):
            crc = (crc << 1) ^ (0x1864CFB if crc & 0x800000 else 0)
    return data + crc.to_bytes(3, "big")


class Lane(NamedTuple):
    """One user's packets on stream 0. The users are numbered, and take the codes, in turn."""

    packets: list
    modulation: int = 1
    rate: int = 1
    codes: int = 15
    level: int = 0  # In sixteenths of a dB.


def lane_symbols(lane, capacity, first_code, cell, sequence):
    whitening = np.packbits(gold(16 * cell + 5, 0, 38400).real < 0)

    def whiten(data, first_symbol):
        at = (151 * 2 * first_code + first_symbol + 7 * sequence + np.arange(len(data))) % 4800
        return (np.frombuffer(data, np.uint8) ^ whitening[at]).tobytes()

    symbols, modulation, rate = np.zeros(0), lane.modulation, lane.rate
    for packet in lane.packets:
        data = whiten(packet + zlib.crc32(packet).to_bytes(4, "little"), len(symbols))
        symbol_bits = max(2 * modulation, 1)
        coded = ldpc_code(data, rate, symbol_bits) if rate > 3 else channel_code(data, rate)
        symbols = np.append(symbols, constellation(coded, modulation))
    while len(symbols) < capacity:
        filler = constellation(channel_code(whiten(bytes(3072), len(symbols)), 0), modulation)
        symbols = np.append(symbols, filler[:4096])[:capacity]
    return symbols * 10 ** (lane.level / 320)


def format_1_fields(waveform, lane, slots, sequence, version):
    fields = [(4, version), (4, WAVEFORM_NUMBERS[waveform]), (8, slots), (12, sequence)]
    fields += [(2, 0), (1, int(waveform == "hsdpa")), (3, 0), (6, 1)]
    fields += [(4, 0), (4, 1), (4, 0), (4, lane.codes), (1, 0), (2, lane.modulation)]
    return fields + [(3, lane.rate), (12, len(lane.packets[0]) - 1), (6, len(lane.packets) - 1)]


def uplink_fields(windows):
    """Of windows (user, start, length, repeats), in an uplink that is not open."""
    fields, end = [(1, 0), count(1, len(windows))], 0
    for user, start, length, repeats in windows:
        fields += [(4, user), count(0 if end else 8, start - end), count(6, length - 1)]
        if user == 15:
            fields.append((4, repeats - 1))
        end = start + repeats * length
    return fields


def format_2_fields(waveform, lanes, slots, sequence, version, windows):
    """Also those of format 3."""
    two_streams = waveform == "hsdpa"
    rest = [(12, sequence), (2, 0), (1, 0) if version == 2 else (2, 1), count(4, slots - 1)]
    if two_streams:
        rest += [(1, 1), (3, 0)]
    if version == 3:
        rest += [(1, 1), *uplink_fields(windows)] if windows else [(1, 0)]
    rest.append(count(1, len(lanes)))
    first_code = 0
    for user, lane in enumerate(lanes):
        rest += [(4, user), (1, int(lane.codes == 15))]
        if lane.codes != 15:
            rest += [(4, 1), (6, first_code), (6, lane.codes)]
        rest.append((int(two_streams), 0))
        if version == 3:
            rest += [(1, 1), (10, lane.level + 46 * 16)] if lane.level else [(1, 0)]
        sizes = [len(packet) for packet in lane.packets]
        width = (max(sizes) - min(sizes)).bit_length()
        rest += [(version, lane.modulation), (4, lane.rate), (1, 0), count(3, len(sizes) - 1)]
        rest += [(12, min(sizes) - 1), (4, width), *((width, n - min(sizes)) for n in sizes)]
        first_code += lane.codes
    start = [(4, version), (4, WAVEFORM_NUMBERS[waveform])]
    return [*start, (5, len(header_blocks([*start, (5, 0), *rest])) - 1), *rest]


def frame(waveform, packets, slots, modulation=1, rate=1, cell=0, codes=15, sequence=0, version=1):
    """The samples of a frame for user 0. In format 1, all packets have one length."""
    lanes = [Lane(packets, modulation, rate, codes)]
    return shared_frame(waveform, lanes, slots, cell, sequence, version)


def shared_frame(waveform, lanes, slots, cell=0, sequence=0, version=3, windows=()):
    groups, run = GROUPS_AND_RUN[waveform]
    symbols = np.zeros((slots, 2 if waveform == "hsdpa" else 1, groups, 15, run), complex)
    first = 0
    for lane in lanes:
        own = lane_symbols(lane, slots * groups * lane.codes * run, first, cell, sequence)
        symbols[:, 0, :, first : first + lane.codes] = own.reshape(slots, groups, -1, run)
        first += lane.codes
    if version in (2, 3):
        blocks = header_blocks(format_2_fields(waveform, lanes, slots, sequence, version, windows))
    else:
        blocks = header_blocks(format_1_fields(waveform, lanes[0], slots, sequence, version))

    def periods(first, length):
        period = np.fft.ifft(gold(16 * cell + 3, 1024 + first, length), norm="ortho")
        return np.array([period, np.roll(period, length // 2)])

    def sounding(index):
        body = periods(64 + 256 * (index and 1 + (index - 1) % 15), 256)
        return np.hstack([body[:, -24:], body, np.zeros((2, 24))])

    parts = [sign * periods(0, 64) for sign in (1, 1, 1, 1, -1, 1, 1, -1, 1)] + [sounding(0)]
    for index, block in enumerate(blocks):
        bits = np.resize(channel_code(block, 1), 928)
        header = alamouti(constellation(bits, 1) * gold(16 * cell + 4, 0, 464), 232)
        parts += [header, sounding(1 + index)]
    for slot in range(slots):
        payload = slot_chips(waveform, symbols[slot], cell, slot)
        parts += [payload, sounding(1 + len(blocks) + slot)]
    chips = np.hstack([*parts, np.zeros((2, 24))])

    t = np.arange(-16, 17) / 2 + 1e-9
    pulse = np.sin(np.pi * t * 0.78) + 0.88 * t * np.cos(np.pi * t * 1.22)
    pulse /= np.pi * t * (1 - (0.88 * t) ** 2)
    samples = np.array(
        [np.convolve(np.kron(row, [1, 0]), 0.2 * pulse)[: 2 * len(row)] for row in chips]
    )
    return samples.real.clip(-0.7, 0.7) + 1j * samples.imag.clip(-0.7, 0.7)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The file transfer's own messages, which come from the air and may hold anything."""

from gnuradio import stcdma
from gnuradio.stcdma.transfer.protocol import ANSWER, OFFER, FileAnswer, FileOffer
from gnuradio.stcdma.stcdma_python import _FileReader
from hypothesis import given
from hypothesis import strategies as st


class Link:
    """A link that is up, and keeps what it is given."""

    def __init__(self):
        self.sent = []

    def connected(self):
        return True

    def counters(self):
        return dict(sessions=1, packets_waiting=0, blocks_unacknowledged=0, bytes_acknowledged=0)

    def send(self, packet, user=0):
        self.sent.append(packet)
        return True


def answered(body):
    link, reader = Link(), _FileReader(1, 10, 100)
    offer = FileOffer(link, reader, 100)
    offer.step()
    offer.receive(ANSWER + link.sent.pop()[-4:] + body)
    offer.step()
    return offer, reader, link.sent


def test_only_the_missing_packets_are_sent_again():
    ranges = b"".join(n.to_bytes(8, "little") for n in (100, 300, 900, 2**63))
    _, reader, sent = answered(b"\0" + ranges)
    assert sent[:-1] == [reader.packet(index) for index in (1, 2, 9)] and sent[-1][:1] == OFFER


@given(st.binary(max_size=1), st.binary(max_size=70))
def test_no_answer_but_whole_ends_the_transfer_well(verdict, body):
    offer, _, _ = answered(verdict + body)
    assert offer.whole == ((verdict + body)[:1] == b"\1") and offer.refusal.isprintable()


def test_an_answer_to_another_offer_is_ignored():
    offer = FileOffer(Link(), _FileReader(1, 10, 100), 100)
    for _ in range(2):
        offer.receive(ANSWER + b"1234\1")
        offer.step()
    assert not offer.whole


@given(st.lists(st.binary(max_size=20).map(lambda rest: OFFER + rest) | st.binary(max_size=20)))
def test_a_terminal_without_the_file_never_says_that_it_is_whole(messages):
    link = Link()
    answer = FileAnswer(link, stcdma.file_packet_sink())
    for message in messages:
        answer.receive(message)
        answer._packets = 0  # As if the sink had seen it.
        answer.step()
    assert all(message[5] == 0 for message in link.sent) and not answer.farewell

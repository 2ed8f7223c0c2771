import random

from hypothesis import given
from hypothesis import strategies as st

from planar_arm_kin.hardware.board.protocol import COMMAND, COMMAND_BODY, Decoder, encode
from planar_arm_kin.hardware.ports import signed
from planar_arm_kin.hardware.servos.bus import Register


def test_a_version_1_frame_byte_for_byte():
    frame = encode(COMMAND, COMMAND_BODY.pack(0x1234, 1, 0xC0, 1, 1, 0, 100, 2**32 - 1, 0, 0))
    assert frame.hex() == "c0010234120100dbdc0001010064000000ffffffff000000000000000068afc0"


def test_noise_and_half_a_frame_are_counted_and_dropped():
    frame, decoder = encode(3, b"\xc0\xdb\xdc data"), Decoder()
    assert decoder.feed(b"noise" + frame[:6] + frame) == [(1, 3, b"\xc0\xdb\xdc data")]
    assert decoder.dropped == 2


@given(st.binary(max_size=60), st.integers(1, 9))
def test_a_frame_survives_any_split(body, size):
    frame, decoder = encode(3, body), Decoder()
    pieces = [frame[i : i + size] for i in range(0, len(frame), size)]
    assert [found for piece in pieces for found in decoder.feed(piece)] == [(1, 3, body)]


def test_no_flipped_bit_gets_through():
    frame = encode(3, bytes(range(180, 225)))
    for bit in range(8 * len(frame)):
        damaged = bytearray(frame)
        damaged[bit // 8] ^= 1 << bit % 8
        assert not Decoder().feed(bytes(damaged))


def test_the_decoder_survives_random_bytes():
    rng, decoder = random.Random(5), Decoder()
    found = [
        frame for _ in range(3000) for frame in decoder.feed(rng.randbytes(rng.randrange(400)))
    ]
    assert not [frame for frame in found if frame[0] == 1] and decoder.dropped > 1000
    assert decoder.feed(encode(3, b"ok")) == [(1, 3, b"ok")]


def test_signed_values_and_wrapping_counters():
    assert Register(132, 4).decode((4294967295).to_bytes(4, "little"), 132) == -1
    assert signed(0 - (2**32 - 1), 32) == signed(-(2**31) - (2**31 - 1), 32) == 1
    assert signed((2**32 - 1) - 0, 32) == -1

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.drivers.numbers import SIGNED_SCIENTIFIC, parse_list, parse_number, unwrap_block
from instruments.mishaps import Cancelled, Garbled, NoReply
from tests.instruments.bench import ScriptedTransport, driver_for, scripted

numbers = st.floats(-1e9, 1e9).filter(lambda number: number == 0 or abs(number) > 1e-20)


@given(st.lists(numbers, min_size=1, max_size=20), st.sampled_from(["\n", "\r", "\r\n", "\n\r"]), st.data())
def test_any_cutting_of_the_bytes_gives_the_same_readings(values, ending, data):
    stream = "".join(f"{value!r}{ending}" for value in values).encode()
    cuts = sorted(data.draw(st.sets(st.integers(1, len(stream) - 1))))
    link = scripted(arriving=[stream[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)])
    driver, read = driver_for(driver="line"), []
    while len(read) < len(values):
        read += driver.read(link).values.ravel().tolist()
    assert read == values


@given(numbers, st.data())
def test_no_head_or_tail_of_a_reading_is_a_reading(value, data):
    text = f"{value:+.8E}"
    cut = data.draw(st.integers(1, len(text) - 1))
    for part in (text[:cut], text[cut:]):
        with pytest.raises(Garbled):
            parse_number(part, SIGNED_SCIENTIFIC)


@given(st.lists(numbers, max_size=30))
def test_a_block_holds_its_readings(values):
    texts = [f"{value:+.8E}" for value in values]
    data = ",".join(texts)
    block = f"#{len(str(len(data)))}{len(data)}{data}"
    assert parse_list(unwrap_block(block), SIGNED_SCIENTIFIC).tolist() == [float(text) for text in texts]


@pytest.mark.parametrize(
    "reply", ["#231+1.00000000E+00", "#215+1.00000000E+00,+2.00000000E+00", "+1.00000000E+00", "#"]
)
def test_a_block_of_the_wrong_length_is_refused(reply):
    with pytest.raises(Garbled):
        unwrap_block(reply)


def test_a_pause_before_the_last_digit_does_not_end_the_number():
    assert scripted(("READ?", b"+1.25E-0", b"", b"", b"3\r\n")).ask("READ?") == "+1.25E-03"


def test_a_fragment_at_the_deadline_is_a_time_out_and_its_rest_answers_nothing():
    link = scripted(("READ?", b"+1.25E-0"), ("*IDN?", b"3\r\n", b"ACME,1,2,3\r\n"), ("READ?", b"+7.0E+00\r\n"))
    with pytest.raises(NoReply):
        link.ask("READ?", 0.05)
    link.catch_up("*IDN?")
    assert link.ask("READ?") == "+7.0E+00"
    assert not link.transport.unused


def test_an_identity_left_from_an_earlier_try_is_not_an_answer():
    assert scripted(("READ?", b"ACME,1,2,3\n", b"+7.0E+00\n")).ask("READ?") == "+7.0E+00"


def test_a_second_answer_to_one_question_is_not_given_to_the_next():
    link = scripted(("READ?", b"+1.0E+00\n+9.0E+00\n"))
    assert link.ask("READ?") == "+1.0E+00"
    with pytest.raises(Garbled, match="unasked"):
        link.ask("READ?")


class Babbler(ScriptedTransport):
    def receive(self, seconds):
        return b"7" * self.pace if not self.unused else b""


def babbling(pace):
    link = scripted()
    link.transport = Babbler(("READ?",))
    link.transport.pace = pace
    return link


def test_endless_bytes_meet_the_length_cap():
    with pytest.raises(Garbled, match="without a line ending"):
        babbling(1000).ask("READ?")


def test_a_trickle_of_bytes_meets_the_deadline():
    link = babbling(1)
    link.longest = 10**9
    with pytest.raises(NoReply):
        link.ask("READ?", 0.05)


def test_stopping_ends_a_long_wait():
    link = scripted(("READ?",), timeout=3600)
    link.stopping.set()
    with pytest.raises(Cancelled):
        link.ask("READ?")

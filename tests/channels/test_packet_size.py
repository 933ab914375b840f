import pytest

from jscc import InputError, channels


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("bsc:0.01", None),
        ("awgn:0..3|rayleigh:5", None),
        ("packets:size=64", 64),
        ("packets:loss=0.1..0.3", 256),
        ("packets:loss=0.1,size=100|packets:loss=0.3,size=100", 100),
    ],
)
def test_a_channel_knows_its_packet_size(text, size):
    assert channels.parse(text).packet_size == size


@pytest.mark.parametrize("text", ["packets|bsc:0.01", "packets:size=64|packets:size=65"])
def test_cases_must_agree_on_it(text):
    with pytest.raises(InputError, match="needs one packet size"):
        _ = channels.parse(text).packet_size

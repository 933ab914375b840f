import pickle

import pytest

from jscc import InputError, channels, schemes
from jscc._text import parse_size

CHANNELS = [
    "ge:ber=0.001..0.01,burst=12.5,duty=0.5",
    "ge:p=0.01,q=0.1,good=0,bad=0.5",
    "bsc:0.01",
    "bsc:0",
    "bsc:0.01..0.05",
    "3*bsc:0.01|1*bsc:0.02..0.1",
]
SCHEMES = ["fractal", "fractal:protection=uep1,source_bpp=0.2,deblock=off"]


@pytest.mark.parametrize(
    ("parse", "text"),
    [(channels.parse, text) for text in CHANNELS] + [(schemes.parse, text) for text in SCHEMES],
)
def test_forms_round_trip(parse, text):
    made = parse(text)
    assert str(made) == text
    assert pickle.loads(pickle.dumps(made)) == made == parse(text)
    assert hash(made) == hash(parse(text))
    with pytest.raises(AttributeError):
        made.name = "other"


@pytest.mark.parametrize("text", ["BSC:1e-2", " bsc : 1% ", "bsc:ber=.01", "bsc:BER=1/100"])
def test_spellings(text):
    assert channels.parse(text) == channels.BSC(0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bcs:0.1", "Did you mean 'bsc'"),
        ("", "unknown channel"),
        ("bsc", "needs a value"),
        ("bsc:lots", "must be a number"),
        ("bsc:nan", "finite"),
        ("bsc:0.5", "below 0.5"),
        ("bsc:-0.1", "at least 0"),
        ("bsc:0,01", "decimals take a point"),
        ("bsc:0.1,ber=0.2", "twice"),
        ("bsc:bar=0.1", "Did you mean 'ber'"),
        (0.1, "expected a channel"),
    ],
)
def test_bad_channels(text, message):
    with pytest.raises(InputError, match=message):
        channels.parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fractl", "Did you mean 'fractal'"),
        ("fractal:protection=uep", "Did you mean 'uep"),
        ("fractal:classes=1.5", "whole number"),
        ("fractal:deblock=maybe", "on or off"),
    ],
)
def test_bad_schemes(text, message):
    with pytest.raises(InputError, match=message):
        schemes.parse(text)


def test_sizes():
    sizes = {"20": 20, "20k": 20_000, "20 kB": 20_000, "1.5MB": 1_500_000, "2KiB": 2048}
    assert {text: parse_size(text, "size") for text in sizes} == sizes
    with pytest.raises(InputError, match="such as"):
        parse_size("-3", "size")


@pytest.mark.parametrize(
    ("text", "as_list", "could_be_decimal"),
    [
        ("awgn:snr=0,5,10", "awgn:snr=0;5;10", False),
        ("awgn:snr=-4, -2,modulation=qpsk", "awgn:snr=-4;-2,modulation=qpsk", False),
        ("awgn:snr=2,5", "awgn:snr=2;5", True),
        ("bsc:0.01,0.02", "bsc:0.01;0.02", False),
        ("awgn:snr=3,modulation=qpsk,16qam", "awgn:snr=3,modulation=qpsk;16qam", False),
    ],
)
def test_commas_between_values_get_a_hint(text, as_list, could_be_decimal):
    with pytest.raises(InputError) as refused:
        channels.parse(text)
    assert repr(as_list) in str(refused.value)
    assert ("decimals take a point" in str(refused.value)) == could_be_decimal


@pytest.mark.parametrize("kind", [channels.AWGN, channels.Rayleigh])
@pytest.mark.parametrize(
    ("written", "usual"), [("4qam", "qpsk"), ("4-QAM", "qpsk"), ("QAM16", "16qam")]
)
def test_other_names_of_modulations(kind, written, usual):
    assert kind(3, written) == kind(3, usual) == kind(3).with_modulation(written)
    parsed = channels.parse(f"{kind.name}:snr=3,modulation={written}")
    assert str(parsed) == f"{kind.name}:snr=3,modulation={usual}"

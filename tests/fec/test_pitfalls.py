import itertools

import numpy as np
import pytest

from jscc import InputError, fec
from jscc.fec.pitfalls import is_catastrophic

pytestmark = pytest.mark.filterwarnings("error")

BEST_CODES = """
    5,7 15,17 13,15 13,17 23,35 23,33 31,27 53,75 65,57 133,171 171,133 117,155 247,371 561,753
    5,7,7 13,15,17 25,33,37 47,53,75 133,145,175 133,171,165 133,171,145 225,331,367 557,663,711
    13,15,15,17 25,27,33,37 53,67,71,75 135,135,147,163 235,275,313,357 463,535,733,745
""".split()  # noqa: SIM905


def read(text, base):
    return tuple(int(digits, base) for digits in text.split(","))


@pytest.mark.parametrize("text", BEST_CODES)
def test_textbook_codes_pass_in_silence(text):
    assert fec.ConvolutionalCode(read(text, 8)).generators == read(text, 8)


@pytest.mark.parametrize("text", sorted(set(BEST_CODES) - {"5,7", "5,7,7", "13,15"}))
def test_octal_typed_as_decimal(text):
    advice = "write " + ", ".join(f"0o{digits}" for digits in text.split(","))
    if max(read(text, 10)) > 0o777:
        with pytest.raises(InputError, match=advice):
            fec.ConvolutionalCode(read(text, 10))
        return
    with pytest.warns(fec.CodeWarning) as caught:
        fec.ConvolutionalCode(read(text, 10))
    assert advice in str(caught[0].message)
    assert caught[0].filename == __file__


def test_turbo_generators():
    for text in ["7,5", "13,15", "15,13", "15,17", "31,27", "37,21", "23,35", "23,33", "23,37"]:
        fec.TurboCode(50, 200, generators=read(text, 8))
    for text in ["31,27", "37,21"]:
        with pytest.warns(fec.CodeWarning, match="octal") as caught:
            fec.TurboCode(50, 200, generators=read(text, 10))
        assert caught[0].filename == __file__
    with pytest.raises(InputError, match="write 0o23, 0o35"):
        fec.TurboCode(50, 200, generators=(23, 35))


def polynomial_gcd(a, b):
    while b:
        while a.bit_length() >= b.bit_length():
            a ^= b << (a.bit_length() - b.bit_length())
        a, b = b, a
    return a


def test_catastrophic_as_massey_and_sain_say():
    for pair in itertools.combinations_with_replacement(range(1, 32), 2):
        shares_a_factor = polynomial_gcd(*pair).bit_count() > 1
        assert is_catastrophic(pair, np.ones((2, 1), np.uint8)) == shares_a_factor


def test_catastrophic_codes_name_the_cause():
    with pytest.warns(fec.CodeWarning, match="catastrophic.*factor"):
        fec.ConvolutionalCode([0o6, 0o5])
    # All ones make 0o5 send zeros, and 1010... makes 0o7 do so at every second step.
    bad = [[1, 0], [1, 1]]
    with pytest.warns(fec.CodeWarning, match="catastrophic.*puncturing"):
        fec.ConvolutionalCode([0o7, 0o5], puncturing=bad)
    with pytest.warns(fec.CodeWarning, match="code 0 of this family"):
        fec.RCPCFamily([0o7, 0o5], [bad, np.ones((2, 2))])


def test_standard_puncturing_and_our_own_codes_pass_in_silence():
    dvb = fec.ConvolutionalCode([0o171, 0o133], puncturing=[[1, 0, 1], [1, 1, 0]])
    assert not dvb.decode(np.ones(dvb.encoded_length(9)), priors=1.0).any()
    family = fec.RCPCFamily.hagenauer(extended=True)
    assert len(fec.RCPCFamily(family.generators, family.patterns)) == 19
    assert len(fec.PacketFamily.rcpc.__wrapped__()) == 25

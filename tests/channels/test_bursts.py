import itertools

import numpy as np
import pytest

import jscc
from jscc import InputError
from jscc.channels import BSC, GilbertElliott, Replay, parse


@pytest.mark.parametrize(
    "text", ["ge:ber=0.05,burst=12.5,duty=0.1", "ge:p=0.7,q=0.9,good=0.01,bad=0.6"]
)
def test_stationary_statistics(text):
    channel = parse(text)
    p, q, good, bad = channel.chain
    errors, duty = channel.errors(4_000_000, 0).astype(float), p / (p + q)
    ber = (q * good + p * bad) / (p + q)
    assert channel.error_rate == pytest.approx(ber)
    assert errors.mean() == pytest.approx(ber, rel=0.015)
    for lag in (1, 2, 7, 64):
        expected = ber**2 + duty * (1 - duty) * (bad - good) ** 2 * (1 - p - q) ** lag
        assert (errors[lag:] * errors[:-lag]).mean() == pytest.approx(expected, rel=0.04)


def test_burst_length_and_stationary_start():
    channel = GilbertElliott(p=0.001, q=0.004, good=0, bad=1)
    errors = channel.errors(5_000_000, 1)
    assert errors.sum() / (np.diff(errors.astype(int)) == 1).sum() == pytest.approx(250, rel=0.05)
    assert np.mean([channel.errors(1, seed)[0] for seed in range(1500)]) == pytest.approx(
        0.2, abs=0.03
    )


def test_capacity_against_the_entropy_of_short_patterns():
    channel = GilbertElliott(p=0.1, q=0.3, good=0.02, bad=0.4)
    moves, rates = np.array([[0.9, 0.1], [0.3, 0.7]]), np.array([0.02, 0.4])
    states, entropies = np.array([[0.75, 0.25]]), []
    for _ in range(16):
        states = np.concatenate([states @ moves * rates, states @ moves * (1 - rates)])
        entropies.append(-(states.sum(1) * np.log2(states.sum(1))).sum())
    assert channel.capacity == pytest.approx(1 - entropies[-1] + entropies[-2], abs=1e-4)
    assert GilbertElliott(ber=0.1, burst=2, duty=0.5).capacity == pytest.approx(BSC(0.1).capacity)


def test_fitting_recovers_the_parameters():
    channel = GilbertElliott(p=0.002, q=0.05, good=0.001, bad=0.3)
    assert GilbertElliott.fit(channel.errors(600_000, 0)).chain == pytest.approx(
        channel.chain, rel=0.15
    )
    independent = GilbertElliott.fit(BSC(0.02).errors(200_000, 0))
    assert independent.error_rate == pytest.approx(0.02, rel=0.05)
    assert independent.chain.clustering(1) < 1.5
    assert GilbertElliott.fit(np.zeros(100)).error_rate == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ge:ber=0.1,burst=3", "either"),
        ("ge:ber=0.1,burst=0.5,duty=0.1", "at least 1"),
        ("ge:ber=0.1,burst=2,duty=0.9", "cannot have a duty"),
        ("ge:ber=0.1,burst=9,duty=0.01", "too small"),
        ("ge:p=0.5,q=0.5,good=0.4,bad=0.9", "below 0.5"),
    ],
)
def test_impossible_parameters(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_replay(tmp_path):
    pattern = [0, 1, 1, 0, 0, 0, 0, 0]
    expected = list(itertools.islice(itertools.cycle(pattern), 21))
    files = {
        "a.bin": b"\x60",
        "a.txt": "# 1 link\r\n0110\r\n0000".encode("utf-16"),
        "a.CSV": b"0,1,1;0\n0 0 0 0",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        assert parse(f"replay:{tmp_path / name}").errors(21).tolist() == expected
    assert Replay(pattern).transmit(np.ones(21, np.uint8)).tolist() == [1 - bit for bit in expected]
    assert len({Replay(pattern, rotate=True).errors(8, seed).tobytes() for seed in range(60)}) == 8
    (tmp_path / "b.txt").write_text("0\n1\n2\n")
    with pytest.raises(InputError, match="line 3"):
        Replay(tmp_path / "b.txt")


def test_a_picture_crosses_a_recording(grey):
    channel = Replay(parse("ge:ber=0.02,burst=20,duty=0.05").errors(100_000, 0), rotate=True)
    result = jscc.simulate(grey, channel, bpp=2, scheme="progressive", trials=100, rng=0)
    assert result.psnr == pytest.approx(result.psnr_predicted, abs=0.4)
    assert np.median(result.psnr_trials) == result.psnr_noiseless


def test_markov_channel():
    channel = parse("markov:ber=0.1,delta=10")
    errors = channel.errors(3_000_000, 0)
    assert errors.mean() == pytest.approx(0.1, rel=0.02)
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] == pytest.approx(10 / 11, abs=0.003)
    assert channel.capacity == pytest.approx(
        GilbertElliott(None, None, None, *channel.chain).capacity
    )
    plain = parse("markov:ber=0.1,delta=0")
    errors = plain.errors(1_000_000, 0)
    assert abs(np.corrcoef(errors[1:], errors[:-1])[0, 1]) < 0.004
    assert plain.capacity == pytest.approx(BSC(0.1).capacity)


@pytest.mark.parametrize("text", ["# a\r0,1\r0,0\r", "0.0 1.000e+00\n0.0 0.0e+00", "0;1;\n0;0;;"])
def test_patterns_as_other_programs_write_them(tmp_path, text):
    (tmp_path / "a.txt").write_bytes(text.encode())
    assert Replay(tmp_path / "a.txt").pattern.tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize("text", ["0,1\n0,,1", "0,1\n#DIV/0!,1", "0,1\n0.1"])
def test_a_spoilt_cell_in_a_pattern_names_its_line(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(jscc.InputError, match="line 2"):
        Replay(tmp_path / "a.csv")

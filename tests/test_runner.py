import pytest

from jscc._runner import Runner


def recording(workers=1):
    """A runner, and the list of the fractions that it reports."""
    fractions = []
    return Runner(workers, lambda stage, fraction: fractions.append(fraction)), fractions


def test_a_plain_runner_reports_each_stage_from_its_start():
    runner, fractions = recording()
    assert runner.map(abs, [-1, -2], "First") == [1, 2]
    runner.map(abs, [-1], "Second")
    runner.finish()
    assert fractions == [0, 0.5, 1, 0, 1]


@pytest.mark.parametrize("workers", [1, 3])
def test_once_rises_from_nothing_to_all_whatever_the_stages_do(rng, workers):
    plain, fractions = recording(workers)
    runner = plain.once()
    runner.report("Begun half way", 0.5)
    reports = list(zip(rng.choice(["A", "B"], 500), rng.uniform(-0.2, 1.2, 500), strict=True))
    runner.map(lambda report: runner.report(*report), reports, "Outer")
    assert fractions[0] == 0
    assert fractions == sorted(fractions)
    assert fractions[-1] < 1
    runner.finish()
    assert fractions[-1] == 1


def test_a_stage_gets_its_share_of_what_is_left():
    plain, fractions = recording()
    runner = plain.once()
    runner.report("Quick", 0, share=0.2)
    for fraction in (0, 0.5, 1):
        runner.report("Slow", fraction, share=0.5)
    assert fractions == pytest.approx([0, 0.2, 0.4, 0.6], abs=0.01)


def test_a_job_without_stages_still_starts_and_ends():
    plain, fractions = recording()
    plain.once().finish()
    assert fractions == [0, 1]


def test_once_needs_no_callback():
    runner = Runner(2).once()
    assert runner.map(abs, [-1, -2], "Stage") == [1, 2]
    runner.finish()

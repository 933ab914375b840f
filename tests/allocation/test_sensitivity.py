import pytest

from jscc import allocation


def test_workers_keep_the_order_and_report_progress():
    weights, reports = [8, 2, 1, 5], []
    found = allocation.sensitivities(
        lambda rates: 3 + rates @ weights,
        4,
        workers=3,
        progress=lambda stage, fraction: reports.append(fraction),
    )
    assert found == pytest.approx(weights)
    assert reports == [0, 0.25, 0.5, 0.75, 1]

import numpy as np
import pytest
import skimage.data
from hypothesis import settings

from jscc._core import native, select_level

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture(scope="session")
def camera():
    return skimage.data.camera()


@pytest.fixture(scope="session")
def grey(camera):
    """A photograph of 128x128."""
    return np.ascontiguousarray(camera[60:316:2, 150:406:2])


@pytest.fixture(scope="session")
def colour():
    """A photograph of 113x75, which no block size divides."""
    return np.ascontiguousarray(skimage.data.chelsea()[::4, ::4])


@pytest.fixture
def at_every_level():
    """Runs a function at each CPU level and returns the results, the portable one first."""
    before = native.level()

    def run(work):
        results = []
        for name in native.levels():
            select_level(name)
            results.append(work())
        return results

    yield run
    select_level(before)

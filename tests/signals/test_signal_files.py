import numpy as np
import pytest

import jscc

PICTURE = np.arange(60, dtype=np.uint8).reshape(4, 5, 3)


@pytest.mark.parametrize("name", ["x.jscc", "x.f32", "x.cf32"])
def test_signal_files(tmp_path, name):
    signal = jscc.send(PICTURE, "bsc:0", bytes=500, scheme="map:source=bitplanes").signal
    jscc.write_signal(tmp_path / name, signal)
    symbols = (1 - 2.0 * signal).astype("<c8" if name == "x.cf32" else "<f4")
    expected = np.packbits(signal) if name == "x.jscc" else symbols
    assert (tmp_path / name).read_bytes() == expected.tobytes()
    np.testing.assert_array_equal(jscc.receive(jscc.read_signal(tmp_path / name)).image, PICTURE)

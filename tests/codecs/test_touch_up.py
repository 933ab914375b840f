import numpy as np

import jscc
from jscc.codecs import touch_up


def test_a_few_bytes_mend_the_largest_error(colour):
    copy = colour.copy()
    copy[20:40, 30:60] //= 2
    data = touch_up.encode(colour, copy, 200)
    assert len(data) <= 200
    assert jscc.psnr(colour, touch_up.apply(copy, data)) > jscc.psnr(colour, copy) + 6
    np.testing.assert_array_equal(touch_up.apply(copy, b""), copy)

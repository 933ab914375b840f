import io

import numpy as np
import pytest

from jscc import InputError
from jscc.channels import Replay, parse

PATTERN = (np.random.default_rng(0).random(4000) < 0.1).astype(np.uint8)
LINES = "\n".join(map(str, PATTERN))


def saved(array, save=np.save):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


def written(folder, content, name="errors.dat"):
    (folder / name).write_bytes(content)
    return folder / name


CONTENTS = {
    **{code: LINES.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{kind: saved(PATTERN.astype(kind)) for kind in ("bool", "int64", ">i2", "float32")},
    "comment": f"# Zürich\n{LINES}".encode("latin-1"),
    "savetxt": saved(PATTERN, np.savetxt),
    "columns": saved(np.asfortranarray(PATTERN.reshape(40, 100))),
    "bytes": PATTERN.tobytes(),
    "packed": np.packbits(PATTERN).tobytes(),
}


@pytest.mark.parametrize("kind", CONTENTS)
@pytest.mark.parametrize("name", ["a.dat", "a.log", "a.npy", "a.u8", "a"])
@pytest.mark.filterwarnings("error")
def test_content_decides(tmp_path, kind, name):
    assert np.array_equal(Replay(written(tmp_path, CONTENTS[kind], name)).pattern, PATTERN)


@pytest.mark.filterwarnings("ignore:.*is read as packed bits")
@pytest.mark.parametrize("ber", [0, 0.0005, 0.01, 0.3])
@pytest.mark.parametrize("length", [64, 128, 4000])
def test_packed_files_stay_packed(tmp_path, ber, length):
    for pattern in np.random.default_rng(0).random((50, length)) < ber:
        path = written(tmp_path, np.packbits(pattern).tobytes())
        assert np.array_equal(Replay(path).pattern, pattern)


def test_a_doubt_is_named_and_the_format_settles_it(tmp_path):
    path = written(tmp_path, bytes([0, 1, 0, 0]))
    with pytest.warns(UserWarning, match="format=packed or format=bytes"):
        assert len(Replay(path).pattern) == 32
    assert len(Replay(path, format="packed").pattern) == 32
    channel = parse(f"replay:{path},format=bytes")
    assert channel.pattern.tolist() == [0, 1, 0, 0]
    assert parse(str(channel)) == channel
    with pytest.raises(InputError, match="format"):
        Replay(path, format="bits")
    with pytest.warns(UserWarning, match="wider integers"):
        Replay(written(tmp_path, PATTERN.astype("<i8").tobytes()))
    path = written(tmp_path, saved(np.packbits(PATTERN)))
    assert np.array_equal(Replay(path, format="packed").pattern, PATTERN)


FAULTS = {
    "line 1": f"errors\n{LINES}".encode(),
    "format=packed": saved(np.packbits(PATTERN)),
    "not 0.5": saved(PATTERN / 2),
    "no readable .npy": saved(PATTERN)[:500],
    "archive": saved(PATTERN, np.savez),
    "floating-point": PATTERN.astype("<f8").tobytes(),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults_name_their_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        Replay(written(tmp_path, FAULTS[cause]))

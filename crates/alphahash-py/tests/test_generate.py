"""Generated C, compiled and called through ctypes."""

import ctypes
import subprocess

import numpy as np
import pytest

import alphahash


def test_compiled_c_finds_positions_and_values(tmp_path):
    words = ["if", "else", "naïve", ""]
    source = (
        alphahash.generate(np.array(words), language="c", name="word", ignore_case=True)
        + alphahash.generate({b"\xff\0": -5}, language="c", name="number")
        + alphahash.generate(["a"], ['"*/'], language="c", name="text")
        + alphahash.generate({"a": "6 * 7"}, language="c", name="code", code_type="short")
        + alphahash.generate(np.array([7, 2**64 - 1], np.uint64), language="c", name="unsigned")
        + alphahash.generate({-1: "less", 1: "more"}, language="c", name="signed")
    )
    (tmp_path / "table.c").write_text(source)
    subprocess.run(["cc", "-shared", "-fPIC", "table.c", "-o", "t.so"], cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "t.so"))

    def call(function, result, key, *rest):
        function.restype = result
        return function(key, ctypes.c_size_t(len(key)), *rest)

    asked = [b"IF", b"else", "naïve".encode(), b"", b"els"]
    assert [call(library.word_index, ctypes.c_long, key) for key in asked] == [0, 1, 2, 3, -1]
    assert call(library.number_get, ctypes.POINTER(ctypes.c_int64), b"\xff\0")[0] == -5
    assert call(library.text_get, ctypes.c_char_p, b"a", None) == b'"*/'
    assert call(library.code_get, ctypes.POINTER(ctypes.c_short), b"a")[0] == 42
    assert [library.unsigned_index(ctypes.c_uint64(key)) for key in [2**64 - 1, 7, 8]] == [1, 0, -1]
    assert "unsigned_index(uint64_t key)" in source and "signed_index(int64_t key)" in source
    library.signed_get.restype = ctypes.c_char_p
    assert [library.signed_get(ctypes.c_int64(key), None) for key in [-1, 0]] == [b"less", None]


def test_rust_has_the_values_type():
    source = alphahash.generate(["a", "b"], np.arange(2), language="rust", name="n", code_type="u8")
    assert "pub static N_VALUES: [u8; 2] = [\n    0,\n    1,\n];" in source


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ([["a", "A"]], {"ignore_case": True}, alphahash.DuplicateKeyError, "'a' at positions 0"),
        ([["a"]], {"name": "a b"}, ValueError, "the name must be"),
        ([["a"]], {"language": "go"}, ValueError, "language must be"),
        ([["a"]], {"code_type": "int"}, TypeError, "needs values"),
        ([[1]], {"ignore_case": True}, ValueError, "str or bytes keys"),
        ([[1, 2, 1]], {}, alphahash.DuplicateKeyError, "1 at positions 0"),
        ([[-1, 2**63]], {}, OverflowError, "integer keys must"),
        ([[2**128 - 1]], {}, OverflowError, "integer keys must"),
        ([{"a": b"b"}], {}, TypeError, "str or int values"),
        ([{"a": 1}, [1]], {}, TypeError, "a mapping alone"),
        ([["a"], [1, 2]], {}, ValueError, "1 keys but 2 values"),
        ([{"a": 2**63}], {}, OverflowError, "code_type"),
        ([{"a": 2**128 - 1}], {}, OverflowError, "code_type"),
    ],
)
def test_bad_input_is_refused(arguments, options, error, message):
    with pytest.raises(error, match=message):
        alphahash.generate(*arguments, **{"language": "c", "name": "n", **options})

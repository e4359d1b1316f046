"""Keyword tables as C or Rust source code."""

from collections.abc import Mapping
from typing import Any, Literal

from alphahash import _core
from alphahash._index import Index
from alphahash._keys import Many, chunks, naming_duplicates
from alphahash._waiting import wait_for


def generate(
    keys: Many | Mapping[Any, Any],
    values: Many | None = None,
    *,
    language: Literal["c", "rust"],
    name: str,
    ignore_case: bool = False,
    code_type: str | None = None,
) -> str:
    """One source file that defines `NAME_index`, a key's position among `keys`.

    Keys are strings, bytes or integers. The code takes an integer as 64 bits, which are signed if
    some key is negative.

    With `values`, or a mapping, it also defines `NAME_get`. Values are all strings or all integers.
    With `code_type` they are constant expressions of that C or Rust type, copied as they are.
    """
    if isinstance(keys, Mapping) and not isinstance(keys, Index):
        if values is not None:
            raise TypeError("give a mapping alone, or keys and values")
        values, keys = list(keys.values()), list(keys)
    if code_type is not None and values is None:
        raise TypeError("code_type needs values")
    held = list(chunks(keys))
    held_values = None if values is None else list(chunks(values))
    with naming_duplicates(keys):
        return wait_for(
            lambda: _core.generate(held, held_values, language, name, ignore_case, code_type)
        )

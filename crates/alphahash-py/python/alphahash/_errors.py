"""The one exception that is not a built-in one."""

import reprlib


class DuplicateKeyError(ValueError):
    """The same key was given twice, at positions `first` and `second`, which count from 0.

    `key` is the key, or None if the input was an iterator and cannot be read again.
    """

    def __init__(self, first: int, second: int, key: object = None) -> None:
        super().__init__(first, second, key)
        self.first = first
        self.second = second
        self.key = key

    def __str__(self) -> str:
        shown = reprlib.Repr()
        shown.maxstring = shown.maxother = 200
        key = "" if self.key is None else f" {shown.repr(self.key)}"
        return f"duplicate key{key} at positions {self.first} and {self.second}"

"""The hidden folder beside a table's path, in which the workers make its file.

Workers only ever add files to it. The client alone moves the finished one to the path, and then
removes the folder. So a task that still runs after that fails, and can harm nothing.
"""

import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from typing import Self, TypeVar

from alphahash import _core
from alphahash._secret import Path, Secret
from alphahash._stored import Stored

_Table = TypeVar("_Table", bound=Stored)

_UNREACHED = "Every worker must reach the table's folder by the same path, as the same user."


class Folder:
    def __init__(self, path: Path) -> None:
        if "://" in os.fspath(path):
            raise ValueError(f"{os.fspath(path)} is a URL; give a path in a shared file system")
        self._target = _core.file_behind(path)
        self.path = tempfile.mkdtemp(prefix=".alphahash-", dir=os.path.dirname(self._target))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        is_unreached = isinstance(error, FileNotFoundError | PermissionError)
        if isinstance(error, OSError) and is_unreached and self.path in str(error.filename):
            error.add_note(_UNREACHED)
        # Under another name, tasks that have yet to stop cannot add files while it is emptied.
        ended = self.path
        with suppress(OSError):
            os.rename(self.path, f"{self.path}-ended")
            ended = f"{self.path}-ended"
        shutil.rmtree(ended, ignore_errors=True)

    def free(self, files: Iterable[Path | None]) -> None:
        """Removes files that no further step reads."""
        for file in filter(None, files):
            os.remove(file)

    def publish(self, file: Path, kind: type[_Table], secret: Secret | None) -> _Table:
        """Moves the finished file to the table's path, and maps it without reading it."""
        _core.move_into_place(file, self._target)
        return kind.open(self._target, secret=secret, checksum=False, pickle_as_path=True)

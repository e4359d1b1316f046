"""The options of a build."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from alphahash._core import Builder, Monitor
from alphahash._secret import Path, Secret, unwrap

Preset: TypeAlias = Literal["fast", "balanced", "compact", "smallest"]
Scheme: TypeAlias = Literal["exhaustive", "two-level"]
Duplicates: TypeAlias = Literal["error", "ignore", "keep-last"]


@dataclass(frozen=True, kw_only=True)
class Options:
    alpha: float = 1.0
    load: float = 1.0
    capacity: int = 1
    preset: Preset
    scheme: Scheme | None = None
    seed: int
    threads: int | None = None
    duplicates: Duplicates
    ignore_case: bool = False
    secret: Secret | None
    memory: int | None = None
    temp_dir: Path | None = None

    def builder(self, monitor: Monitor | None = None) -> Builder:
        """Checks the options."""
        for name in ("seed", "threads", "memory"):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and 0 <= value < 2**64):
                raise ValueError(f"{name} must be an integer from 0 to 2**64 - 1, not {value!r}")
        if not (hasattr(self.capacity, "__index__") and 1 <= self.capacity <= 2**16):
            raise ValueError(f"capacity must be an integer from 1 to 65536, not {self.capacity!r}")
        if self.temp_dir is not None and self.memory is None:
            raise ValueError("temp_dir is used only with a memory budget")
        return Builder(self, unwrap(self.secret), monitor or Monitor())

"""Building a filter: workers solve the pieces of each round, and one of them joins the files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import TypeAlias

import dask
import dask.dataframe as dd
from dask.task_spec import List

from alphahash import _core
from alphahash._filter import Filter
from alphahash._options import Duplicates, Options, Preset
from alphahash._secret import Path, Secret
from alphahash.dask._folder import Folder
from alphahash.dask._hashes import distinct_hashes
from alphahash.dask._partitions import check_column
from alphahash.dask._results import Results, run
from alphahash.dask._settings import Settings
from alphahash.dask._shuffle import Words, groups, joined, sorted_ranges

# The number of a round's hashes, and its files.
_Round: TypeAlias = tuple[int, list[Path]]


@dataclass(frozen=True)
class _Job:
    settings: Settings
    folder: str
    key_type: str
    key_count: int
    rate: float
    are_crowded: bool = False

    def steps(self) -> _core.FilterSteps:
        builder = self.settings.builder()
        return _core.FilterSteps(
            builder, self.key_type, self.key_count, self.rate, self.are_crowded
        )

    def build_whole(self, hashes: Sequence[Words]) -> Path:
        return self.steps().whole(joined(hashes), self.folder)

    def solve(
        self, count: int, pieces: range, hashes: Sequence[Words]
    ) -> tuple[Words, tuple[Path | None, int]]:
        """The hashes that go on; then the file, unless hashes are crowded, and how many go on."""
        steps = self.steps()
        file, bumped = steps.solve(count, pieces.start, pieces.stop, joined(hashes), self.folder)
        return bumped, (file, len(bumped))

    def join(self, rounds: list[_Round]) -> Path:
        return self.steps().join(rounds, self.folder)


def build_filter(
    keys: "dd.Series",
    path: Path,
    *,
    false_positives: float,
    preset: Preset = "fast",
    seed: int = 0,
    duplicates: Duplicates = "error",
    ignore_case: bool = False,
    secret: Secret | None = None,
) -> Filter:
    """Builds the filter of a column at `path`: the same bytes as `alphahash.build_filter` gives.

    The client and every worker must reach the folder of `path`. If the build fails, what was at
    `path` stays whole. The result maps the file, and is pickled as its path.
    """
    check_column(keys)
    _core.check_rate(false_positives)
    settings = Settings(
        Options(
            preset=preset, seed=seed, duplicates=duplicates, ignore_case=ignore_case, secret=secret
        )
    )
    with Folder(path) as folder:
        ranges, key_type, key_count, _ = distinct_hashes(keys, settings, substitutes=False)
        job = _Job(settings, folder.path, key_type, key_count, false_positives)
        if job.steps().is_small():
            [file] = ranges.then(job.build_whole, [[List(*ranges.references)]]).compute()
        else:
            # Only the first way of solving can find the hashes crowded.
            while (rounds := _solve(job, ranges)) is None:
                job = replace(job, are_crowded=True)
            [file] = run(job.join, [rounds])
        return folder.publish(file, Filter, secret)


def _solve(job: _Job, ranges: Results[Words]) -> list[_Round] | None:
    """All rounds, or None if the hashes are crowded."""
    steps, count, rounds = job.steps(), job.key_count, list[_Round]()
    piece_bits = steps.piece_bits(0, count)
    while True:
        tasks = groups(ranges, piece_bits, range(1 << piece_bits))
        solved = ranges.then(job.solve, ((count, own, List(*sources)) for own, sources in tasks))
        bumped, outcomes = dask.persist(solved.map(itemgetter(0)), solved.map(itemgetter(1)))
        files, counts = zip(*outcomes.compute(), strict=True)
        if None in files:
            return None
        rounds.append((count, list(files)))
        if (count := sum(counts)) == 0:
            return rounds
        piece_bits = steps.piece_bits(len(rounds), count)
        # The fewer hashes get fewer ranges, of about the size that the first round had.
        range_bits = (len(ranges) * count // rounds[-1][0]).bit_length()
        ranges = sorted_ranges(bumped, min(range_bits, piece_bits))

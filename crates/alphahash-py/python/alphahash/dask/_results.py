"""The Dask collection in which builds state their tasks.

A `Delayed` has a graph of its own, so a shuffle that is made of those takes the client a time that
grows as the square of its tasks. Here all the tasks of a step share one graph.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar
from uuid import uuid4

import dask
import dask.threaded
from dask.task_spec import DataNode, Task, TaskRef

_Result = TypeVar("_Result")
_Next = TypeVar("_Next")

# For more tasks than these, their function and what it is bound to are sent once to each worker.
_MAX_COPIES = 256

# Large results come to the client in about so many batches, each of at least so many.
_BATCHES, _LEAST_BATCH = 32, 2


class Results(Generic[_Result]):
    """The results of some tasks, in order, which need not have been computed."""

    def __init__(self, graph: Mapping[Any, Any], keys: Sequence[Any]) -> None:
        self._graph, self._keys = graph, keys

    @staticmethod
    def of_partitions(frame: Any) -> "Results[Any]":
        """The partitions of a Dask frame or column. Optimising it can change their number."""
        frame = frame.optimize()
        return Results(frame.__dask_graph__(), frame.__dask_keys__())

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def references(self) -> list[Any]:
        """What stands for each result among the arguments of `then`."""
        return [TaskRef(key) for key in self._keys]

    def then(
        self, function: Callable[..., _Next], calls: Iterable[Iterable[Any]], name: str = ""
    ) -> "Results[_Next]":
        """A task for each call, which is the arguments of `function`."""
        named = getattr(function, "func", function)
        name = name or getattr(named, "__name__", type(named).__name__).lstrip("_")
        name = f"{name}-{uuid4().hex}"
        listed = list(calls)
        graph, keys = dict(self._graph), [(name, number) for number in range(len(listed))]
        start: tuple[Any, ...] = (function,)
        if len(listed) > _MAX_COPIES and named is not function:
            shared = f"arguments-{uuid4().hex}"
            graph[shared], start = DataNode(shared, function), (operator.call, TaskRef(shared))
        for key, call in zip(keys, listed, strict=True):
            graph[key] = Task(key, *start, *call)
        return Results(graph, keys)

    def map(self, function: Callable[..., _Next], *more: Iterable[Any]) -> "Results[_Next]":
        """As the built-in `map`, with these results as the first argument."""
        return self.then(function, zip(self.references, *more, strict=False))

    def beside(self, other: "Results[Any]") -> "Results[_Result]":
        """The same results, whose further tasks can refer to those of `other` too."""
        return Results({**self._graph, **other._graph}, self._keys)

    def compute(self) -> list[_Result]:
        results: list[_Result] = dask.compute(self)[0]
        return results

    def in_batches(self) -> Iterator[_Result]:
        """As `compute`, in which one worker and then the scheduler would hold all the results."""
        step = max(len(self) // _BATCHES, _LEAST_BATCH)
        if len(self) <= step:
            yield from self.compute()
            return
        graph = dask.persist(self)[0]._graph
        for start in range(0, len(self), step):
            keys = self._keys[start : start + step]
            yield from Results[_Result]({key: graph[key] for key in keys}, keys).compute()

    # The rest is Dask's protocol for collections.
    __dask_scheduler__ = staticmethod(dask.threaded.get)

    @staticmethod
    def __dask_optimize__(graph: Any, keys: Any, **_: Any) -> Any:
        return graph

    def __dask_graph__(self) -> Mapping[Any, Any]:
        return self._graph

    def __dask_keys__(self) -> list[Any]:
        return list(self._keys)

    def __dask_tokenize__(self) -> Any:
        return self._keys

    def __dask_postcompute__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return list, ()

    def __dask_postpersist__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return _persisted, (self._keys,)


def _persisted(graph: Mapping[Any, Any], keys: Sequence[Any], rename: Any = None) -> Results[Any]:
    return Results(graph, keys)


def run(
    function: Callable[..., _Result], arguments: Iterable[Any], name: str = ""
) -> list[_Result]:
    """As the built-in `map`, with each call made by a worker."""
    nothing: Results[None] = Results({}, [])
    return nothing.then(function, zip(arguments), name).compute()

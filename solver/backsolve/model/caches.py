"""What a model remembers between calls. Nothing here changes a result, and none of it is pickled."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Starts afresh when it is full."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._kept: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, (self._size,)

    def get(self, key: Hashable, otherwise: Any = None) -> Any:
        return self._kept.get(key, otherwise)

    def put(self, key: Hashable, value: T) -> T:
        if len(self._kept) >= self._size:
            self._kept.clear()
        self._kept[key] = value
        return value

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        found: T = self._kept.get(key, self)
        return self.put(key, work()) if found is self else found


class Caches:
    def __init__(self) -> None:
        self.plans = Cache(2000)
        self.searches = Cache(64)
        """The latest searches for roots, by all that they depend on."""
        self.inputs = Cache(4000)
        """Those of the files, in SI units."""
        self.formulas = Cache(4000)
        self.kernels = Cache(32)
        self.rereadings = Cache(64)
        """The sheet with the other reading of each doubt written out."""

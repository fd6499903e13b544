"""A property that is computed once."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """As that of Python 3.12. Before it, one lock served all the instances of a class, so that
        threads which fitted different data waited for each other."""

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self.function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            # If two threads race, both go on with the first result.
            return instance.__dict__.setdefault(self.function.__name__, self.function(instance))


__all__ = ["cached_property"]

"""Compilation of inner loops: on first use, and cached on disk."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


class _Compiled:
    """A function that numba compiles at its first call, so that importing it costs nothing."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options
        self.__doc__ = function.__doc__

    @functools.cached_property
    def dispatcher(self) -> Any:
        import numba

        self._link_helpers()
        options = {"nogil": True, "error_model": "numpy", **self._options}
        try:
            # numba itself falls back from a read-only install to the user's cache folder.
            return numba.njit(cache=True, **options)(self._function)
        except RuntimeError:  # no folder at all can be written: compile in every process
            return numba.njit(**options)(self._function)

    def _link_helpers(self) -> None:
        """numba can call only its own dispatchers, so put those in place of the helpers used."""
        scope = self._function.__globals__
        for name in self._function.__code__.co_names:
            if isinstance(scope.get(name), _Compiled):
                scope[name] = scope[name].dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def compiled(function: F) -> F:
    """Mark a function for numba. It may call others of its own file, which numba's cache tracks."""
    return cast(F, _Compiled(function, {}))


def compiled_lean(function: F) -> F:
    """As `compiled`, for a function that makes no arrays: it is spared all reference counting."""
    return cast(F, _Compiled(function, {"_nrt": False}))

"""Each step's last result, so that an edit redoes only what depends on it."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

T = TypeVar("T")
Arguments = ParamSpec("Arguments")


class Later:
    """Stands for a slow part that a draft leaves out."""


class Memory:
    """Remembers one result for each step of an analysis, together with the inputs that gave it."""

    def __init__(self) -> None:
        self.steps: dict[object, tuple[object, object]] = {}  # by name: the inputs, and the result
        self.known_tables: dict[object, float] = {}  # each count table's own maximum

    def call(self, step: Callable[Arguments, T], *arguments: Arguments.args, **named: Arguments.kwargs) -> T:
        """Calls a function, unless its last call had equal arguments, in which case that result is returned.

        Prefer this to `recall`: the arguments are all that the function can depend on, so none can be forgotten.
        """
        return self.recall(step, (arguments, named), lambda: step(*arguments, **named))

    def knows(self, name: object, inputs: object) -> bool:
        """Whether the step of this name was last done with these inputs."""
        return name in self.steps and self.steps[name][0] == inputs

    def recall(self, name: object, inputs: object, work: Callable[[], T]) -> T:
        """As `call`, for a slow step that depends on only a part of what it is given. `inputs` is that part."""
        if not self.knows(name, inputs):
            self.steps[name] = inputs, work()
        return cast(T, self.steps[name][1])

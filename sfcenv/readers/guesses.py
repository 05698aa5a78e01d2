"""Columns and attributes that some release ignored. A fault in one must not stop a file that it opened."""

from collections.abc import Callable
from typing import TypeVar

from sfcenv.errors import InputError
from sfcenv.notes import say_withheld, silenced, some

Content = TypeVar("Content")


class Guesses:
    def __init__(self) -> None:
        self.made: dict[str, str] = {}
        self.dropped: set[str] = set()

    def allow(self, name: str, group: str = "") -> bool:
        """Whether to read `name`. The names of one `group` are dropped together."""
        if (group or name) not in self.dropped:
            self.made[name] = group or name
        return name in self.made


def without_bad_guesses(read: Callable[[Guesses], Content]) -> Content:
    """After a fault, read again without the guess that it names, or else without any."""
    guesses, remarks, refusals = Guesses(), dict[str, bool](), []
    while True:
        try:
            with silenced() as notes:
                content = read(guesses)
        except InputError as error:
            made, guesses.made = guesses.made, {}
            if not (blamed := {made[name] for name in made if name in error.place}):
                refusals.append((error, notes))
            if not made:
                say_withheld(refusals[0][1])
                raise refusals[0][0] from None
            guesses.dropped |= blamed or set(made.values())
            names = some(name for name in made if made[name] in guesses.dropped)
            remarks[f"ignored all of {names}, for this fault: {error}"] = False
        else:
            say_withheld(remarks | notes)
            return content

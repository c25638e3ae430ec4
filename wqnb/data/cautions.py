"""Cautions: what could make a result mislead. They travel in ``notes``, from reading to report."""

from collections.abc import Iterable
from typing import Any, Literal

Scope = Literal["values", "flow", "flux", "record"]
"""What a caution on a record bears on: any result on its values; any that uses its flow; only
amounts of flow and flux; or the record as a whole, where each method restates it for the samples
that it uses."""


class Caution(str):
    """Something that could make a result mislead. It is its own text, so it can be a note.

    Parameters
    ----------
    code : str
        The kind of caution, such as ``"sampling-gap"``. Codes stay the same from one release to the
        next and texts may change, so a program should test the code.
    text : str
        The caution in words.
    serious : bool, default False
        Whether the result should not be quoted without it.

    Notes
    -----
    The three parameters are its attributes, and cannot be changed. A record or result lists its
    cautions in ``cautions``, the serious ones first, and among its ``notes``.

    Examples
    --------
    >>> caution = Caution("sampling-gap", "There are no samples in 2003-2005.")
    >>> caution.code, caution.serious, "2003" in caution
    ('sampling-gap', False, True)
    """

    code: str
    serious: bool
    _scope: Scope

    def __new__(
        cls, code: str, text: str, serious: bool = False, _scope: Scope = "values"
    ) -> "Caution":
        caution = super().__new__(cls, text)
        vars(caution).update(code=code, serious=bool(serious), _scope=_scope)
        return caution

    @property
    def text(self) -> str:
        """The words, as plain text."""
        return str(self)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A caution cannot be changed.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Caution, (self.code, self.text, self.serious, self._scope)

    def __repr__(self) -> str:
        return f"Caution({self.code!r}, {self.text!r}, serious={self.serious})"


def scoped(scope: Scope, code: str, text: str, serious: bool = False) -> Caution:
    """A caution that does not bear on every result."""
    return Caution(code, text, serious, scope)


def cautions_in(notes: Iterable[str]) -> tuple[Caution, ...]:
    """The cautions among notes, each once, the serious ones first."""
    found = [note for note in dict.fromkeys(notes) if isinstance(note, Caution)]
    return tuple(sorted(found, key=lambda caution: not caution.serious))


def bearing_on(notes: Iterable[str], *scopes: Scope) -> list[Caution]:
    """The cautions among notes that have one of these scopes."""
    return [note for note in notes if isinstance(note, Caution) and note._scope in scopes]


def to_json(notes: Iterable[str]) -> list[Any]:
    """Notes as JSON can hold them, with nothing of a caution lost."""
    return [list(note.__reduce__()[1]) if isinstance(note, Caution) else note for note in notes]


def from_json(stored: Iterable[Any]) -> list[str]:
    """The notes that `to_json` stored."""
    return [note if isinstance(note, str) else Caution(*note) for note in stored]

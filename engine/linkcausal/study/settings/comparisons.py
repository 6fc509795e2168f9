"""The registry of the kinds of comparison, and what each kind declares to the rest of the program."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

Reads = Literal["words", "codes", "categories", "dates", "numbers"]

COMPARISONS = {
    "name": "linkcausal.linkage.compare.kinds.name:NameComparison",
    "text": "linkcausal.linkage.compare.kinds.text:TextComparison",
    "code": "linkcausal.linkage.compare.kinds.code:CodeComparison",
    "exact": "linkcausal.linkage.compare.kinds.exact:ExactComparison",
    "date": "linkcausal.linkage.compare.kinds.date:DateComparison",
    "number": "linkcausal.linkage.compare.kinds.number:NumberComparison",
}
"""Each value of a field's `compare`, and its class. A study opens without importing any of them."""


@dataclass(frozen=True)
class Traits:
    """All that cleaning, blocking, the model, the report and the window know about a kind."""

    label: str
    hint: str
    reads: Reads
    """How cells are cleaned. Codes lose their punctuation; categories keep the signs that tell A+ from A-."""
    personal: bool = False
    """People who share a home differ in it."""
    personal_name: bool = False
    """It can be written surname first, carry a title, or change places with another name."""
    may_move: bool = False
    """It can be part of an address."""
    options: tuple[str, ...] = ()
    """Which of a field's `cutoff` and `tolerance` it uses."""
    keys: tuple[str, ...] = ()
    """What a blocking pass can name besides the whole value, as in "born.year"."""


def implementation(compare: str) -> Any:
    """The kind's subclass of `Comparison`."""
    module, _, name = COMPARISONS[compare].partition(":")
    return getattr(import_module(module), name)


def traits_of(compare: str) -> Traits:
    """What one kind of comparison declares of itself."""
    traits: Traits = implementation(compare).traits
    return traits

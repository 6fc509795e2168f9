"""Categories that the files code differently, such as Male and Female against 1 and 2."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.problems import InputError, Problem, Setting
from linkcausal.study.settings.linkage import CodePair
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues
from linkcausal.tables.cleaning.identifiers.sure_links import sure_links
from linkcausal.tables.model import Identifier

_MOST_CODES = 120
"""A field with more values in the two files together is no list of categories."""

_FEW_CODES = 10
"""A field with no more values may be coded differently too, so the sure links need not agree on it."""

_LEAST_LINKS, _MAJORITY = 5, 0.75
"""Two codes are paired if this many sure links have both, and they are this share of the rarer one's."""

_LEAST_KAPPA, _LEAST_GAIN = 0.6, 0.05
"""Paired, the sure links must agree with this Cohen's kappa, and this share more of them than before."""

Pairs = Sequence[tuple[str, str]]
"""Cleaned values of File A and of the source that mean the same."""


def may_differ(field: Identifier, counts: Sequence[Ints]) -> bool:
    """Whether the files may code a field differently, from each one's rows with each value.

    Either many rows have a code that the other file all but lacks, or a few numbers may be in another order.
    """
    if len(field.values) > _MOST_CODES:
        return False
    a, b = (each / max(each.sum(), 1) for each in counts)
    unshared = max(a[b < a / 10].sum(), b[a < b / 10].sum())
    return bool(unshared >= _LEAST_GAIN) or (len(a) <= _FEW_CODES and any(map(str.isdecimal, field.values)))


def pairs_from_links(field: Identifier, others: Sequence[Identifier]) -> Pairs:
    """The codes that sure links on the fields `others` show to mean the same, if pairing makes them agree."""
    links = sure_links(field, [each for each in others if len(each.values) > _FEW_CODES], on_all=True)
    a, b, size = field.a[links[0]], field.b[links[1]], len(field.values)
    both = (a >= 0) & (b >= 0)
    a, b = a[both], b[both]
    table = np.bincount(a * size + b, minlength=size * size).reshape(size, size)
    fewer = np.minimum.outer(table.sum(axis=1), table.sum(axis=0))
    chance = np.outer(table.sum(axis=1), table.sum(axis=0)) / max(len(a), 1)
    found = np.argwhere((table >= _LEAST_LINKS) & (table >= _MAJORITY * fewer) & (table > chance))
    pairs = [(str(field.values[x]), str(field.values[y])) for x, y in found]
    if all(x == y for x, y in pairs):
        return []
    left, right = (np.array([names.get(x, x) for x in field.values]) for names in _shared_names(pairs))
    equal = left[:, None] == right
    agree, expected = table[equal].sum(), chance[equal].sum()
    good = agree - expected > _LEAST_KAPPA * (len(a) - expected) + 1
    return pairs if good and agree - np.trace(table) >= max(_LEAST_GAIN * len(a), _LEAST_LINKS) else []


def given_pairs(
    codes: Sequence[CodePair], sides: Sequence[FieldValues], columns: Sequence[Sequence[Cells]]
) -> tuple[Pairs, list[str]]:
    """The study's pairs as cleaned values, and those of its codes that no row has.

    A code may be given as the file writes it, by its label, or as it was cleaned.
    """
    cleaned: list[dict[str, str]] = []
    for side, cells in zip(sides, columns, strict=True):
        texts = side.texts.to_pylist()
        written = [cells[0].labels.to_pylist(), cells[0].texts.to_pylist()] if len(cells) == 1 else []
        cleaned.append(
            {
                _key(x): text
                for each in (*written, texts)
                for x, text in zip(each, texts, strict=False)
                if text
            }
        )
    in_a, in_b = cleaned
    pairs = [(in_a[_key(x.a)], in_b[_key(x.b)]) for x in codes if _key(x.a) in in_a and _key(x.b) in in_b]
    absent = [code for x in codes for code, own in ((x.a, in_a), (x.b, in_b)) if _key(code) not in own]
    return pairs, list(dict.fromkeys(absent))


def _key(code: str) -> str:
    return code.strip().upper()


def require_categories(name: str, reads: str, setting: Setting) -> None:
    """Raise `InputError` unless a field that has `codes` is of a kind whose values can be paired."""
    if reads not in ("categories", "codes"):
        text = f'The field "{name}" pairs codes, so it must hold categories and be compared as "exact".'
        raise InputError(Problem(text, setting=setting))


def with_pairs(sides: Sequence[FieldValues], pairs: Pairs) -> list[FieldValues]:
    """Both files' values, with one new text for all the codes that mean the same."""
    return [
        side.with_texts(arrow.from_texts([names.get(text, text) for text in side.texts.to_pylist()]))
        for side, names in zip(sides, _shared_names(pairs), strict=True)
    ]


def _shared_names(pairs: Pairs) -> tuple[dict[str, str], dict[str, str]]:
    """For each file, its paired codes' new texts. Codes that a chain of pairs connects get the same."""
    a: dict[str, str] = {}
    b: dict[str, str] = {}
    for one, other in sorted(pairs):
        name = a.setdefault(one, f"{one}={other}")
        if (earlier := b.setdefault(other, name)) != name:
            for names in (a, b):
                names.update({code: earlier for code, each in names.items() if each == name})
    return a, b

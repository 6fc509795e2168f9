"""Compare variants on one field at four levels, with the probability of agreeing so by chance."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats, Ints
from linkcausal.linkage.compare.name_variants import Nicknames
from linkcausal.linkage.records import Values
from linkcausal.tables.model import Identifier
from linkcausal.tables.suggest.header_hints import meaning_of

Levels = NDArray[np.uint8]
EQUAL, NEAR, MISSING, DIFFERENT = range(4)

Role = Literal["personal", "surname", "address"]
"""Relatives differ in what is personal. A surname or an address is shared with them, and can change."""

_ADDRESS = ("street", "town", "postcode", "phone", "email")
_TWO_TYPOS = 0.88
"""The Jaro-Winkler similarity of a name after two typing errors, which few different names reach."""
_REAL_NAME_VARIANTS, _REAL_NAME_RATIO = 5, 0.2
"""A spelling in this many variants, and at least this common relative to the other, is no typing error."""
_MOST_CHANCE_AGREEMENT = 0.2
"""A field with more chance agreement, such as sex, does not identify a member of a household."""
_SAMPLED_PAIRS = 50_000


def role_of(field: Identifier) -> Role:
    """A field's role, by its header and comparison. In doubt it is personal, which keeps people apart."""
    setting = field.field
    names = (setting.name, *setting.columns_b[:1], *setting.columns_a[:1])
    meaning = next((found for name in names if (found := meaning_of(name, ""))), None)
    if len(setting.columns_b) == 1 and meaning == "last_name":
        return "surname"
    moves = meaning in _ADDRESS or (meaning is None and setting.traits.may_move)
    return "address" if moves else "personal"


class VariantField:
    """One field of a file's variants. `codes` has each variant's value, and `counts` the variants by code."""

    def __init__(self, field: Identifier, codes: Codes, counts: Ints) -> None:
        self.codes, self.role = codes, role_of(field)
        self._values, self._counts = Values(field, codes[:0], codes), counts
        self._traits, self.missing = field.field.traits, len(field.values)
        self.is_name = self._traits.personal_name
        self._share = counts / max(counts[:-1].sum(), 1)
        self.chance_agreement = float(self._share[:-1] @ self._share[:-1])
        """The chance that two variants have the same value."""
        self.present = float(counts[:-1].sum() / len(codes))
        self.tells_housemates_apart = (
            self.role == "personal" and self.chance_agreement < _MOST_CHANCE_AGREEMENT
        )

    def levels(self, a: Codes, b: Codes) -> Levels:
        """For each pair of codes: `EQUAL`, `NEAR`, `MISSING` or `DIFFERENT`."""
        levels = np.where(a == b, np.uint8(EQUAL), np.uint8(DIFFERENT))
        levels[(a == self.missing) | (b == self.missing)] = MISSING
        unequal = np.flatnonzero(levels == DIFFERENT)
        if len(unequal):
            levels[unequal[self._near(a[unequal], b[unequal])]] = NEAR
        return levels

    def ends(self) -> list[Codes]:
        """For each variant, codes for the first two and for the last two letters of its value."""
        texts = self._values.spellings.texts.tolist()
        parts = ([text[:2] for text in texts], [text[-2:] for text in texts])
        return [np.unique(each, return_inverse=True)[1].astype(np.int32)[self.codes] for each in parts]

    def is_vague(self, codes: Codes) -> Bools:
        """Whether each value is missing, or a bare initial."""
        return np.asarray(self._values.spellings.length[codes] < 2 if self.is_name else codes == self.missing)

    def chance(self, a: Codes, b: Codes, levels: Levels) -> Floats:
        """For each pair, the probability that a non-match would agree as well: its u."""
        rarer = np.minimum(self._share[a], self._share[b])
        return np.select([levels == EQUAL, levels == NEAR], [rarer, rarer + self._near_by_chance], 1.0)

    @cached_property
    def _near_by_chance(self) -> float:
        a, b = self.codes[np.random.default_rng(0).integers(len(self.codes), size=(2, _SAMPLED_PAIRS))]
        return float((self.levels(a, b) == NEAR).sum() + 1) / _SAMPLED_PAIRS

    @cached_property
    def _nicknames(self) -> Nicknames:
        return Nicknames(self._values.spellings.texts)

    def _near(self, a: Codes, b: Codes) -> Bools:
        """Whether a typing error or a short form could turn one value into the other."""
        reads = self._traits.reads
        if reads == "dates":
            return self._near_dates(a, b)
        if (numbers := self._values.source.numbers) is not None:
            return np.asarray(np.abs(numbers[a] - numbers[b]) <= self._values.field.tolerance)
        if reads == "categories":
            return np.zeros(len(a), np.bool_)
        spellings = self._values.spellings
        near = spellings.one_edit(a, b) & (np.maximum(spellings.length[a], spellings.length[b]) > 2)
        if reads == "codes":
            return near
        close = np.flatnonzero(~near & (spellings.upper_bound(a, b) >= _TWO_TYPOS))
        near[close] = spellings.similarity(a[close], b[close]) >= _TWO_TYPOS
        if not self._traits.personal_name:
            return near
        if self.role == "personal":  # Maria and Marie may be twins.
            rare, common = (pick(self._counts[a], self._counts[b]) for pick in (np.minimum, np.maximum))
            near &= (rare < _REAL_NAME_VARIANTS) | (rare < _REAL_NAME_RATIO * common)
            initial = np.minimum(spellings.length[a], spellings.length[b]) == 1
            near |= self._nicknames.between(a, b) | (initial & (spellings.prefix[a] == spellings.prefix[b]))
        shared = spellings.mask[a] & spellings.mask[b]
        within = (shared == spellings.mask[a]) | (shared == spellings.mask[b])
        some = np.flatnonzero(~near & within & (spellings.compound[a] | spellings.compound[b]))
        near[some] = list(map(self._lacks_a_word, a[some].tolist(), b[some].tolist()))
        return near

    def _lacks_a_word(self, a: int, b: int) -> bool:
        """As Anna is to Anna Maria."""
        source = self._values.source
        left, right = (set(source.words.get(code, (source.values[code],))) for code in (a, b))
        return left <= right or right <= left

    def _near_dates(self, a: Codes, b: Codes) -> Bools:
        dates = self._values.dates
        same_year, same_month, same_day = (part[a] == part[b] for part in dates.parts)
        swapped = same_year & (dates.month[a] == dates.day[b]) & (dates.day[a] == dates.month[b])
        one_part = (same_year.astype(np.int8) + same_month + same_day == 2) & (dates.day[a] > 0)
        # Parent and child may share a name and a birthday, so a year may be off only slightly or in one
        # digit.
        one_part &= np.isin(np.abs(dates.year[a] - dates.year[b]), (0, 1, 2, 3, 10, 100))
        return np.asarray(one_part | swapped | dates.compatible(a, b))

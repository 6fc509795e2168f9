"""Which values of the treatment column are the control arm and the treated arms."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.problems import Fix, InputError
from linkcausal.study.settings import FileA
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.categories import (
    Categories,
    categorise,
    choose_positive,
    means_no,
    require_two,
)
from linkcausal.tables.reading.header import quoted

_MOST_ARMS = 30
"""A column with more values is a dose or an id, and its values are not offered as arms."""
_RARE = 0.05
_MEANINGS = {"treated": "the treated group", "control": "the control group"}


@dataclass(frozen=True, eq=False)
class Arms:
    """The treatment's categories, and the codes of those that are compared: the control's first."""

    categories: Categories
    chosen: tuple[int, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The arms' values, the control's first."""
        return tuple(self.categories.names[code] for code in self.chosen)

    @property
    def of_text(self) -> Ints:
        """For each distinct text of the column, its arm, or -1 if it is missing or not compared."""
        arm = np.full(len(self.categories.codes), -1)
        for number, code in enumerate(self.chosen):
            arm[self.categories.codes == code] = number
        return arm


def choose_arms(cells: Cells, source: FileA) -> Arms:
    """The arms that the study names, or that values such as Yes and No make plain. Otherwise it asks."""
    try:
        categories = require_two(cells, "a treatment")
    except InputError as refusal:
        if (
            len(cells.texts) > 10 * _MOST_ARMS
            or not 2 < len((categories := categorise(cells)).names) <= _MOST_ARMS
        ):
            raise
        control, treated = _two_of_several(cells, categories, source, refusal)
    else:
        control, treated = _two_of_two(cells, categories, source)
    _require_distinct(cells, categories.names, control, treated)
    chosen = [control, treated]
    for given in source.also_treated:
        code = _category_named(cells, categories, given)
        if code is None:
            raise cells.error(
                f'a treated group is "{given}", but the values are {quoted(categories.names)}. '
                "Choose one of them."
            )
        if code in chosen:
            raise cells.error(f'"{categories.names[code]}" is chosen for two arms. Choose another for one.')
        chosen.append(code)
    return Arms(categories, tuple(chosen))


def _category_named(cells: Cells, categories: Categories, given: str | None) -> int | None:
    """The code of the one category that a value in the study means, if there is just one."""
    codes = {at for at, name in enumerate(categories.names) if name == given}
    if given is not None and not codes:
        codes = set(categories.codes[cells.equal_to([given])].tolist()) - {-1}
    return codes.pop() if len(codes) == 1 else None


def _two_of_two(cells: Cells, categories: Categories, source: FileA) -> tuple[int, int]:
    """The control's code and the treated arm's. Naming either settles the other."""
    if source.control is None:
        treated = choose_positive(cells, categories, "treated", source.treated, _MEANINGS["treated"])
        return 1 - treated, treated
    control = choose_positive(cells, categories, "control", source.control, _MEANINGS["control"])
    if source.treated is None:
        return control, 1 - control
    return control, choose_positive(cells, categories, "treated", source.treated, _MEANINGS["treated"])


def _two_of_several(
    cells: Cells, categories: Categories, source: FileA, refusal: InputError
) -> tuple[int, int]:
    """The control's code and the first treated arm's. The study must name both."""
    names = categories.names
    chosen: dict[str, int] = {}
    for key, given in (("treated", source.treated), ("control", source.control)):
        if (code := _category_named(cells, categories, given)) is not None:
            chosen[key] = code
            continue
        sizes = arrow.count_codes(categories.codes, len(names), cells.counts)
        offered = [names[at] for at in np.argsort(-sizes, kind="stable")[:6] if at not in chosen.values()]
        fixes = [Fix(f'"{name}" is {_MEANINGS[key]}', source.setting(key), name) for name in offered]
        if given is not None:
            raise cells.error(
                f'{_MEANINGS[key]} is "{given}", but the values are {quoted(names)}. Choose one of them.',
                fixes,
            )
        raise cells.error(
            f"a treatment needs two values, but this has {len(names)} ({quoted(names)}). Choose the two to "
            f"compare, and the other rows will be left out and counted. Which is {_MEANINGS[key]}?",
            [*fixes, *(refusal.problems[0].fixes if _has_stray_values(names, sizes) else ())],
        )
    return chosen["control"], chosen["treated"]


def _has_stray_values(names: tuple[str, ...], sizes: Ints) -> bool:
    """Whether the values beyond two are more likely gaps than arms: beside Yes and No, or rare."""
    yes_or_no = any(map(means_no, names)) and not all(map(str.isdigit, names))
    return yes_or_no or bool(np.sort(sizes)[:-2].sum() < _RARE * sizes.sum())


def _require_distinct(cells: Cells, names: tuple[str, ...], control: int, treated: int) -> None:
    if treated == control:
        others = [name for at, name in enumerate(names) if at != treated][:6]
        raise cells.error(
            f'"{names[treated]}" is both the treated and the control group. Choose another for one.',
            [Fix(f'"{name}" is the control group', cells.source.setting("control"), name) for name in others],
        )

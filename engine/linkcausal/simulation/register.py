"""The people from whom each run draws its two files."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Ints, Strings
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.simulation.people import generate_register
from linkcausal.simulation.settings import BLOCKING_FIELD, SCORED_FIELDS, LabSettings
from linkcausal.study.settings import FileA
from linkcausal.tables.model import Table, TextColumn
from linkcausal.tables.reading.read import read_table

COLUMNS = tuple(field.columns_a[0] for field in (*SCORED_FIELDS, BLOCKING_FIELD))
_ID = "true_id"
_FEWEST_PARTNERS = 50
_GENERATED_PARTNERS, _GENERATED_FILE_B = 1000, 8000


@dataclass(frozen=True, eq=False)
class Register:
    """Rows `firsts[i]` and `seconds[i]` are one person's two records. The `singles` have one each."""

    columns: Mapping[str, Strings]
    firsts: Ints
    seconds: Ints
    singles: Ints

    @property
    def partners(self) -> int:
        """How many people are in both files."""
        return len(self.firsts)

    @property
    def size_a(self) -> int:
        """Half of File A has a partner, unless that would leave File B under half of the singles."""
        return self.partners + min(self.partners, len(self.singles) // 2)

    def size_b(self, settings: LabSettings) -> int:
        """The size that the settings ask for, or else every record that File A leaves."""
        return settings.size_b or 2 * self.partners + len(self.singles) - self.size_a


def load_register(settings: LabSettings, progress: Progress = SILENT) -> Register:
    """The people in the settings' file, or generated ones if there is none."""
    wanted = [*COLUMNS, _ID]
    if settings.people is None:
        progress.update("Generating people")
        people = _GENERATED_PARTNERS + max(settings.size_b or 0, _GENERATED_FILE_B)
        frame = generate_register(settings.seed, people, _GENERATED_PARTNERS)
        table = read_table(FileA(), wanted, progress, frame)
    else:
        try:
            table = read_table(FileA(settings.people), wanted, progress)
        except InputError as error:
            layout = f"A file of people needs the columns {', '.join(wanted)}."
            raise InputError(*(problem.message for problem in error.problems), layout) from error
    register = Register({name: _texts(table.columns[name]) for name in COLUMNS}, *_pair_up(table))
    _check_sizes(register, settings)
    return register


def _texts(column: TextColumn) -> Strings:
    return np.append(column.values, "")[column.codes]


def _pair_up(table: Table) -> tuple[Ints, Ints, Ints]:
    where, person = f'{table.name}, column "{_ID}"', table.columns[_ID].codes
    if (person < 0).any():
        raise InputError(f"{where}: data row {np.argmax(person < 0) + 1:,} is empty. Give everyone an id.")
    records = np.bincount(person)[person]
    if (records > 2).any():
        raise InputError(
            f"{where}: the id in data row {np.argmax(records > 2) + 1:,} occurs more than twice. Keep at "
            "most two records of each person: the first goes to File A and the second to File B."
        )
    twice = np.flatnonzero(records == 2)
    if len(twice) < 2 * _FEWEST_PARTNERS:
        raise InputError(
            f"{where}: {len(twice) // 2} people have two records, and a simulation needs at least "
            f"{_FEWEST_PARTNERS}. Choose another file, or none to use generated people."
        )
    pairs = twice[np.argsort(person[twice], kind="stable")].reshape(-1, 2)
    firsts, seconds = pairs[np.argsort(pairs[:, 0])].T
    return firsts, seconds, np.flatnonzero(records == 1)


def _check_sizes(register: Register, settings: LabSettings) -> None:
    size_b = register.size_b(settings)
    if settings.people is not None and size_b > (most := register.size_b(LabSettings())):
        raise InputError(
            f"{settings.people.name} leaves {most:,} records for File B, not {size_b:,}. Lower the size of "
            "File B (--size-b), or use generated people."
        )
    housemates = round(settings.household_share * register.size_a)
    if size_b < register.partners + housemates:
        also = f" and {housemates:,} housemates" if housemates else ""
        raise InputError(
            f"File B must hold the {register.partners:,} people who are in both files{also}, so {size_b:,} "
            f"records are too few. Raise its size (--size-b){', or have fewer housemates' if also else ''}."
        )

"""Every setting of the study file. A field's name is its key; its type and bounds are its validation."""

from linkcausal.study.settings.comparisons import Traits
from linkcausal.study.settings.declarations import About, Bounds, CellValue, Share
from linkcausal.study.settings.estimation import (
    CausalSettings,
    Estimand,
    KnownLinks,
    MedovForm,
    Models,
    Population,
    StoppingSettings,
)
from linkcausal.study.settings.files import ROLES, Condition, FileA, Role, Source, Take, Variable
from linkcausal.study.settings.linkage import (
    DATE_PARTS,
    Decision,
    Field,
    LevelOverride,
    LinkageSettings,
    Method,
    Review,
)
from linkcausal.study.settings.reading import FILE_A, FILE_B, ColumnReading, DataFile, DateOrder, DecimalMark
from linkcausal.study.settings.study import FORMAT, ReportSettings, Study

__all__ = [
    "DATE_PARTS",
    "FILE_A",
    "FILE_B",
    "FORMAT",
    "ROLES",
    "About",
    "Bounds",
    "CausalSettings",
    "CellValue",
    "ColumnReading",
    "Condition",
    "DataFile",
    "DateOrder",
    "DecimalMark",
    "Decision",
    "Estimand",
    "Field",
    "FileA",
    "KnownLinks",
    "LevelOverride",
    "LinkageSettings",
    "MedovForm",
    "Method",
    "Models",
    "Population",
    "ReportSettings",
    "Review",
    "Role",
    "Share",
    "Source",
    "StoppingSettings",
    "Study",
    "Take",
    "Traits",
    "Variable",
]

"""The whole study."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from linkcausal.study.settings.declarations import NOT_SAVED, Bounds, public
from linkcausal.study.settings.estimation import CausalSettings, StoppingSettings
from linkcausal.study.settings.files import ROLES, FileA, Role, Source, Variable
from linkcausal.study.settings.reading import FILE_A, FILE_B

FORMAT = 2


@dataclass(frozen=True)
class ReportSettings:
    """`suppress_below = 0` shows every count. `example_pairs` puts identifiers in the report."""

    title: Annotated[str, public("Title")] = ""
    suppress_below: Annotated[int, Bounds(0), public("Hide counts under")] = 0
    example_pairs: Annotated[bool, public("Example pairs")] = False


@dataclass(frozen=True)
class Study:
    """All the settings of one analysis. Paths are absolute; a study may be unfinished."""

    file_a: Annotated[FileA, public("File A")] = FileA()
    sources: Annotated[tuple[Source, ...], public("Sources")] = (Source(),)
    causal: Annotated[CausalSettings, public("Design")] = CausalSettings()
    stopping: Annotated[StoppingSettings, public("Stopping rules")] = StoppingSettings()
    report: Annotated[ReportSettings, public("Report")] = ReportSettings()
    outcomes: Annotated[tuple[Variable, ...], public("Outcomes")] = ()
    baselines: Annotated[tuple[Variable, ...], public("Baselines")] = ()
    exclusions: tuple[Variable, ...] = field(default=(), metadata=NOT_SAVED)
    """Anyone for whom one of these is above 0 is not studied."""
    origin: Path | None = field(default=None, compare=False, repr=False, metadata=NOT_SAVED)
    """Where the study was opened from. Saving it elsewhere makes no result out of date."""

    @property
    def files(self) -> tuple[FileA | Source, ...]:
        """File A, then the sources."""
        return (self.file_a, *self.sources)

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The files that no output may replace."""
        return tuple(path for path in (*(each.path for each in self.files), self.origin) if path is not None)

    @property
    def file_b(self) -> Source:
        """The source of a study of two files."""
        return self.source(FILE_B)

    def source(self, name: str) -> Source:
        """The source of this name."""
        return {each.name: each for each in self.sources}[name]

    def file(self, name: str) -> FileA | Source:
        """File A or a source, by name."""
        return self.file_a if name == FILE_A else self.source(name)

    def with_source(self, source: Source, **changes: Any) -> "Study":
        """The study with this source, after any `changes` to it, in place of the one of the same name."""
        sources = {each.name: each for each in self.sources} | {source.name: replace(source, **changes)}
        return replace(self, sources=tuple(sources.values()))

    def variables(self, role: Role) -> tuple[Variable, ...]:
        """The variables in one role. A source's `outcome` is the short form of one, and comes first."""
        if role != "outcomes":
            return self.baselines if role == "baselines" else self.exclusions
        short = (
            Variable(each.outcome, "value", each.outcome, each.event, source=each.name)
            for each in self.sources
            if each.outcome
        )
        return (*short, *self.outcomes)

    def variables_from(self, source: str) -> tuple[tuple[Role, Variable], ...]:
        """The variables that one source gives, each with its role."""
        return tuple((role, each) for role in ROLES for each in self.variables(role) if each.source == source)

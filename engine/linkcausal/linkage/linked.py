"""Everything that linking alone gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from linkcausal.linkage.links import Linkage, Links
from linkcausal.linkage.quality import LinkQuality
from linkcausal.linkage.review.decisions import Reviewed
from linkcausal.linkage.spot_check import SpotCheck, spot_check
from linkcausal.problems import Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.study.short_form import for_source
from linkcausal.tables.model import Identifiers, Table
from linkcausal.tables.reading.open_file import OpenFile


@dataclass(frozen=True, eq=False)
class Linked:
    """The linkage after clerical review. The tables give original values, for display."""

    source: str
    """The name of the source that File A was linked to."""
    table_a: Table
    table_b: Table
    identifiers: Identifiers
    linkage: Linkage
    review: Reviewed
    quality: LinkQuality
    file_a: OpenFile
    file_b: OpenFile

    def read_columns(self, file: DataFile, names: Sequence[str], progress: Progress) -> Table:
        """More columns of either file, as it was when it was linked. Any thread may call this."""
        return (self.file_b if file.name == self.source else self.file_a).other_columns(names, progress)

    @property
    def links(self) -> Links:
        """The links that stand after review."""
        return self.review.links

    @cached_property
    def check(self) -> SpotCheck:
        """What the reviewed pairs say of the probabilities."""
        return spot_check(self.linkage, self.review.decisions)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings of reading, cleaning, linking and review."""
        parts = (self.table_a, self.table_b, self.identifiers, self.linkage, self.review)
        checked = self.check.notices if self.review.decisions else ()
        found = (*(notice for part in parts for notice in part.notices), *checked)
        return tuple(for_source(notice, self.source) for notice in dict.fromkeys(found))

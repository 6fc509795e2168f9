"""Everything that linking alone gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from linkcausal.linkage.links import Linkage, Links
from linkcausal.linkage.quality import LinkQuality
from linkcausal.linkage.review.decisions import Reviewed
from linkcausal.linkage.spot_check import SpotCheck, spot_check
from linkcausal.problems import Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import Identifiers, Table


@dataclass(frozen=True, eq=False)
class Linked:
    """The linkage after clerical review. The tables give original values, for display."""

    table_a: Table
    table_b: Table
    identifiers: Identifiers
    linkage: Linkage
    review: Reviewed
    quality: LinkQuality
    read_columns: Callable[[DataFile, Sequence[str], Progress], Table]
    """More columns of a file as it was linked. Any thread may call it."""

    @property
    def links(self) -> Links:
        return self.review.links

    @cached_property
    def check(self) -> SpotCheck:
        return spot_check(self.linkage, self.review.decisions)

    @property
    def notices(self) -> tuple[Notice, ...]:
        parts = (self.table_a, self.table_b, self.identifiers, self.linkage, self.review)
        checked = self.check.notices if self.review.decisions else ()
        return tuple(dict.fromkeys((*(notice for part in parts for notice in part.notices), *checked)))

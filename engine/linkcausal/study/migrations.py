"""Studies of earlier formats, with what those formats took for granted written out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from linkcausal.study.settings import DataFile, Study

File = TypeVar("File", bound=DataFile)
_FORMAT_1_PRIMARY = "etsr"


def from_format_1(study: Study, written: Mapping[str, Any]) -> Study:
    """`written` is the file's own settings. Any that it gives are kept."""

    def assuming(file: File) -> File:
        section = written.get(file.name)
        chosen = isinstance(section, Mapping) and "when_unsure" in section
        return file if chosen else replace(file, when_unsure="assume")

    causal = replace(study.causal, primary=study.causal.primary or _FORMAT_1_PRIMARY)
    sources = tuple(map(assuming, study.sources))
    return replace(study, file_a=assuming(study.file_a), sources=sources, causal=causal)

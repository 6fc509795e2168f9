"""A field's paired codes as one line of text, such as "Male = 1; Female = 2"."""

from collections.abc import Iterable

from linkcausal.study.settings.linkage import CodePair


def written_pairs(pairs: Iterable[CodePair]) -> str:
    """The text that `read_pairs` reads."""
    return "; ".join(f"{each.a} = {each.b}" for each in pairs)


def read_pairs(text: str) -> tuple[CodePair, ...]:
    """The pairs in a text. One without its second code is kept, so that cleaning warns of it."""
    between = "," if ";" not in text and text.count("=") > text.count(",") > 0 else ";"
    pairs = (part.partition(" = " if " = " in part else "=") for part in text.split(between) if part.strip())
    return tuple(CodePair(a.strip(), b.strip()) for a, _, b in pairs)

"""The engine's messages name keys of the study file. In the window they name its controls."""

import re

_CONTROLS = {
    "encoding": "Encoding",
    "separator": "Separator",
    "header_row": "Header row",
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "date_order": "Dates",
    "century_pivot": "Two-digit years",
    "missing": "Missing codes",
    "treatment": "Treatment",
    "treated": "Treated value",
    "covariates": "Covariates",
    "missing_covariates": "Missing covariates",
    "outcome": "Outcome",
    "event": "Event value",
}
_KEY = r"(?:file_a|file_b|linkage|causal|stopping|report)\.[\w.]+"
_REWORDINGS = (
    (rf" \({_KEY}(?:, {_KEY})*\)| \(or \w+ for this column in file_.\.columns\)|, without quotes", ""),
    (r"add the column to file_a\.categorical", "tick “Its numbers stand for categories”"),
    (r"(?:linkage\.)?max_pairs(?: under \[linkage\])?", "the limit under Blocking"),
    (r"(?:linkage\.)?partner_share", "“Share of File A with a partner”"),
    (r'(missing_covariates to) "indicator"', r"\1 “Fill in, with an indicator”"),
    *((rf"\bfile_[ab]\.{key}\b", f"“{control}”") for key, control in _CONTROLS.items()),
    (r"^The study: (?:\w+(?:\[\d+\])?\.)+", "The value of "),
)


def plain_words(message: str) -> str:
    for pattern, words in _REWORDINGS:
        message = re.sub(pattern, words, message)
    return message

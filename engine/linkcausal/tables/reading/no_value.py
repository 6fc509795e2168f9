"""The texts and value labels that mean "missing" without the study saying so."""

import re

from linkcausal.tables import arrow
from linkcausal.tables.reading.columns import OUT_OF_RANGE

_SPREADSHEET_ERRORS = ("#N/A", "#NA", "#NV", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
MISSING_IN_NAMES = arrow.from_texts([*_SPREADSHEET_ERRORS, "N/A", "n/a", "<NA>", "\\N", "(null)", "."])
"""Without NA and NULL, which are also surnames."""
MISSING_IN_CATEGORIES = arrow.from_texts([*MISSING_IN_NAMES.to_pylist(), "NA", "NULL", "null", "NaN", "nan"])
"""For categories and codes. Case matters."""
MISSING_IN_NUMBERS = arrow.from_texts(
    [
        *(text.upper() for text in MISSING_IN_CATEGORIES.to_pylist()),
        OUT_OF_RANGE.upper(),
        *("NONE", "NAT", "N.A.", "-", "--", "–", "—", "..", "?", "._"),
        *(f".{letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    ]
)
"""For numbers and dates. Compare these with texts in upper case."""

_PHRASES = (
    r"(system |user |item )?missing|unknown|refus(ed|al)|suppressed|withheld|redacted|skip(ped)?",
    r"(legitimate|valid) skip|(do|does|did)( no|n.?)t (know|apply|answer|remember)|can.?t say",
    r"not (stated|applicable|asked|answered|ascertained|available|recorded|reported|collected|known|given"
    r"|measured|in universe)",
    r"no (answer|response|reply|data|information)|non.?response|in?applicable|inap|iap|n/?a|niu|dk",
    r"(prefer(red|s)? not|declined|refused) to \w+",
    r"keine angabe|wei(ß|ss) nicht|verweigert|trifft nicht zu|fehlend|unbekannt",
    r"ne sait pas|refus|sans réponse|manquant|inconnu|no sabe|no contesta|ns/nc|weet niet|onbekend",
)
# "Suppressed data" and "Missing: not asked" are nonresponse, but "Missing teeth" is a real answer.
_NONRESPONSE = re.compile(
    rf"[\W\d]*({'|'.join(_PHRASES)})( (data|values?|answer|response))?(\s*([^\w\s]| (or|for|by|due) ).*)?",
    re.IGNORECASE,
)


def is_nonresponse_label(label: str) -> bool:
    """Whether a value label says that no answer was given, as "Refused" and "Don't know" do."""
    return _NONRESPONSE.fullmatch(label) is not None

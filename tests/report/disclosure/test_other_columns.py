"""A field's further columns and paired codes are identifiers, which no report may state."""

import linkcausal
from linkcausal.pipeline.stages import Pipeline
from tests.report.disclosure.test_declarations import everything
from tests.report.studies import frames


def test_their_values_are_withheld_and_their_columns_are_listed():
    a, b = frames()
    a["old_id"] = ["Quasimodo", "Frollo", "Clopin", *[""] * (len(a) - 3)]
    a["group"], b["group"] = (
        a["region"].map({"north": "Esmeralda", "south": "Phoebus"}),
        a["region"].str[::-1],
    )
    fields = [{"name": "id", "compare": "exact", "or_a": ["old_id"]}, {"name": "group", "compare": "exact"}]
    file_a = {"treatment": "w", "covariates": ["x"], "where": [{"column": "old_id", "none_of": ["Frollo"]}]}
    file_a["columns"] = {"old_id": {"real": ["Clopin"]}}
    study = {"format": 2, "file_a": file_a, "file_b": {"outcome": "y"}, "causal": {"models": "linear"}}
    for codes in ([], [{"a": "Esmeralda", "b": "htron"}, {"a": "Phoebus", "b": "htuos"}]):
        fields[1]["codes"] = codes
        text = everything(
            Pipeline(a, b).analysis(linkcausal.load_study(study | {"linkage": {"fields": fields}}))
        )
        assert "id or old_id" in text and "paired" in text
        assert not [x for x in ("quasimodo", "frollo", "clopin", "esmeralda", "htron") if x in text.lower()]

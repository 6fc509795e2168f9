"""Link two DataFrames by the product's own route, and score the result against the truth."""

import numpy as np

from linkcausal import load_study
from linkcausal.pipeline.identifiers import identifiers
from linkcausal.pipeline.stages import Pipeline

PERSON = {"first": "name", "last": "name", "born": "date"}
HOME = {"street": "text", "postcode": "code", "town": "text"}


def study_of(fields, **linkage):
    """`fields` maps a column to its comparison, or to all of its settings."""
    listed = [
        {"name": name, **({"compare": how} if isinstance(how, str) else how)} for name, how in fields.items()
    ]
    return load_study({"linkage": {"fields": listed, **linkage}})


def link(a, b, fields=PERSON, threads=None, **linkage):
    return Pipeline(a, b, threads=threads).linked(study_of(fields, **linkage)).linkage


def correct(links, a, b):
    return a["true_id"].to_numpy()[links.row_a] == b["true_id"].to_numpy()[links.row_b]


def f1_score(links, a, b):
    chosen = links.probability >= 0.5
    partners = np.isin(a["true_id"], b["true_id"]).sum()
    return 2 * correct(links, a, b)[chosen].sum() / (chosen.sum() + partners)


def levels(linkage, field):
    return {level.name: level for each in linkage.weights if each.field == field for level in each.levels}


def identifiers_of(a, b, study):
    pipeline = Pipeline(a, b)
    return pipeline.result(identifiers(pipeline.plan(study), "file_b"))

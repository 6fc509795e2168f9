"""Studies with exact links, made from arrays."""

from dataclasses import replace

import numpy as np

from linkcausal.outcomes.model import FollowUp, PairValues, VariableValues
from tests.builders import linkage_of, study_of


def exact_study(cohort, outcome, **causal):
    size = len(cohort.rows)
    return study_of(linkage_of(np.full(size, 60), np.ones(size)), cohort, outcome, subclasses=2, **causal)


def robust(cohort, outcome, **causal):
    return exact_study(cohort, outcome, **causal).estimate()


def timed(days, is_event, followed, horizon):
    """File B's row i has an event, or a competing one, so many days after anyone's start."""

    def of(members, rows_b):
        seen = days[rows_b] <= followed[members]
        return PairValues((seen & is_event[rows_b]).astype(float), np.where(seen, days[rows_b], np.inf))

    follow_up = FollowUp(followed, horizon, not is_event.all())
    return VariableValues("b.csv", "y", True, np.arange(len(days)), of, follow_up=follow_up)


def shuffled(cohort, order):
    extra = {name: getattr(cohort, name) for name in ("weights", "clusters")}
    extra = {name: values[order] for name, values in extra.items() if values is not None}
    return replace(cohort, arm=cohort.arm[order], matrix=cohort.matrix[order], **extra)

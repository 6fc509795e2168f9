import ast
from pathlib import Path

import pytest

import linkcausal
import linkcausal_gui
from linkcausal.effects.registry import ESTIMATORS, chosen_primary
from linkcausal.study.settings import CausalSettings

# "known" is also a flag of a link, and "medov" a setting.
KEYS = {each.key for each in ESTIMATORS} - {"known", "identical", "medov"}
OWN_MODULES = {
    "effects/stopping/rules.py",
    "effects/stopping/corrected.py",
    "effects/robust/estimator.py",
    "effects/crude.py",
}


def test_only_an_estimators_own_module_spells_its_key():
    spelt = set()
    for package in (linkcausal, linkcausal_gui):
        root = Path(package.__file__).parent
        for path in root.rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if any(isinstance(node, ast.Constant) and node.value in KEYS for node in nodes):
                spelt.add(path.relative_to(root).as_posix())
    # The migration writes out what format 1 took for granted.
    assert spelt == {*OWN_MODULES, "study/migrations.py"}


def test_a_misspelt_leading_estimate_is_refused_with_a_suggestion():
    with pytest.raises(linkcausal.InputError, match=r"robst.*robust.*causal\.primary"):
        chosen_primary(CausalSettings("robst"))

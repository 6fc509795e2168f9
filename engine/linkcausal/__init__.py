"""Estimate a treatment effect from two files that share no id.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from linkcausal.api import Results, link, load_study, run
from linkcausal.problems import InputError
from linkcausal.study.settings import Study
from linkcausal.version import __version__

__all__ = ["InputError", "Results", "Study", "__version__", "link", "load_study", "run"]

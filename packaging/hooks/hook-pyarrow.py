"""Replaces the stock hook, which takes all of pyarrow with its network clients and C++ headers."""

from PyInstaller.utils.hooks import collect_delvewheel_libs_directory, collect_submodules

# Compiled modules import these, where PyInstaller cannot see it.
hiddenimports = [
    "pyarrow._compute_docstrings",
    "pyarrow._fs",
    "pyarrow.compute",
    "pyarrow.csv",
    "pyarrow.pandas_compat",
    "pyarrow.parquet",
    *collect_submodules("pyarrow.vendored"),
]
datas, binaries = collect_delvewheel_libs_directory("pyarrow")

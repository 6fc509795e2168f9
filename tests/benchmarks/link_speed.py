"""Time `linkcausal link` and Splink 5 as whole processes, on the same files, fields and passes.

python tests/benchmarks/link_speed.py FOLDER --splink-python PYTHON
"""

import argparse
import json
import sys
from pathlib import Path

from link_files import f1_score, linkcausal, measure, prepare

CASES = {
    "large-blocks": (20_000, 200_000, [["birth_year"]]),
    "small-blocks": (
        100_000,
        1_000_000,
        [["birth_year", "birth_month", "birth_day"], ["last_name", "birth_year"], ["first_name", "postcode"]],
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the generated files are kept")
    parser.add_argument("--splink-python", default=sys.executable, help="a Python that has Splink 5")
    parser.add_argument("--case", choices=CASES, action="append")
    parser.add_argument("--repeats", type=int, default=3, help="the run with the median time is reported")
    options = parser.parse_args()

    for name in options.case or CASES:
        size_a, size_b, passes = CASES[name]
        folder = options.folder / name
        study = prepare(folder, size_a, size_b, passes)
        peer = [
            options.splink_python,
            Path(__file__).with_name("link_with_splink.py"),
            folder,
            json.dumps(passes),
        ]
        runs = [(measure(linkcausal("link", study)), measure(peer)) for _ in range(options.repeats)]
        ours, theirs = (
            sorted(each, key=lambda x: x.seconds)[len(each) // 2] for each in zip(*runs, strict=True)
        )
        print(f"{size_a:,} x {size_b:,} records, blocked on {passes}")
        for title, usage, links in (("LinkCausal", ours, "out/links.csv"), ("Splink", theirs, "splink.csv")):
            print(
                f"  {title:10} {usage.seconds:6.2f} s  {usage.cpu_seconds:6.2f} CPU s  "
                f"{usage.megabytes:6.0f} MB  F1 {f1_score(folder, folder / links):.4f}"
            )
        speed, memory = theirs.seconds / ours.seconds, ours.megabytes / theirs.megabytes
        print(f"  {speed:.1f} times as fast, in {memory:.2f} of the memory", flush=True)


if __name__ == "__main__":
    main()

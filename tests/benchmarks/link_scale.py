"""Time a whole `linkcausal run` with automatic blocking, at a tenth of the size and at full size.

python tests/benchmarks/link_scale.py FOLDER
"""

import argparse
from pathlib import Path

from link_files import f1_score, linkcausal, measure, prepare


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the generated files are kept")
    parser.add_argument(
        "--size", type=int, default=1_000_000, help="File A's records; File B has ten times more"
    )
    options = parser.parse_args()

    folders = {size: options.folder / f"scale-{size}" for size in (options.size // 10, options.size)}
    usages = {
        size: measure(linkcausal("run", prepare(folder, size, 10 * size))) for size, folder in folders.items()
    }
    for size, usage in usages.items():
        print(
            f"{size:>9,} x {10 * size:>10,}  {usage.seconds:6.1f} s  {usage.cpu_seconds:6.1f} CPU s  "
            f"{usage.megabytes:6.0f} MB  F1 {f1_score(folders[size], folders[size] / 'out/links.csv'):.4f}"
        )


if __name__ == "__main__":
    main()

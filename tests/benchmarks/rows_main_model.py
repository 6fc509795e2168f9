"""Deduplication against the linkage's own model, put to the same job.

python -m tests.benchmarks.rows_main_model [--runs 2] [--study FILE]

The model links two files, so the variants are split in two at random, and each link joins the lesser variant
to the better. That is repeated on those left. With --study, both are timed on that study's File B instead.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from linkcausal.linkage.link import link_records
from linkcausal.linkage.people.deduplicate import rank_variants, roots
from linkcausal.linkage.people.grouping import choose_rows, find_people
from linkcausal.linkage.people.variants import find_variants
from linkcausal.pipeline.identifiers import cleaned
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import SILENT
from linkcausal.study.settings import LinkageSettings
from linkcausal.study.storage import load_study
from linkcausal.tables.model import Identifiers
from tests.benchmarks.rows_accuracy import COHORT, FAMILIES, PEOPLE, SCENARIOS
from tests.linkage.people.admissions import admissions, identifiers, population, row_shares

SPLITS = 6


def by_deduplication(fields):
    return find_people("b.csv", fields, None, SILENT)


def by_main_model(fields):
    variants = find_variants(fields, [field.b for field in fields])
    rank = rank_variants(variants, variants.among([field.a for field in fields]))
    settings = LinkageSettings(fields=tuple(field.field for field in fields), one_to_one=False)
    parent, rng = np.arange(len(variants)), np.random.default_rng(0)
    for _ in range(SPLITS):
        left, right = np.array_split(rng.permutation(np.unique(parent)), 2)
        rows_a, rows_b = variants.first_row[left], variants.first_row[right]
        halves = tuple(replace(field, a=field.b[rows_a], b=field.b[rows_b]) for field in fields)
        links = link_records(Identifiers(halves, len(left), len(right)), settings, threads=1).links
        a, b = left[links.row_a[links.probability > 0.5]], right[links.row_b[links.probability > 0.5]]
        parent[np.where(rank[a] < rank[b], a, b)] = np.where(rank[a] < rank[b], b, a)
        parent = roots(parent)
    person = parent[variants.of_row]
    return choose_rows(person, (person == variants.of_row).astype(np.int32))


def timed(method, fields):
    began = time.process_time()
    return method(fields), time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--study")
    options, methods = parser.parse_args(), (by_deduplication, by_main_model)
    if options.study:
        pipeline = Pipeline()
        fields = pipeline.result(cleaned(pipeline.plan(load_study(options.study)), "file_b")).fields
        for method in methods:
            found, seconds = timed(method, fields)
            print(f"{method.__name__}: {len(found):,} people in {seconds:.1f} s", flush=True)
        return
    print("Rows with their person's others, rows with a stranger's, CPU time: deduplication | main model")
    towns = [population(PEOPLE, seed, **FAMILIES) for seed in range(options.runs)]
    for title, (names, errors) in SCENARIOS.items():
        results = []
        for seed, people in enumerate(towns):
            rows = admissions(people, seed, **errors)
            fields = identifiers(people[:COHORT], rows, names).fields
            runs = [timed(method, fields) for method in methods]
            results.append([(*row_shares(rows, found), seconds) for found, seconds in runs])
        cells = ("{:.1%}, {:.2%}, {:.1f} s".format(*each) for each in np.mean(results, axis=0))
        print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

"""Print F1 where three in ten of File A have a new surname, with and without the former one as `or_a`.

python -m tests.benchmarks.former_names
"""

from tests.linkage.compare.test_other_values import renamed
from tests.linkage.linking import HOME, PERSON, correct, f1_score, link
from tests.linkage.towns import make_files

FIELDS = {
    "Names and birth date": PERSON,
    "With an address": PERSON | HOME,
    "Names and an address": {"first": "name", "last": "name", **HOME},
    "Names, sex and birth year": {"first": "name", "last": "name", "sex": "exact", "year": "number"},
}


def main():
    a, b = (each.assign(year=each["born"].astype(str).str[:4]) for each in make_files(3000, 15000, 1500, 1))
    married, maiden = renamed(a, "last")
    married["maiden"] = maiden
    print("| Fields | No name changed | Changed | With `or_a` | Its summed probability ÷ correct links |")
    print("|---|---|---|---|---|")
    for name, fields in FIELDS.items():
        either = fields | {"last": {"compare": "name", "or_a": ["maiden"]}}
        links = [link(x, b, used).links for x, used in ((a, fields), (married, fields), (married, either))]
        scores = " | ".join(f"{f1_score(each, a, b):.4f}" for each in links)
        print(f"| {name} | {scores} | {links[2].probability.sum() / correct(links[2], a, b).sum():.3f} |")


if __name__ == "__main__":
    main()

"""Warnings of the readers."""

import pandas as pd
import pyreadstat

from linkcausal.study.settings import FileA
from linkcausal.tables.reading.binary.worker import read_binary
from tests.checks.catalogue import case
from tests.tables.helpers import read, write, write_ods_rows

HEADER = "name,town,age\n"
RECORDS = "Ann,York,40\nBob,Hull,50\nCy,Bath,55\nDi,Ely,60\nEd,Rye,65\nFay,Deal,70\n"


def of_text(folder, content):
    return read(write(folder / "a.csv", content)).notices


def of_binary(path, kind):
    """Parsed in this process, which is quicker."""
    return read_binary(path, kind, FileA(path=path), None).notices


@case("footer-skipped")
def a_note_below_the_table(faulty, folder):
    return of_text(folder, HEADER + RECORDS + "Source: the register\n" * faulty)


@case("wording-skipped")
def questions_under_the_header(faulty, folder):
    questions = "Who are you?,How old are you?,What do you weigh?\n"
    records = "".join(f"P{at},{40 + at},{70 + at}\n" for at in range(10))
    return of_text(folder, "name,age,kg\n" + questions * faulty + records)


@case("short-rows")
def rows_without_their_last_cells(faulty, folder):
    end = "\n" if faulty else ",\n"
    return of_text(folder, f"{HEADER}Gil,York{end}{RECORDS}Hal,Bath{end}Ian,Ely,30\n")


@case("rows-in-a-cell")
def two_stray_quotation_marks(faulty, folder):
    mark = '"' * faulty
    return of_text(folder, f"id,name,age\n1,{mark}Bud,40\n2,Ann,50\n3,Al{mark},60\n4,Cy,70\n")


@case("encoding-doubtful")
def a_rare_code_page(faulty, folder):
    text = "id,name\n1,Иванов\n2,Смирнова\n3,Кузнецов\n4,Попова\n5,Васильев\n6,Петров\n7,Соколова\n"
    return of_text(folder, text.encode("cp1251" if faulty else "utf-8"))


@case("hidden-rows")
def a_filtered_sheet(faulty, folder):
    rows = [line.split(",") for line in (HEADER + RECORDS).split()]
    write_ods_rows(folder / "a.ods", rows, hidden=(2, 3) if faulty else ())
    return of_binary(folder / "a.ods", "workbook")


@case("dates-out-of-range")
def a_date_after_the_year_9999(faulty, folder):
    frame = pd.DataFrame({"seen": [20_000.0, 9e6 if faulty else 20_001.0]})
    pyreadstat.write_dta(frame, folder / "a.dta", variable_format={"seen": "%td"})
    return of_binary(folder / "a.dta", "dta")


@case("rounded-ids")
def long_ids_stored_as_floats(faulty, folder):
    frame = pd.DataFrame({"id": [123_456_789, 987_654_321]}, dtype="float32" if faulty else "float64")
    frame.to_stata(folder / "a.dta", write_index=False)
    return of_binary(folder / "a.dta", "dta")

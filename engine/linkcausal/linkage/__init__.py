"""Probabilistic record linkage (Fellegi-Sunter) of File A with one source, called File B here.

`link.link_records` goes from cleaned identifiers to each File A record's best link, and `matches.matches_of`
gives the estimators what they need of it. The model is fitted without the treatment or any outcome.

Terms used throughout:
- match, or partner: the File B record of the same person. A non-match is anyone else's.
- level: how closely a pair agrees on one field, from "exact" to "different".
- m and u: the probability of a level among matches, and among non-matches.
- weight: log2(m / u), in bits.
- candidate: a pair that blocking finds. The kept pairs are each File A record's few best candidates.
- code: the integer that stands for one distinct value of a field.
- row and position: a record's number in its file, and in the hash order of `records.Records`.
- `a` and `b`: parallel arrays with an entry for each pair, of codes (`Codes`) or positions (`Ints`).
"""

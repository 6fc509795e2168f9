"""Deduplication: which rows of one file belong to the same person, so that the linkage sees people.

A variant is one distinct combination of identifiers, shared by all the rows that were written so. `grouping`
finds File B's people, and `repeats` warns of duplicates in a file that should have none.
"""

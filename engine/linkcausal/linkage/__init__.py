"""From cleaned identifiers to the best link of each File A record. Sees no treatment or outcome."""

"""Generated people and outcomes, and studies of the estimators on them."""

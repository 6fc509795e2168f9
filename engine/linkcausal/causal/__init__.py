"""From File A to propensity scores, subclasses and balance, and the estimators that use them."""

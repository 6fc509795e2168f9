"""Multiple imputation by chained equations. It works on plain arrays, and knows nothing of the estimators."""

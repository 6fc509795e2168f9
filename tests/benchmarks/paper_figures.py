"""The figures in Wortman and Reiter (arXiv:1709.03631) and its supplement, each from 100 runs."""

ESTIMATORS = ("perfect", "identical", "mev", "etsr", "medov")
"""In the order of the rows below. The paper's "Known" rows are our identical links."""

MSE = {
    "paper": {
        "large-effect": (9.9, 15.4, 12.7, 11.0, 11.4),
        "medium-effect": (9.3, 14.3, 9.9, 9.9, 12.1),
        "small-effect": (9.3, 14.3, 8.9, 9.8, 10.9),
        "noisy": (12.1, 38.7, 26.6, 17.1, 17.2),
        "high-r2": (43.7, 79.0, 69.3, 51.5, 90.8),
        "non-linear": (26.3, 99.0, 74.4, 26.7, 48.8),
    },
    "regression": {
        "large-effect": (0.6, 4.9, 1.1, 1.3, 1.2),
        "medium-effect": (0.7, 5.7, 0.8, 1.2, 1.3),
        "small-effect": (0.7, 5.7, 0.8, 1.2, 1.1),
        "noisy": (4.3, 35.5, 63.8, 7.6, 7.1),
        "high-r2": (0.7, 5.5, 1.0, 1.3, 24.5),
        "non-linear": (17.6, 98.2, 51.9, 15.7, 29.6),
    },
    "small-b": {"large-effect": (9.9, 16.1, 10.4, 10.0, 11.1)},
    "similarity": {"large-effect": (9.3, 14.3, 10.4, 10.6, 11.2)},
}

SWEEP_MSE = {
    "large-effect": (10.7, 11.0, 11.8, 12.6, 12.7),
    "medium-effect": (10.5, 9.9, 9.7, 9.9, 9.9),
    "small-effect": (10.5, 9.8, 9.2, 8.9, 8.9),
    "noisy": (17.0, 17.1, 17.0, 19.0, 22.3),
    "high-r2": (50.4, 51.5, 53.1, 56.3, 66.9),
    "non-linear": (26.9, 26.7, 30.9, 49.4, 64.6),
}
"""For k = 0.1, 0.5, 1, 2 and 3."""

LINK_RATES = {
    "paper": (
        (11.8, 100, 638, 0),
        (10.5, 99.7, 775, 0),
        (9.8, 99.2, 973, 0),
        (9.3, 98.7, 1002, 0),
        (2.8, 97.5, 1018, 0),
        (2.1, 95, 1048, 0),
        (1.6, 91.6, 1088, 3),
        (0.8, 84.6, 1179, 8),
        (0.3, 76.2, 1309, 27),
    ),
    "small-b": (
        (9.8, 100, 638, 0),
        (8.8, 100, 773, 0),
        (8.3, 99.9, 967, 0),
        (8.0, 99.9, 991, 0),
        (1.3, 99.8, 996, 0),
        (0.8, 98.7, 1011, 0),
        (0.6, 97.9, 1020, 0),
    ),
    "similarity": (
        (0.99, 100, 493, 0),
        (0.92, 99.8, 834, 0),
        (0.9, 99.5, 850, 0),
        (0.8, 88.5, 956, 0),
    ),
}
"""Threshold, per cent correct, units and duplicates, in one run."""

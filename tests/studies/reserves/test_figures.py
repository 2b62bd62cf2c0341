import pandas as pd

from offing.intervals import Estimate
from offing.studies.reserves import figures


def test_a_difference_is_worded_by_its_sign():
    assert figures.more_or_less(Estimate(2, -1, 5)) == "2.0 (−1.0 to 5.0) MW more"
    assert figures.more_or_less(Estimate(-2, -5, -1)) == "2.0 (1.0 to 5.0) MW less"


def test_only_an_interval_clear_of_zero_names_a_winner():
    rules = ["extent", "probability", "quantile"]
    table = pd.DataFrame({"site": "Elia", "rule": rules, "low": [1, -1, -3], "high": [3, 2, -1]})
    assert figures.separated(table, rules) == (
        "the risk rule beats the extent rule. It loses to the quantile rule. "
        "It cannot be told from the probability rule"
    )
    assert figures.standings(table) == (
        "The extent rule loses to the risk rule at Elia. The probability rule cannot be told "
        "from the risk rule. The quantile rule beats the risk rule at Elia."
    )

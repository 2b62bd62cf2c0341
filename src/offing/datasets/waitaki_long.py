"""The Waitaki's inflows from a longer and later edition of the record."""

import pandas as pd

from offing.datasets.cache import public_path
from offing.datasets.waitaki import MW_PER_CUMEC

FIRST_YEAR, LAST_YEAR = 1948, 2022  # the file starts in 1932, and its years after 2022 are filler


def load_long_waitaki() -> pd.DataFrame:
    """Return the Waitaki system's weekly inflows for 1948–2022.

    They are the New Zealand Electricity Authority's inputs to the JADE model, for the same six
    lakes as :func:`offing.datasets.waitaki.load_waitaki`.

    Returns
    -------
    pandas.DataFrame
        ``year``, ``week`` (1 to 52) and ``inflow_mw``.
    """
    table = pd.read_csv(public_path("jade_inflows_1932_2022.csv"), skiprows=[0, 1, 3, 4])
    table = table[table.iloc[:, 0].between(FIRST_YEAR, LAST_YEAR)].reset_index(drop=True)
    power = table[list(MW_PER_CUMEC)] @ pd.Series(MW_PER_CUMEC)
    return pd.DataFrame({"year": table.iloc[:, 0], "week": table.iloc[:, 1], "inflow_mw": power})

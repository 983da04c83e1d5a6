"""The paper's figures as it prints them, misprints included."""

import numbers
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from .._support import checks

INDEX_TABLES, TRIAL_TABLES, TEXT_TABLES = (1, 2, 3, 4), (5, 6, 7), (5, 6)


def check_table(table: Any, tables: tuple[int, ...]) -> int:
    """The argument `table`, checked."""
    allowed = "the number of one of the paper's Tables " + ", ".join(map(str, tables))
    if isinstance(table, bool) or not isinstance(table, numbers.Real):
        raise TypeError(checks.complaint("table", table, allowed))
    checks.require(table in tables, "table", table, allowed)
    return tables[tables.index(table)]


def digits(name: str, table: int) -> pd.DataFrame:
    """One table's rows of a data file, as text, which keeps the number of decimals printed."""
    return _read(name, table).copy()


@cache
def _read(name: str, table: int) -> pd.DataFrame:
    with files(__package__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        rows = pd.read_csv(file, comment="#", dtype=str)
    return rows[rows.pop("table") == str(table)]


def published(table: int) -> pd.DataFrame:
    """Table 5, 6 or 7 as printed, with a row for each rule.

    The columns are named as in :func:`~bandits.compare`, where it has them.

    ``test``
        ``"z"``, ``"fisher"`` or ``"adjusted_fisher"``.
    ``error``, ``null_share``, ``null_successes``
        The paper's α, p* and ENS when every arm's rate is 0.3.
    ``power``, ``best_share``, ``successes``
        Its 1 − β, p* and ENS at the rates of :func:`trial`. Its p* appears to count the prior as
        patients, (n + 2) / (T + 2K), and so is nearer to 1/K than the plain share n / T.
    ``*_sd``
        The figure in brackets, headed "s.e.": a standard deviation over trials.

    Examples
    --------
    >>> published(5).loc["GI", ["power", "successes"]].tolist()
    [0.364, 70.21]
    """
    rows = digits("trials", check_table(table, TRIAL_TABLES)).set_index("rule")
    return rows.astype(dict.fromkeys(rows.columns.drop("test"), float))


def published_indices(table: int) -> pd.DataFrame:
    """Table 1, 2, 3 or 4 as printed: a row for each b and a column for each a, prior included.

    Table 1 is the Gittins index at d = 0.99, looking at most 750 patients ahead. Tables 2, 3 and 4
    are the Whittle index at d = 1, with 80, 40 and 1 patients remaining.

    Examples
    --------
    >>> float(published_indices(1).loc[1, 2])  # b = 1, a = 2
    0.9102
    """
    rows = digits("indices", check_table(table, INDEX_TABLES))
    return rows.astype({"a": int, "b": int, "value": float}).pivot(
        index="b", columns="a", values="value"
    )


def published_text(table: int) -> pd.DataFrame:
    """The figures that the text quotes for the trial of Table 5 or 6, with a row for each rule.

    ``patients_0``, ``patients_1``
        The mean number of patients on each arm (Table 5 only).
    ``estimate_0``, ``estimate_1``
        The mean of each arm's proportion of successes (Table 5 only). ``*_sd`` is the figure
        that the paper calls V.
    ``wrong_choice``
        The chance of a "wrong choice", which the paper does not define exactly. It is not the
        measure of that name in :func:`~bandits.summarize`.

    Examples
    --------
    >>> published_text(5)["patients_0"].to_dict()
    {'CB': 31.6, 'WI': 16.49, 'GI': 19.06}
    """
    rows = digits("text", check_table(table, TEXT_TABLES)).set_index("rule")
    return rows.dropna(axis="columns").astype(float)


def printed_row(table: int, rule: str) -> pd.DataFrame:
    """All that the paper prints of one rule in one trial, with a row for each figure."""
    cells = digits("trials", table).set_index("rule").loc[rule].drop("test")
    quoted = digits("text", table).set_index("rule").reindex([rule]).loc[rule].dropna()
    kinds = ["sd" if name.endswith("_sd") else "mean" for name in cells.index]
    text = {**cells, **quoted}
    return pd.DataFrame(
        {
            "kind": kinds + ["text"] * len(quoted),
            "printed": [float(x) for x in text.values()],
            "decimals": [len(x.partition(".")[2]) for x in text.values()],
        },
        index=pd.Index(list(text), name="figure"),
    )

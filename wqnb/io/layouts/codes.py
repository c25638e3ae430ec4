"""Columns of codes that may mark censored values, judged by the values that they stand beside."""

import re

import numpy as np
import pandas as pd

from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.guesses import plain_words
from wqnb.io.formats.questions import MEANINGS, UNANSWERED, Proposal, Question, Unsettled
from wqnb.io.layouts.numbers import MISSING

MOST_CODES = 12
_FEWEST_PILED = 5
_LIMIT = (
    r"limit|seuil|grenz|grens|gr[ae]ns|detec|quanti|cuanti|nachweis|\b(l[dq]|lo[dqr]|[bn]g|m?dl)\b"
)
_UNDER = re.compile(
    r"<|\b(below|under|less|unter|kleiner|infer|menor|bajo|onder|sous|non |not |nicht)"
)
_OVER = re.compile(r">|\b(above|over|greater|uber|grosser|super|mayor|boven|entre|between)")


def says_below_limit(cell: str) -> bool:
    """Whether a cell says, in one of several languages, that a value is under a limit.

    "Above the lower limit and below the upper" does not.
    """
    if len(cell) >= 80 or not _UNDER.search(cell.casefold()):
        return False
    words = plain_words(cell)
    within = _OVER.search(cell.casefold()) and re.search(r"upper|haut|satur|ober|max|super", words)
    return bool(re.search(_LIMIT, words)) and not within


def lie_low(marked: np.ndarray, values: np.ndarray, series: np.ndarray) -> tuple[bool, bool]:
    """Whether marked values are the least of their series, and whether they pile up."""
    known = ~np.isnan(values)
    rows = pd.DataFrame({"series": series, "value": values})
    own = rows[marked & known]
    rest = rows[~marked & known]
    rest = rest[rest["series"].isin(own["series"])]
    if rest.empty:
        return False, False
    usual = rest.groupby("series")["value"].agg(["min", "median"]).reindex(own["series"])
    least = bool((own["value"].to_numpy() <= usual["min"].fillna(np.inf).to_numpy()).all())
    lower = (own["value"].to_numpy() <= usual["median"].fillna(np.inf).to_numpy()).mean() > 0.7
    variety = [len(part.drop_duplicates()) / len(part) for part in (own, rest)]
    alike = variety[0] <= min(0.35, variety[1] / 2)
    return least, bool(len(own) >= _FEWEST_PILED and lower and alike)


def _proposed(table: Table, marked: np.ndarray, values: np.ndarray, series: np.ndarray) -> str:
    """What a code seems to mean, by any words beside it and by its values."""
    if marked.all():  # a code that every row has sets no value apart
        return UNANSWERED
    for column in table.columns:
        if not column.role and column.map(says_below_limit, bool)[marked].all():
            return "<"
    if any(lie_low(marked, values, series)):
        return "<"
    if lie_low(marked, -values, series)[1]:
        return ">"
    return "detected" if marked.mean() >= 0.5 else UNANSWERED


def ask_codes(
    table: Table, column: Column, codes: list[str], values: np.ndarray, series: np.ndarray
) -> InputError:
    """The refusal of codes whose meaning decides how values are read, with what they may mean."""
    codes = sorted({code for code in codes if code.casefold() not in MISSING})[:MOST_CODES]
    text = column.text
    meanings = {code: _proposed(table, text == code, values, series) for code in codes}
    censored = np.isin(text, [code for code, word in meanings.items() if word in ("<", ">")])
    outcome = (
        f" They would censor {censored.sum()} of {len(text)} values." if censored.any() else ""
    )
    if censored.all():
        meanings = dict.fromkeys(codes, UNANSWERED)
        outcome = ""
    questions = [Question("remarks", code, MEANINGS, word) for code, word in meanings.items()]
    if column.role in ("", "status"):
        questions.insert(0, Question("columns", column.heading, ("remark", "ignore"), "remark"))
    proposal = Proposal(table.source, tuple(questions), table.first_rows())
    otherwise = " If it marks none, list it under ignore." if len(questions) > len(codes) else ""
    return Unsettled.asking(
        f"{table.quote(column, np.isin(text, codes))} under {column.heading!r} may or may not mark "
        f"a censored value.{otherwise} Say what each code means in study.toml, with "
        '"<", ">", "detected" or "set aside" (or --remark CODE=MEANING in wqnb read). These '
        f"meanings go by the values: check them with the data's owner, and replace any "
        f'"{UNANSWERED}".{outcome}{proposal.lines()}',
        proposal,
    )

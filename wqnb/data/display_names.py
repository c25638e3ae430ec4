"""What methods and quantities are called. Results print themselves, so this lies below them."""

_METHODS = {
    "seasonal_kendall": "Seasonal Kendall",
    "mann_kendall": "Mann-Kendall",
    "wrtds": "WRTDS",
    "qwtrend": "QWTREND",
    "finding": "The finding",
}
_QUANTITIES = {
    "flow_adjusted_concentration": "flow-adjusted concentration",
    "flow_normalized_concentration": "flow-normalised concentration",
    "flow_normalized_flux": "flow-normalised flux",
}


def method_title(method: str) -> str:
    """A method's name for a reader. Only one that is no plain phrase needs listing."""
    return _METHODS.get(method) or method.replace("_", " ").capitalize()


def quantity_name(quantity: str, measure: str = "concentration") -> str:
    """A quantity's name in a sentence, for a record whose values are called ``measure``."""
    name = _QUANTITIES.get(quantity) or quantity.replace("_", " ")
    return name.replace("concentration", measure)


def parameter_in_sentence(parameter: str) -> str:
    """A parameter's name as its owner spells it, or a word for one that has none."""
    return parameter or "concentration"


_HEADINGS = {
    "n": "samples",
    "n_censored": "censored",
    "conc": "concentration",
    "fn_conc": "flow-normalised concentration",
    "fn_flux": "flow-normalised flux",
    "fn_yield": "flow-normalised yield",
    "kalman_conc": "WRTDS-K concentration",
    "kalman_flux": "WRTDS-K flux",
    "likelihood_up": "likelihood of a rise",
    "p_value": "p",
    "p_value_glr": "p, by likelihood ratio",
    "calibrated_p_value": "calibrated p",
    "change_percent": "change (%)",
    "percent_change": "change (%)",
    "percent_per_year": "% a year",
    "flow_adjusted": "flow-adjusted",
    "minimum_7_day": "7-day minimum",
    "ltfa": "long-term flow anomaly",
    "mtfa": "mid-term flow anomaly",
    "mtfa_squared": "mid-term anomaly squared",
    "stfa": "short-term flow anomaly",
    "mtfa_stfa": "mid-term times short-term",
    "cos1": "annual cosine",
    "sin1": "annual sine",
    "cos2": "half-yearly cosine",
    "sin2": "half-yearly sine",
}


def heading_for(name: str) -> str:
    """What a reader sees in place of a column's or a term's name in the code."""
    stem, _, end = name.rpartition("_")
    if name not in _HEADINGS and end in ("low", "high") and stem:
        return f"{heading_for(stem)}, {end}"
    return _HEADINGS.get(name) or (name.replace("_", " ") if name.isidentifier() else name)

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

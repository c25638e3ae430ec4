"""Every public function, class and method has a docstring that can stand as its reference.

Public is what the three ``__all__`` list, the result classes of ``test_release.RETURNED``, and
their methods, so a name that is added later is checked with no edit here.
"""

import dataclasses
import inspect
import re

import pytest

import wqnb
from tests.test_release import RETURNED

EXPORTED = [
    getattr(module, name)
    for module in (wqnb, wqnb.charts, wqnb.widgets)
    for name in module.__all__
    if name != "__version__"
]
PUBLIC = list(dict.fromkeys([*EXPORTED, *RETURNED]))


def sections(docstring):
    """The text under each underlined heading, by heading."""
    parts = re.split(r"^([A-Z][A-Za-z ]+)\n-{3,}$", docstring, flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """The names in a section's entries, ``a, b : type``, that have a description below them."""
    entries = re.findall(r"^([*\w, ]+?)(?: : .*)?\n +\S", section, flags=re.M)
    return {name.strip(" *") for entry in entries if entry[0] != " " for name in entry.split(",")}


def parameters(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def missing_entries(label, docstring, heading, names):
    present = described(sections(docstring).get(heading, ""))
    return [f"{label}: describe `{n}` under {heading}" for n in names if n not in present]


def function_faults(label, function, is_method=False):
    docstring = inspect.getdoc(function)
    if not docstring:
        return [f"{label}: write a docstring"]
    names = parameters(function)
    faults = missing_entries(label, docstring, "Parameters", names)
    signature = inspect.signature(function)
    if not any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values()):
        surplus = described(sections(docstring).get("Parameters", "")) - set(names)
        faults += [f"{label}: Parameters has `{n}`, which it does not take" for n in surplus]
    returns_something = signature.return_annotation not in (None, "None")
    needs_returns = not is_method or (names and returns_something)
    if needs_returns and "Returns" not in sections(docstring):
        faults.append(f"{label}: add a Returns section")
    return faults


def class_faults(cls):
    label = cls.__name__
    docstring = inspect.cleandoc(cls.__doc__ or "")
    if not docstring or docstring.startswith(f"{label}("):  # a dataclass makes up the latter
        return [f"{label}: write a docstring"]
    faults = []
    if cls in RETURNED:  # users read these and never build them
        if "Attributes" not in sections(docstring):
            faults.append(f"{label}: add an Attributes section")
        if dataclasses.is_dataclass(cls):
            fields = [f.name for f in dataclasses.fields(cls) if not f.name.startswith("_")]
        else:
            fields = getattr(cls, "_fields", ())
        faults += missing_entries(label, docstring, "Attributes", fields)
    elif not issubclass(cls, BaseException) or inspect.isfunction(cls.__init__):
        faults += missing_entries(label, docstring, "Parameters", parameters(cls))
    own = [base for base in cls.__mro__ if base.__module__.startswith("wqnb.")]
    for name in sorted({name for base in own for name in vars(base) if not name.startswith("_")}):
        if inspect.isroutine(member := getattr(cls, name, None)) and callable(member):
            faults += function_faults(f"{label}.{name}", member, is_method=True)
    return faults


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_a_public_name_documents_its_parameters_and_what_it_returns(thing):
    if inspect.isclass(thing):
        faults = class_faults(thing)
    else:
        faults = function_faults(thing.__name__, thing)
    assert not faults, "\n".join(
        [f"In {thing.__module__}, in the numpydoc style of scipy.stats.theilslopes:", *faults]
    )


def test_the_check_names_what_is_missing():
    def slope(x, y, *, confidence=0.9, _cache=None):
        """Fit a line.

        Parameters
        ----------
        x, y : array_like
            The points.
        alpha : float
            An argument that was removed.
        confidence : float
        """

    assert function_faults("slope", slope) == [
        "slope: describe `confidence` under Parameters",
        "slope: Parameters has `alpha`, which it does not take",
        "slope: add a Returns section",
    ]

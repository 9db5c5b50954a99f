"""Every public name has a NumPy-style docstring that covers all of its arguments."""

import dataclasses
import enum
import inspect

import docstring_parser
import pytest

import msf_fmu

pytestmark = pytest.mark.quick


def parsed(docstring):
    return docstring_parser.parse(docstring or "", docstring_parser.Style.NUMPYDOC)


def missing_entries(docstring, names):
    """Return the `names` that have no description under Parameters or Attributes."""
    entries = [entry for entry in parsed(docstring).params if entry.description]
    described = {name.strip(" *") for entry in entries for name in entry.arg_name.split(",")}
    return [name for name in names if name not in described]


def has_example(docstring):
    return any(example.snippet for example in parsed(docstring).examples)


def arguments_of(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def members_of(kind):
    """Yield the public methods and properties that the package defines for a class."""
    for name in dir(kind):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        if not name.startswith("_") and owner.__module__.startswith("msf_fmu"):
            yield name, getattr(kind, name)


PUBLIC = {name: getattr(msf_fmu, name) for name in msf_fmu.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
MEMBERS = {
    f"{name}.{member}": value
    for name, kind in CLASSES.items()
    for member, value in members_of(kind)
}
FUNCTIONS = {name: value for name, value in (PUBLIC | MEMBERS).items() if inspect.isroutine(value)}
PROPERTIES = {name: value for name, value in MEMBERS.items() if inspect.isdatadescriptor(value)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_argument_and_has_an_example(name):
    function = FUNCTIONS[name]
    docstring = inspect.getdoc(function)
    assert missing_entries(docstring, arguments_of(function)) == []
    assert has_example(docstring)
    if inspect.signature(function).return_annotation not in (None, "None"):
        assert parsed(docstring).returns


@pytest.mark.parametrize("name", CLASSES)
def test_a_public_class_documents_each_field_and_has_an_example(name):
    kind = CLASSES[name]
    docstring = inspect.cleandoc(kind.__doc__)
    if issubclass(kind, enum.Enum):
        names = list(kind.__members__)
    elif dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    elif issubclass(kind, Exception) and "__init__" not in vars(kind):
        names = []
    else:
        names = arguments_of(kind)
    assert missing_entries(docstring, [name for name in names if name[0] != "_"]) == []
    assert has_example(docstring)


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_public_property_has_a_docstring(name):
    assert inspect.getdoc(PROPERTIES[name])


def test_an_argument_without_an_entry_is_found():
    docstring = """Heat the brine.

    Parameters
    ----------
    flow : float
        The flow in kg/s, which takes up the duty.
    duty : float
    """
    assert missing_entries(docstring, ["flow", "duty", "area"]) == ["duty", "area"]
    assert not has_example(docstring)

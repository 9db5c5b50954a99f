"""The generated parts of commands.md and python.md, for generate.py."""

import inspect
from collections import Counter
from enum import Enum
from typing import get_args, get_type_hints

import docstring_parser
import typer

import msf_fmu
from msf_fmu.cli.app import COMMANDS

SHARED_FROM = 4  # an option that this many commands take is described once
INTERNAL_MEMBERS = {"lacks_gates", "locate", "sized", "uses"}  # of Plant
LINE_LENGTH = 96


def commands():
    """Each command's parser, by name."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    for command in COMMANDS:
        app.command()(command)
    return typer.main.get_command(app).commands


def choices(command, option):
    hint = get_type_hints(command.callback)[option.name]
    kinds = [kind for kind in (hint, *get_args(hint)) if isinstance(kind, type(Enum))]
    return "\\|".join(choice.value for kind in kinds for choice in kind)


def option_row(command, option):
    if option.param_type_name == "argument":
        typed = option.metavar
    else:
        flags = ", ".join(option.opts + option.secondary_opts)
        typed = f"{flags} {option.metavar or choices(command, option)}"
    meaning, _, default = option.help.removesuffix("]").partition("  [default: ")
    if option.required:
        default = "required"
    elif option.default is True:
        default = "on"
    elif option.default:
        default = str(option.default)
    return f"`{typed.strip()}`", default, meaning


def command_page(table):
    titles = "Argument or option", "Default", "Meaning"
    rows = {name: [option_row(each, o) for o in each.params] for name, each in commands().items()}
    uses = Counter(row for listed in rows.values() for row in listed if row[0].startswith("`-"))
    shared = [row for row, count in uses.items() if count >= SHARED_FROM]
    text = "\n## Shared options\n\n" + table(("Option", "Meaning"), [row[::2] for row in shared])
    for name, command in commands().items():
        text += f"\n## msf {name}\n\n{inspect.cleandoc(command.help)}\n"
        if particular := [row for row in rows[name] if row not in shared]:
            text += "\n" + table(titles, particular)
        if flags := [f"`{row[0].strip('`').split()[0]}`" for row in shared if row in rows[name]]:
            text += f"\nIt also takes {', '.join(flags)}.\n"
    return text


def call(name, function):
    """Without types, which an editor shows and which would bury the names."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def signature_block(line):
    lines = [""]
    for part in line.replace(", ", ",\0").split("\0"):
        if len(lines[-1]) + len(part) > LINE_LENGTH:
            lines.append("    ")
        lines[-1] += f"{part} "
    return "```pyi\n" + "\n".join(map(str.rstrip, lines)) + "\n```\n\n"


def one_line(text):
    """Return docstring text as one line of Markdown that fits in a table's cell."""
    return " ".join((text or "").split()).replace("``", "`").replace("|", "\\|")


def parsed(thing):
    return docstring_parser.parse(inspect.getdoc(thing), docstring_parser.Style.NUMPYDOC)


def summary(thing):
    return one_line(parsed(thing).short_description)


def description(thing, table):
    """Return a docstring as Markdown, without the examples, which `help()` shows."""
    docstring = parsed(thing)
    paragraphs = [docstring.short_description, docstring.long_description]
    text = "\n\n".join(filter(None, paragraphs)).replace("``", "`") + "\n"
    for section, title in (("param", "Parameter"), ("attribute", "Attribute")):
        rows = [
            (f"`{entry.arg_name}`", one_line(entry.description))
            for entry in docstring.params
            if entry.args[0] == section
        ]
        if rows:
            text += "\n" + table((title, "Meaning"), rows)
    if docstring.returns:
        text += f"\n**Returns** `{docstring.returns.type_name}`. "
        text += one_line(docstring.returns.description) + "\n"
    for error in docstring.raises:
        text += f"\n**Raises** `{error.type_name}`. {one_line(error.description)}\n"
    return text


def members(kind):
    """The public properties and methods that this package gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("msf_fmu")]
    names = [name for base in ours for name in vars(base) if not name.startswith("_")]
    return {name: getattr(kind, name) for name in names if name not in INTERNAL_MEMBERS}


def class_section(name, kind, table):
    text = f"\n### {name}\n\n"
    if kind is msf_fmu.Simulator:  # the others come from functions
        text += signature_block(call(name, kind))
    text += description(kind, table)
    if issubclass(kind, Enum):
        values = ", ".join(f"`{member.name}` ({member.value})" for member in kind)
        return f"{text}\nThe values are {values}.\n"
    found = members(kind)
    if kind is msf_fmu.CompanionSlave:  # The other methods are for PythonFMU to call.
        found = {name: found[name] for name in ("start", "step")}
    rows = []
    for member_name, member in found.items():
        if isinstance(member, property):
            rows.append((f"`{member_name}`", summary(member)))
        elif inspect.isroutine(member):
            rows.append((f"`{call(member_name, member)}`", summary(member)))
    if rows:
        text += "\n" + table(("Property or method", "Meaning"), rows)
    return text


def python_page(table):
    functions, classes, errors = "", "", []
    for name in msf_fmu.__all__:
        thing = getattr(msf_fmu, name)
        if not inspect.isclass(thing):
            signature = signature_block(call(name, thing))
            functions += f"\n### {name}\n\n{signature}{description(thing, table)}"
        elif issubclass(thing, Exception):
            bases = ", ".join(f"`{base.__name__}`" for base in thing.__bases__)
            errors.append((f"`{name}`", bases, summary(thing)))
        else:
            classes += class_section(name, thing, table)
    errors.sort(key=lambda row: "MsfError" in row[1])
    listed = table(("Error", "Is a", "Meaning"), errors).rstrip()
    system = "A function that cannot write its file raises Python's own `OSError`, with the path."
    return (
        f"\n## Functions\n{functions}\n## Classes\n{classes}\n## Errors\n\n{listed}\n\n{system}\n"
    )

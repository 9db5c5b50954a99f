"""Writes traced functions as C in which `exp`, `log` and `pow` work on all stages at once.

One at a time, those calls of the C library are most of an evaluation. Gathered, they run as the
vector loops of runtime/elementary.c.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any, NamedTuple

import casadi

_INCLUDES = '#include <math.h>\n\n#include "plant.h"\n\n'
_BATCHED = {casadi.OP_EXP: "msf_exp", casadi.OP_LOG: "msf_log"}
_POWERS = (casadi.OP_POW, casadi.OP_CONSTPOW)
_LINES_A_BLOCK = 400
_FORMS = {
    casadi.OP_ADD: "{} + {}",
    casadi.OP_SUB: "{} - {}",
    casadi.OP_MUL: "{} * {}",
    casadi.OP_DIV: "{} / {}",
    casadi.OP_NEG: "-{}",
    casadi.OP_TWICE: "2.0 * {}",
    casadi.OP_INV: "1.0 / {}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_SQRT: "REAL_ROOT({})",
}


class _Term(NamedTuple):
    operation: int
    operands: tuple[str, ...]
    batch: int  # how many rounds of batched calls must come before its value is known


def batched_code(function: Any) -> str:
    """A C file that defines the function, with the signature `InLanes` of runtime/plant.h."""
    return _INCLUDES + _Writer(function).text()


def plain_code(*functions: Any) -> str:
    """The same as CasADi writes them, without the outer names that it adds."""
    text = _INCLUDES + "typedef double casadi_real;\n#define casadi_sq(x) ((x) * (x))\n"
    for function in functions:
        generator = casadi.CodeGenerator("plant", {"verbose": False})
        generator.add(function)
        (body,) = re.findall(
            r"^static int casadi_f0\(.*?\{\n(.*?)\n\}", generator.dump(), re.M | re.S
        )
        text += "\n" + _defined(function.name(), "double", body)
    return text


def in_blocks(lines: list[str], size: int) -> str:
    """A function's body, cut by branches, as a compiler's time grows with the square of a block."""
    body = ["volatile int never = 0;"]
    for first in range(0, len(lines), size):
        body += [*lines[first : first + size], "if (never) return 1;"]
    return "    " + "\n    ".join([*body, "return 0;"])


def _defined(name: str, number: str, body: str) -> str:
    return f"int {name}(const {number} **arg, {number} **res) {{\n{body}\n}}\n"


class _Writer:
    def __init__(self, function: Any) -> None:
        self._name = function.name()
        self._terms: dict[str, _Term] = {}  # by the name of its C variable, while it is unwritten
        self._names: dict[tuple[int, tuple[str, ...]], str] = {}
        self._results: dict[str, str] = {}
        self._lines: list[str] = []
        registers: dict[int, str] = {}
        for k in range(function.n_instructions()):
            operation = function.instruction_id(k)
            sources, targets = function.instruction_input(k), function.instruction_output(k)
            if operation == casadi.OP_OUTPUT:
                self._results["res[{}][{}]".format(*targets)] = registers[sources[0]]
            elif operation == casadi.OP_INPUT:
                registers[targets[0]] = "in{}[{}]".format(*sources)
            elif operation == casadi.OP_CONST:
                registers[targets[0]] = f"({function.instruction_constant(k)!r})"
            else:
                registers[targets[0]] = self._term(operation, *(registers[i] for i in sources))
        self._pointers = [f"*restrict in{i} = arg[{i}]" for i in range(function.n_in())]

    def _term(self, operation: int, *operands: str) -> str:
        if operation in _POWERS:
            exponent = self._term(
                casadi.OP_MUL, operands[1], self._term(casadi.OP_LOG, operands[0])
            )
            return self._term(casadi.OP_EXP, exponent)
        name = self._names.setdefault((operation, operands), f"t{len(self._names)}")
        batch = max((self._terms[o].batch for o in operands if o in self._terms), default=0)
        self._terms[name] = _Term(operation, operands, batch + (operation in _BATCHED))
        return name

    def text(self) -> str:
        batches: dict[tuple[int, int], list[str]] = defaultdict(list)
        for name, term in self._terms.items():
            if term.operation in _BATCHED:
                batches[term.batch, term.operation].append(name)
        for number, ((_, operation), names) in enumerate(sorted(batches.items())):
            self._write_batch(f"batch{number}", _BATCHED[operation], names)
        for place, name in self._results.items():
            self._lines.append(f"{place} = {self._written(name)};")
        pointers = f"    const Real {', '.join(self._pointers)};\n"
        return _defined(self._name, "Real", pointers + in_blocks(self._lines, _LINES_A_BLOCK))

    def _write_batch(self, array: str, call: str, names: list[str]) -> None:
        self._lines.append(f"Real {array}[{len(names)}];")
        for place, name in enumerate(names):
            argument = self._written(self._terms.pop(name).operands[0])
            self._lines.append(f"{array}[{place}] = {argument};")
        self._lines.append(f"{call}({len(names)} * LANES, (double *){array});")
        self._lines += [f"const Real {name} = {array}[{i}];" for i, name in enumerate(names)]

    def _written(self, wanted: str) -> str:
        """A term is written when it is first needed, which keeps few values waiting."""
        pending = [wanted]
        while pending:
            term = self._terms.get(pending[-1])
            if term and (unwritten := [name for name in term.operands if name in self._terms]):
                pending.append(unwritten[0])
                continue
            name = pending.pop()
            if term:
                del self._terms[name]
                value = _FORMS[term.operation].format(*term.operands)
                self._lines.append(f"const Real {name} = {value};")
        return wanted

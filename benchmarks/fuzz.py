"""Feeds mutated files to a reader, and keeps those that give a traceback, a warning or a hang.

    python benchmarks/fuzz.py KIND [--seconds 600] [--seed 0] [--keep DIR]

KIND is tables, workbooks, archives, plants or formulas. A formula that runs code is a fault too.
"""

# ruff: noqa: RUF001
import argparse
import collections
import contextlib
import datetime
import gzip
import io
import logging
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import harness
import numpy as np
import openpyxl
import xlwt

from msf_fmu import InputError, Source, SteadyStateError, load_plant, steady_state
from msf_fmu.files.plant.reader import bundled_plants
from msf_fmu.files.schedules import read_inputs
from msf_fmu.plant.formula_inputs import REPLACEABLE
from msf_fmu.plant.variables import VariableTable
from msf_fmu.report.tables.inspection_tables import inspection_lines
from msf_fmu.studies.estimation.log import read_log
from msf_fmu.studies.inspection import inspect_table
from msf_fmu.studies.sweep.input import read_cases

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import ods_makers as ods
from damaged_clocks import DAMAGES, damaged_log
from typed_correlations import TYPED

MEMORY = 3 * 10**9  # bytes of address space
HANG = 20.0  # s of processor time for one file
VARIABLES = VariableTable(harness.ROSSO)
SHORT_LOG_SEED = 14  # gives logs of a few rows, each with a fault of its clock
TABLES = [
    "time [s],steam_temperature [degC],recycle_flow [t/h]\n0,97,6350\n600,,6350\n600,99.5,6600\n",
    'Trial 4\n\nTime (min);"Seawater salinity (%)";Note;\n0;5,7;"a; b";\n1,5;5,75;;\n# end\n',
    "Timestamp\tTBT\tseawater_flow\n\t°C\tt/h\n13/01/2025 23:59\t90\t11,300.5\n"
    "14/01/2025 00:01\tBad\t11300\n",
    "date,time,steam_temperature\n5-Jan-25,11:59:00 PM,97 degC\n6-Jan-25,12:01:00 AM,98 degC\n",
    "time,makeup_flow\n2025-03-30T01:59:00+01:00,1500\n2025-03-30T03:00:30.5+02:00,1600\n",
    "time [hh:mm],recovery.stages,options.distillate\n0:00,12,drawn\n1:30,14,\n",
    "Tag;TS;Value;Quality;Unit\nTBT;30.06.2025 23:40 CEST;90,1;192;degC\n"
    "recycle_flow;30.06.2025 23:40 CEST;6000;192;m3/h\n"
    "TBT;01.07.2025 00:10 CEST;-9999;24;degC\nTotal;;3;;\n",
    "makeup_flow,,TBT Time,TBT\n1-Jul-25 00:10,1500,1-Jul-25 00:10,90\n30-Jun-25 23:40,Bad,,\n",
    "#YY MM DD hh mm seawater_temperature\n#yr mo dy hr mn degC\n2025 07 01 00 10 33\n"
    "2025 07 01 00 00 MM\n",
    "time [Europe/Madrid],depth,seawater_salinity,TBT\nUTC,m,mg/l,K\n2025-10-26 02:30,1,45000,360\n"
    "2025-10-26 02:00,1,NaN,361\n",
    "'time',TBT,steam_temperature\n'١٧/٠٣/٢٠٢٥ ١١:٥٠ ص',٩٠,97\n'17/03/2025 12:00 م',91,98\n",
    ";Date,Time,Millitm,Tagname,Value,Status,Marker\n06/14/2025,0940,0,TBT,90, ,B\n"
    "06/14/2025,0950,50,TBT,+ 61,E, \n06/14/2025,1000,0,steam_temperature,97, ,E\n",
    "time [d],TBT,steam_temperature (avg),status,station\n45822.5,90,97,ok,A\n45822.6,9,9,x,B\n"
    "45822.7,91,97,ok,A\n45822.8,91,98,ok,B\n",
    "datetime,tz_cd,plant.steam_temperature,qc\n5s,6s,14n,1n\n20251102013000,EDT,370,1\n"
    "20251102010000,EST,371,4\n",
    'time [cet],"steam_temperature (°C) (1)",TBT\nSun Oct 26 02:00:00 2025,97,90\n'
    "Sun Oct 26 02:00:00 2025,98,91\nSun Oct 26 03:00:00 2025,97,90\n",
    "Timestamp,Trend Flags,Status,TBT,steam_temperature\n14-Jun-2025 9:00:00 AM AKST,{ },{ok},90,"
    '97 {ok}\n14-Jun-2025 10:10:00 AM AKDT,{start},"{down,stale}",0.0,0 {fault} @ def\n',
    "time,TBT,recycle_flow\ns,degC,t/h\n0,90.25,6350\n60,90.50,63\0\0\0\0 120,90.75,6.4e+03\n"
    'recycle_flow,time,Note,TBT\nt/h,s,,degC\n6400,180,"a",91.00\n6410,240,"b",9',
    "#1\n# y[1]: steam_temperature [K]\ndouble inputs(2,2)\n0 370\n60 371\n",
    "Date,Time,AM/PM,TBT,makeup_flow\n06/16/2025,11:20:00,AM,90,1500\n06/16/2025,12:00:00,PM,91,1510\n"
    "06/16/2025,1:20:00,PM,90,1520\n",
    "RECORD,time,TBT,makeup_flow\n7,1750000900,90,1500\n0,36,9,0\n5,1750000000,91,1510\n",
    *(damaged_log(random.Random(SHORT_LOG_SEED), damage).text for damage in DAMAGES),
]
NUMBERS = "0 -0 -1 1 2 100 101 .5 1e-9 1e-300 1e9 1e308 1e999 nan inf 1,234 1.234 ٣ ²"
WORDS = """
degC K ppm t/h m^9 1/s dB #N/A Bad 24:00 99:99:99 0000-00-00 31/02/2025 Z PM true
tag value quality year hour Total CET Asia/Riyadh $RT_COUNT$ MIGD barg 9999 م
time date status TBT stage[1].pressure 1979-05-27 [] [[1]] [1,2] {a=1} ''' sep=;
"""
MARKS = "\"',;\t|\n\r\0[](){}#=%°/\\:.-+^* \u00a0\ufeff\u202e"
PIECES = [*NUMBERS.split(), *MARKS, *WORDS.split(), "9" * 400, "(" * 2000, " " * 5000]
OPTIONS = [
    'heat_transfer = "resistances"',
    'boiling_point_elevation = "helal"',
    'non_equilibrium = "lior"',
    'distillate = "drawn"',
    'heater = "steam-flow"',
    'heater = "tbt-control"',
    'levels = "gates"',
    'levels = "weirs"',
    'vacuum = "ejector"',
    'purity = "carry-over"',
    'pressure_drops = "friction"',
]
LIMITS = '\n[limits]\nTBT = "80 degC..95 degC"\nseawater_flow = "..12000 m3/h"\n'
FORMULAS_AND_CHECKSUMS = """
[correlations]
non_equilibrium = "factor * builtin"
[correlations.constants]
factor = 1.2
[sized]
"pumps.design_circulation" = "0123abcd"
"""
# Pieces of Python that a formula must never run, and arithmetic that is costly or undefined.
PYTHON = """
__import__('math') print(1) ().__class__ salinity.real [1][0] lambda:1 (x:=1) f'{1}' 1if(1)else(2)
exec(builtin) eval(1) exp.__call__(1) min(*(1,2)) exp(x=1) await yield not None True 1j 0x1 1_0 ...
9**9**9**9 9**99999 1<<99999 1//0 1%0 1/0 0**-1 (-1)**.5 log(0) exp(1e9) **factor **temperature
"""
FORMULA_PIECES = [*PYTHON.split(), "-" * 1500, "+1" * 900, "**2" * 600, "exp(" * 400, "()" * 900]
# Python reports these audit events whenever code runs or is imported.
CODE_EVENTS = ("exec", "import", "os.system", "subprocess.Popen")


class Hang(BaseException):
    """A reader took too long. It is no Exception, so that no `except Exception` swallows it."""


def mutated(text, rng):
    """Replace or prefix a few numbers, words, lines, cells or characters with other text."""
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        pattern = rng.choice([r"\d[\d.]*", r"\w+", r".*\n", r"[^,;\t\n]+", r"(?s).", r"\b"])
        spans = [match.span() for match in re.finditer(pattern, text)] or [(0, 0)]
        start, end = rng.choice(spans)
        other = slice(*rng.choice(spans))
        new = rng.choice([rng.choice(PIECES), rng.choice(NUMBERS.split()), text[other], ""])
        text = text[:start] + new + text[rng.choice([start, end, end]) :]
    return text


def encoded(text, rng):
    """Encode a text in a random encoding, and perhaps damage the bytes."""
    encoding = rng.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1256"])
    return damaged(text.encode(encoding, "replace"), rng)


def damaged(data, rng):
    """Cut one file in five short, change one of its bytes, or zero some."""
    if rng.random() > 0.2:
        return data
    position = rng.randrange(len(data) + 1)
    count = rng.randrange(1, 60)
    changed = rng.randbytes(1) + data[position + 1 :]
    zeroed = bytes(count) + data[position + count :]
    return data[:position] + rng.choice([b"", changed, zeroed])


def workbook_parts():
    """Return the XML of each part of an .xlsx file with dates, formats and a merged cell."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["time", "steam_temperature [degC]", "seawater_salinity", "remark"])
    sheet.append([datetime.datetime(2025, 1, 2), 97, 0.057, "=B2"])
    sheet.append([datetime.datetime(2025, 1, 2, 1), 98.5, 0.06, datetime.timedelta(hours=30)])
    sheet["C2"].number_format = sheet["C3"].number_format = "0.0%"
    sheet["E2"] = 60.5
    sheet["E2"].number_format = "hh:mm"
    sheet.merge_cells("B2:B3")
    sheet.row_dimensions[3].hidden = True
    stream = io.BytesIO()
    book.save(stream)
    with zipfile.ZipFile(stream) as archive:
        names = [name for name in archive.namelist() if "theme" not in name]
        return {name: archive.read(name).decode() for name in names}


WORKBOOK = workbook_parts()
# The same in the 1904 system, with no references in its cells, and backslashes in its names.
UNUSUAL_WORKBOOK = {
    name.replace("/", "\\"): re.sub(r' r="\w+"', "", text).replace(
        "<workbookPr", '<workbookPr date1904="1"'
    )
    for name, text in WORKBOOK.items()
}
ODS_WORKBOOK = {"mimetype": ods.MIMETYPE, "content.xml": ods.content(ods.VARIED_TABLE)}


def random_table(rng):
    """Return the bytes of a mutated text table."""
    return encoded(mutated(rng.choice(TABLES), rng), rng)


def random_archive(rng):
    """Return a mutated table or workbook in a .zip or a .gz, which may be damaged too."""
    data = random_table(rng) if rng.random() < 0.9 else random_workbook(rng)
    stream = io.BytesIO()
    method = rng.choice([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
    with zipfile.ZipFile(stream, "w", method) as packed:
        packed.writestr("a.csv", data)
    data = bytearray(rng.choice([stream.getvalue(), gzip.compress(data)]))
    for _ in range(rng.choice([0, 1, 1, 4])):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return damaged(bytes(data), rng)


def xls_workbook():
    """Return the bytes of an .xls file with formats and a merged cell."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log", cell_overwrite_ok=True)
    sheet.merge(1, 2, 1, 1)
    forms = [xlwt.easyxf(num_format_str=form) for form in ("hh:mm", '0" t/h"')]
    for row, cells in enumerate([("time", "recycle_flow"), (0.5, 6350), (1.5, "")]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, forms[column])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


XLS_WORKBOOK = xls_workbook()


def random_workbook(rng):
    """Return an .xls file with changed bytes, or an .xlsx or .ods file with one part mutated."""
    if rng.random() < 0.3:
        data = bytearray(XLS_WORKBOOK)
        for _ in range(rng.choice([1, 2, 8])):
            data[rng.randrange(8, rng.choice([2200, len(data)]))] = rng.randrange(256)
        return bytes(data)
    parts = rng.choice([WORKBOOK, UNUSUAL_WORKBOOK, ODS_WORKBOOK])
    worksheets = [name for name in parts if name.endswith(("sheet1.xml", "content.xml"))]
    chosen = rng.choice([*parts, *worksheets * 20])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), mutated(text, rng) if name == chosen else text)
    return damaged(stream.getvalue(), rng)


def random_plant(rng):
    """Return a mutated plant file.

    Most changes to the text end in the parser, so half of the files change only in their values.
    """

    def scaled(number):
        """Multiply a matched number by a random factor, in 6 % of cases."""
        factor = 10 ** rng.gauss(0, rng.choice([0.2, 1, 4, 40]))
        value = float(number[0]) * factor
        changed = f"{value:.6g}" if "." in number[0] else f"{value:.0f}"
        return changed if rng.random() < 0.06 else number[0]

    text = rng.choice(list(bundled_plants().values())).read_text(encoding="utf-8")
    text = re.sub(r" *#.*", "", text)
    for option in rng.sample(OPTIONS, rng.randrange(3)):
        text = re.sub(rf"(?m)^{option.split()[0]} = .*", "", text)
        if "[options]" not in text:
            text += "\n[options]\n"
        text = text.replace("[options]", f"[options]\n{option}")
    if rng.random() < 0.5:
        # Give the tubes as a data sheet does, and turn the old diameter into a comment.
        data_sheet = 'tube_length = "12.1 m"\nbwg = 18\ntube_material = "Ti"\n# = '
        text = text.replace("inner_diameter = ", data_sheet, rng.randrange(3))
        text = text.replace('kg/h"', 'l/h"', rng.randrange(3))
        if rng.randrange(2):
            text += LIMITS
        if rng.randrange(2):
            text += FORMULAS_AND_CHECKSUMS
        return encoded(mutated(text, rng), rng)
    return re.sub(r'(?<== )\d[\d.]*|(?<== ")\d[\d.]*', scaled, text).encode()


def random_expression(rng, names, depth):
    """Return a random formula that is valid in its syntax."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([*names, *names, *NUMBERS.split()[:12]])
    first = random_expression(rng, names, depth - 1)
    second = random_expression(rng, names, depth - 1)
    forms = ["({}+{})", "{}-{}", "{}*{}", "{}/{}", "({})**{}", "min({},{})", "max({},{})"]
    return rng.choice([*forms, "-{}", "exp({})", "log({})", "sqrt({})"]).format(first, second)


def random_formula(rng):
    """Return the key of a correlation on one line, and then a random or a mutated formula."""
    key = rng.choice(list(REPLACEABLE))
    text = rng.choice([*TYPED[key].values(), "factor * builtin"])
    if rng.random() < 0.5:
        text = random_expression(rng, [*REPLACEABLE[key].inputs, "factor"], rng.randrange(1, 7))
    if rng.random() < 0.4:
        position = rng.choice([0, len(text), rng.randrange(len(text))])
        piece = rng.choice(["", "+", "*"]) + rng.choice(FORMULA_PIECES) + rng.choice(["", "+"])
        text = text[:position] + piece + text[position:]
    if rng.random() < 0.5:
        text = mutated(text, rng)
    return f"{key}\n{text}".encode()


class CodeWatch:
    """Raises an error if Python runs or imports any code while the watch is on."""

    is_on = False

    @classmethod
    def hook(cls, event, _):
        if cls.is_on and event in CODE_EVENTS:
            raise RuntimeError(f"A formula caused the audit event {event}.")


def parse_formula_file(path):
    """Give a plant the formula in a file of `random_formula`, evaluate it, and return the plant."""
    key, _, text = path.read_bytes().decode().partition("\n")
    values = {f"correlations.{key}": text}
    if "factor" in text:
        values["correlations.constants.factor"] = 1.2
    CodeWatch.is_on = True
    try:
        plant = harness.ROSSO.with_values(values)
        formula = plant.correlations.formulas[key]
        with np.errstate(all="ignore"):
            formula.evaluate(dict.fromkeys(formula.names, np.array([0.0, 0.05, 350.0])))
    finally:
        CodeWatch.is_on = False
    return plant


READERS = {
    "tables": [
        lambda path: read_inputs(path, VARIABLES),
        lambda path: read_log(path, VARIABLES, None, (), ()),
        lambda path: read_cases(harness.ROSSO, path),
        lambda path: inspection_lines(inspect_table(harness.ROSSO, Source(path), is_log=True)),
    ],
    "plants": [lambda path: steady_state(load_plant(path))],
    # One formula in twenty goes on to the solver, which takes far longer than the parser.
    "formulas": [*[parse_formula_file] * 19, lambda path: steady_state(parse_formula_file(path))],
}
READERS["workbooks"] = READERS["archives"] = READERS["tables"]


def outcome(read, path):
    """Read a file, and return "accepted", the name of the refusal, or "FAULT" and its place."""
    signal.setitimer(signal.ITIMER_PROF, HANG)
    try:
        read(path)
    except (InputError, SteadyStateError) as error:
        return type(error).__name__
    except (Exception, Hang) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if "msf_fmu" in frame.filename][-1]
        return f"FAULT {type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "accepted"


def raise_hang(*_):
    raise Hang


def main():
    """Read random files until the time is up, and return whether any gave a fault."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=READERS)
    parser.add_argument("--seconds", type=float, default=600, help="of processor time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, default=Path(), help="folder for faulty files")
    arguments = parser.parse_args()
    signal.signal(signal.SIGPROF, raise_hang)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.simplefilter("error")
    logging.disable()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    rng = random.Random(arguments.seed)
    counts = collections.Counter()
    make = {
        "tables": random_table,
        "workbooks": random_workbook,
        "archives": random_archive,
        "plants": random_plant,
        "formulas": random_formula,
    }
    if arguments.kind == "formulas":
        steady_state(harness.ROSSO.with_values({"heater.area": "3500 m2"}))  # imports all it needs
        sys.addaudithook(CodeWatch.hook)
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(KeyboardInterrupt):
        path = Path(folder, "input")
        while time.process_time() < arguments.seconds:
            data = make[arguments.kind](rng)
            path.write_bytes(data)
            result = outcome(rng.choice(READERS[arguments.kind]), path)
            counts[result] += 1
            if result.startswith("FAULT") and counts[result] == 1:
                kept = arguments.keep / f"{arguments.kind}-{arguments.seed}-{counts.total()}"
                kept.write_bytes(data)
                print(f"{result}: {kept}", flush=True)
    print(f"{counts.total():,} files in {time.process_time():.0f} s: {dict(counts)}")
    return any(result.startswith("FAULT") for result in counts)


if __name__ == "__main__":
    raise SystemExit(main())

"""Pieces of an .ods workbook, in the XML that LibreOffice writes."""

MIMETYPE = "application/vnd.oasis.opendocument.spreadsheet"
NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in [
        *((name, name) for name in ("office", "table", "text", "style")),
        ("number", "datastyle"),
    ]
)
STYLES = (
    '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
    '<number:number-style><number:number number:display-factor="1000"/>'
    "<number:text> kg/s</number:text></number:number-style>"
)


def cell(shown="", kind="string", value=None, more=""):
    name = f"{kind}-value" if kind in ("date", "time") else "value"
    stored = "" if value is None else f'office:{name}="{value}"'
    return (
        f'<table:table-cell office:value-type="{kind}" {stored} {more}>'
        f"<text:p>{shown}</text:p></table:table-cell>"
    )


def number(value, more=""):
    return cell(f"{value:.0f}", "float", value, more)


def row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def table(*rows, name="Log", more=""):
    """A worksheet, with the blank rows that LibreOffice writes down to its last."""
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    rest = row(blank, more='table:number-rows-repeated="1048570"')
    return f'<table:table table:name="{name}" {more}>{"".join(rows)}{rest}</table:table>'


def content(*tables):
    return (
        f"<office:document-content {NAMESPACES}>{STYLES}<office:spreadsheet>"
        f"{''.join(tables)}</office:spreadsheet></office:document-content>"
    )


VARIED_TABLE = table(
    row(cell("time [s]"), cell("TI-7"), cell("steam_temperature [K]")),
    row(number(0), number(1), number(370, 'table:number-rows-spanned="2"')),
    row(number(60), number(1), "<table:covered-table-cell/>"),
    row(more='table:number-rows-repeated="3"'),
    row(number(360, 'table:number-columns-repeated="3"'), more='table:visibility="collapse"'),
    row(number(400), number(1), cell("#DIV/0!", "float", 0, 'table:formula="of:=1/0"')),
)

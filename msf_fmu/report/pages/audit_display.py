"""What a notebook shows of an audit, which has no HTML page of its own."""

from __future__ import annotations

from ..._markup import Html, tag
from ...studies.audit.result import AuditResult
from .. import page
from ..notebook_registry import notebook_tables
from ..tables import TextTable
from ..tables.audit_tables import audit_lines


@notebook_tables.register
def _audit_notebook_tables(result: AuditResult) -> list[Html]:
    """Show what the command prints: the table of invariants, and any broken runs."""
    return [
        page.text_table(line) if isinstance(line, TextTable) else tag("p", line)
        for line in audit_lines(result)
        if line
    ]

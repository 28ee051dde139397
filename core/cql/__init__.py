"""FOLIO's dialect of CQL, compiled to parameterised SQL.

`syntax` parses a query, `compiler` makes a queryset of it, and `targets` matches one term. `sql` has the
expressions that searches and their indexes share.
"""

from core.cql.compiler import search
from core.cql.syntax import Query, parse

__all__ = ["Query", "parse", "search"]

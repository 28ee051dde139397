"""FOLIO's dialect of CQL, compiled to parameterised SQL."""

from core.cql.compiler import search
from core.cql.syntax import Query, parse

__all__ = ["Query", "parse", "search"]

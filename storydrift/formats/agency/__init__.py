"""The text formats of the strong-motion agencies."""

from storydrift.formats.format import Format

AGENCY_FORMATS: tuple[Format, ...] = ()

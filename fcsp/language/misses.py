"""Lookups that find nothing. They stand apart: a compiled class cannot extend InputError."""

from fcsp.base.errors import InputError


class MissingEntryError(InputError):
    """Known subscripts point outside an array, or at a gap."""


class UnknownMissedError(MissingEntryError):
    """In an output, a subscript that was an unknown points at nothing."""

"""In: a log's lines. Out: a `Form`, which gives its rows as named columns of text.

A new form is a module with a function that returns a `Form`, or None for another kind of log, and
a place in `_forms`. `named_cells.Records` makes a `Form` of rows that name their own values.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from ...errors import RankcorrError
from ..bytes.decoding import Text
from ..columns.naming import find_columns, unique_names
from ..named_rows import Form
from ..options import LogOptions
from .delimited import Delimited
from .json_lines import read_json_lines
from .labelled import read_labelled
from .labview import read_labview
from .long_table import long_to_wide, read_export
from .pattern import read_pattern
from .serial_monitor import Capture, without_nmea
from .units_and_hex import without_units_or_hex


def recognise(text: Text, options: LogOptions) -> Form:
    """The log in its own form, or in a plainer one if only that has the columns asked for."""
    forms = _forms(text, options)
    best = next(forms)
    with suppress(RankcorrError):
        for form in chain([best], forms):
            with suppress(RankcorrError):
                find_columns(text.name, unique_names(form.names), options)
                if form is not best:
                    form.notes.append("Read each row as it stands, to get the columns named.")
                return form
    return best


def _forms(text: Text, options: LogOptions) -> Iterator[Form]:
    """The ways to read a log, from the best."""
    told_of_a_table = options.separator is not None or options.header is not None
    if options.pattern:
        form = read_pattern(text, options.pattern)
    else:
        known = None if told_of_a_table else read_labview(text) or read_export(text)
        form = known or _table_or_print(without_nmea(text), options, told_of_a_table)
    form = without_units_or_hex(form)
    if not form.long and (wide := long_to_wide(text.source, form, options)):
        yield without_units_or_hex(wide)
    yield form
    if not options.pattern:
        yield Delimited(text, options).form


def _table_or_print(text: Text, options: LogOptions, told_of_a_table: bool) -> Form:
    capture = Capture(text)
    stamped = capture.hides_a_field(options)  # otherwise any timestamps are a column of the table
    try:
        table = Delimited(capture if stamped else text, options)
    except RankcorrError:
        if told_of_a_table or not (
            printed := _read_json_or_labelled(capture, options, bare_labels=True)
        ):
            raise
        return printed
    form = capture.with_times(table.form) if stamped else table.form
    if told_of_a_table or table.is_sure:
        return form
    return (
        _read_json_or_labelled(capture, options, form.separator in " \t" and not table.has_header)
        or form
    )


def _read_json_or_labelled(capture: Capture, options: LogOptions, bare_labels: bool) -> Form | None:
    """The log as lines that name their own values."""
    return read_json_lines(capture) or read_labelled(capture, options, bare_labels)

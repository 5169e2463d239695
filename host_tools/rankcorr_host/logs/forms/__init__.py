"""Recognises the form of a log. Each module here turns one form into named rows."""

from collections.abc import Iterator
from contextlib import suppress

from ...errors import RankcorrError
from ..bytes.decoding import Text
from ..columns.naming import find_columns, unique_names
from ..named_rows import Form
from ..options import LogOptions
from .delimited import Delimited
from .json_lines import read_json_lines
from .labelled import read_labelled
from .labview import read_labview
from .long_table import read_export, widened
from .serial_monitor import Capture


def recognise(text: Text, options: LogOptions) -> Form:
    """The log in its own form, or in a plainer one if only that has the columns asked for."""
    forms = _forms(text, options)
    form = next(forms)
    if not _has_columns(text, form, options):
        with suppress(RankcorrError):
            for plainer in forms:
                if _has_columns(text, plainer, options):
                    plainer.notes.append("Read each row as it stands, to get the columns named.")
                    return plainer
    return form


def _forms(text: Text, options: LogOptions) -> Iterator[Form]:
    """The ways to read a log, from the best."""
    told_of_a_table = options.separator is not None or options.header is not None
    if not told_of_a_table and (form := read_labview(text) or read_export(text)):
        yield form
    else:
        form = _table_or_print(text, options, told_of_a_table)
        yield widened(text.source, form, options)
        yield form
    yield Delimited(text, options).form


def _table_or_print(text: Text, options: LogOptions, told_of_a_table: bool) -> Form:
    capture = Capture(text)
    try:
        table, form = _table(text, capture, options)
    except RankcorrError:
        if told_of_a_table or not (printed := _printed(capture, options, bare_labels=True)):
            raise
        return printed
    if told_of_a_table or table.is_sure:
        return form
    bare_labels = form.separator in " \t" and not table.has_header
    return _printed(capture, options, bare_labels) or form


def _table(text: Text, capture: Capture, options: LogOptions) -> tuple[Delimited, Form]:
    """The log as a table, without a monitor's timestamps unless those are a column of it."""
    if capture.hides_a_field(options):
        table = Delimited(capture, options)
        return table, capture.with_times(table.form)
    table = Delimited(text, options)
    return table, table.form


def _printed(capture: Capture, options: LogOptions, bare_labels: bool) -> Form | None:
    """The log as lines that name their own values."""
    return read_json_lines(capture) or read_labelled(capture, options, bare_labels)


def _has_columns(text: Text, form: Form, options: LogOptions) -> bool:
    names = unique_names(form.names)
    try:
        find_columns(text.name, names, options.columns, "columns" in options.inherited)
    except RankcorrError:
        return False
    return True

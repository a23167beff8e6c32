"""Writes small files into the test's own folder."""

from pathlib import Path

import openpyxl

import tailcore as tc


def saved(name, content):
    """Text, bytes, or the rows of a workbook."""
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    if isinstance(content, list):
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(name)
    else:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def read(content, **options):
    return tc.read_panel(saved("AAA.xlsx" if isinstance(content, list) else "AAA.csv", content), **options)


def days(table):
    return [str(day.date()) for day in table.index]

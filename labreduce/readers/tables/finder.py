"""Finding tables among rows of cells. Every text format and every workbook comes through here."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from operator import itemgetter

from labreduce.readers.cells.contents import TEXT, Cell
from labreduce.readers.tables.grid import FoundTable, Row, is_summary_row, may_be_data
from labreduce.readers.tables.header_rows import ends_in_dose_title, is_stray, start_table, table_without_header

_LEAST_WITHOUT_HEADER = 3  # rows


@dataclass
class TableFinder:
    """Sorts rows into tables as they come. A format that marks its header rows passes ``is_header``."""

    is_header: Callable[[Row], bool] | None = None
    as_typed: bool = False
    tables: list[FoundTable] = field(default_factory=list)
    pending: list[Row] = field(default_factory=list)  # since the last row of data

    def feed(self, rows: Iterable[Row]) -> None:
        usual: set[object] = set()  # the outlines of rows that the last table took as they were
        for row in rows:
            outline = (row.kinds, _words_of(row.kinds)(row.cells)) if TEXT in row.kinds else row.kinds
            if self.pending:
                usual.clear()
            if outline in usual:
                self.tables[-1].rows.append(row)
            elif self._sort(row):
                usual.add(outline)

    def _sort(self, written: Row) -> bool:
        """Say whether the row went into a table unchanged."""
        if self.pending and may_be_data(written):
            self._look_for_start(written)
        row = self.tables[-1].with_words_read(written) if self.tables else written
        if self.tables and self.tables[-1].accepts(row):
            self.tables[-1].skipped += self.pending
            self.tables[-1].rows.append(row)
            self.pending = []
            return row is written
        if row.cells:
            self.pending.append(row)
        return False

    def start_without_header(self) -> None:
        """Make a table of rows of values that no names stand above. Only a rig file can give its columns roles."""
        if self.tables or self.as_typed or self.is_header:
            return
        rows = self.pending
        patterns = Counter(row.kinds for row in rows if row.values > max(1, len(row.words)))
        kinds, count = patterns.most_common(1)[0] if patterns else ("", 0)
        if count >= _LEAST_WITHOUT_HEADER:
            place = next(place for place, row in enumerate(rows) if row.kinds == kinds)
            self.tables.append(table_without_header(rows[:place], rows[place]))
            self.pending = []
            self.feed(rows[place:])

    def finish(self) -> list[FoundTable]:
        if self.tables:
            self.tables[-1].skipped += self.pending
        for table in self.tables:
            table.drop_bare_summary()
        return self.tables

    def _look_for_start(self, row: Row) -> None:
        current = self.tables[-1] if self.tables else None
        if table := start_table(self.pending, row, current, self.is_header, self.as_typed):
            if not current or table.headings != current.headings or table.preamble:
                (current or table).skipped += _look_like_data(table.preamble, current)
                self.tables.append(table)
            else:
                current.skipped += table.skipped
            self.pending = []
        elif current and current.accepts(row) and all(map(ends_in_dose_title, (current.preamble, self.pending))):
            current.skipped += _look_like_data(self.pending, current)
            # One header, and under it a titled group of rows for each dose.
            self.tables.append(replace(current, preamble=self.pending, first=row, rows=[], skipped=[]))
            self.pending = []


@lru_cache(maxsize=256)
def _words_of(kinds: str) -> Callable[[list[Cell]], object]:
    return itemgetter(*(place for place, kind in enumerate(kinds) if kind == TEXT))


def find_tables(
    rows: Iterable[Row],
    is_header: Callable[[Row], bool] | None = None,
    *,
    as_typed: bool = False,
    needs_names: bool = False,
) -> list[FoundTable]:
    finder = TableFinder(is_header, as_typed)
    finder.feed(rows)
    if not needs_names:
        finder.start_without_header()
    tables = finder.finish()
    for table in [] if as_typed else tables:  # habits of sheets kept by hand, which a log read in bulk does not have
        table.drop_column_numbers()
        table.take_unheaded_columns()
        table.take_unheaded_remarks()
    return tables


def _look_like_data(rows: list[Row], current: FoundTable | None) -> list[Row]:
    """Return the rows above a header that are no titles or settings, and so must be told of."""
    return [
        row
        for row in rows
        if row.values > 1
        and (TEXT not in row.kinds or is_summary_row(row) or (current and is_stray(row, current.first)))
    ]

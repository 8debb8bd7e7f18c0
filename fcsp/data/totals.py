"""Telling a row of totals from a member's row, by its label and by its sums."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from gmpy2 import mpq

from fcsp.base.errors import InputError
from fcsp.data.schema import folded
from fcsp.data.sheets import Row
from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number

_CERTAIN = "total totals grandtotal subtotal sum summe gesamt razem"
# These are also names of people and places.
_LIKELY = """
    suma łącznie lacznie ogółem ogolem podsumowanie gesamtsumme zwischensumme insgesamt
    gesamtergebnis ergebnis somme totaux totale totali totales totaal som somma soma summa sumy
    totalt ialt yhteensä celkem součet spolu összesen ukupno skupaj toplam σ σύνολο итого итог
    всего сумма разом всього 合计 合計 总计 總計 小计 小計 합계 overall
    average avg mean mittelwert durchschnitt średnia moyenne promedio
"""
_CERTAIN_LABELS = frozenset(_CERTAIN.split())
_LABELS = _CERTAIN_LABELS | frozenset(map(folded, _LIKELY.split()))
# Fewer or smaller numbers add up to the next by chance.
_LEAST_TERMS = 3
_LEAST_SUM = 10
# Each costs a pass over the table.
_MOST_SUSPECTS = 3


def is_label_of_totals(cell: Any) -> bool:
    return isinstance(cell, str) and folded(cell) in _CERTAIN_LABELS


def likely_totals(rows: Sequence[Row], label: int) -> Row | None:
    """The first row that seems to sum up others. `label` is the column of the names."""
    texts = {cell for row in rows if type(cell := row.at(label)) is str}
    exact = {text for text in texts if folded(text) in _LABELS or text == "∑"}
    if exact:
        return next(row for row in rows if row.at(label) in exact)
    worded = {text for text in texts if _LABELS.intersection(re.findall(r"\w+", text.casefold()))}
    suspects = [(position, row) for position, row in enumerate(rows) if row.at(label) in worded]
    for position, row in suspects[:_MOST_SUSPECTS]:
        if any(terms > 1 for terms, _ in _sums(row, rows[:position] or rows[1:], label)):
            return row
    if not rows or _number(rows[-1].at(label)) is not None:
        return None
    is_striking = False
    for terms, total in _sums(rows[-1], rows[:-1], label):
        if not terms:
            return None
        is_striking |= terms >= _LEAST_TERMS and total >= _LEAST_SUM
    return rows[-1] if is_striking else None


def _sums(row: Row, others: Sequence[Row], label: int) -> Iterator[tuple[int, Number]]:
    """For each number in the row: how many others add up to it, or 0 if they do not."""
    for column in row.filled:
        if column != label and (total := _number(row.at(column))):
            terms = [number for other in others if (number := _number(other.at(column)))]
            yield len(terms) * (sum(terms) == total), total


@functools.lru_cache(2**14)
def _number(cell: Any) -> Number | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | mpq) else None
    try:
        return rationals.parse(cell.replace(",", "."))
    except InputError:
        return None

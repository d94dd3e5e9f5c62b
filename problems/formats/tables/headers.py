"""Finding the header row, and what each column holds, in English or Spanish."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from problems.errors import InputError
from problems.formats.tables.sheet import Row

HEADER_DEPTH = 100

_SYNONYMS = {
    "job": "job, trabajo, work order, workorder, job order, production order, shop order, "
    "manufacturing order, orden trabajo, orden produccion, orden fabricacion, wo, ot, of, pedido, "
    "order, orden, lot, lote, batch, part, pieza, product, producto, item, articulo, referencia, "
    "task, tarea",
    "machine": "machine, maquina, mach, maq, work center, work centre, workcenter, workcentre, "
    "centro trabajo, workstation, work station, estacion trabajo, puesto trabajo, resource, "
    "recurso, station, estacion, equipment, equipo, puesto, centro",
    "duration": "duration, duracion, dur, processing time, process time, proc time, "
    "tiempo proceso, tiempo procesamiento, tiempo procesado, operation time, op time, "
    "tiempo operacion, run time, runtime, tiempo ejecucion, machining time, time, tiempo, "
    "processing, cycle time, tiempo ciclo, pt, minutes, minutos, min, mins, hours, horas, hrs, "
    "seconds, segundos, days, dias",
    "step": "step, paso, sequence, seq, secuencia, operation sequence, op seq, operation order, "
    "secuencia operacion, orden operacion, operation, operacion, op, oper, position, posicion, "
    "pos, stage, etapa, fase, order, orden, task, tarea",
    "start": "start, start time, starts, starting time, begin, begin time, inicio, hora inicio, "
    "tiempo inicio, comienzo, empieza, planned start, scheduled start, start date, fecha inicio, "
    "from, desde",
    "end": "end, end time, ends, finish, finish time, completion, completion time, stop, fin, "
    "final, hora fin, tiempo fin, hora final, tiempo final, finalizacion, termino, termina, "
    "planned end, planned finish, scheduled end, end date, fecha fin, to, hasta",
}
_RANKS = {
    role: {word: rank for rank, word in enumerate(words.split(", "))}
    for role, words in _SYNONYMS.items()
}
_FIRST_UNIT = _RANKS["duration"]["minutes"]
_UNITS = {*list(_RANKS["duration"])[_FIRST_UNIT:], "h", "hr", "s", "sec", "seg"}
_LINKS = {"de", "del", "la", "of", "the", "en", "in"}
_NUMBERING = {"id", "no", "n", "nr", "nro", "num", "number", "numero", "code", "codigo", "index"}
_NAMING = {"name", "nombre"}


class Header(NamedTuple):
    """A header row, its index among the rows, and the columns that fit each role, best first."""

    row: Row
    position: int
    candidates: dict[str, list[tuple[int, int]]]

    @property
    def missing(self) -> list[str]:
        """The roles that a table needs and this header lacks."""
        has = set(self.candidates)
        if {"start", "end"} <= has:
            has.add("duration")
        return [role for role in ("job", "machine", "duration") if role not in has]

    def column(self, role: str, taken: Sequence[int | None] = ()) -> int | None:
        """Return the column for a role, or None. Two with an equal claim are an error."""
        found = [pair for pair in self.candidates.get(role, ()) if pair[1] not in taken]
        if len(found) > 1 and found[0][0] == found[1][0]:
            first, second = (self.title(column) for _, column in found[:2])
            raise InputError(
                f"both {first!r} and {second!r} could be the {role}. Rename or remove one; "
                "a table has one row for each operation"
            )
        return found[0][1] if found else None

    def title(self, column: int) -> str:
        """Return a column's title as it is typed."""
        return str(self.row.cells[column]).strip()


def find_header(rows: Sequence[Row]) -> Header | None:
    """Return the first complete header, or else the fullest that names two roles."""
    partial = []
    for position, row in enumerate(rows[:HEADER_DEPTH]):
        candidates: dict[str, list[tuple[int, int]]] = {}
        for column, cell in enumerate(row.cells[:500]):
            for role, rank in roles_of(cell).items():
                candidates.setdefault(role, []).append((rank, column))
        header = Header(row, position, {role: sorted(found) for role, found in candidates.items()})
        if not header.missing:
            return header
        if len({column for found in candidates.values() for _, column in found}) > 1:
            partial.append(header)
    return min(partial, key=lambda header: len(header.missing), default=None)


def roles_of(title: object) -> dict[str, int]:
    """Return each role that a title may mean, with its rank: the lower, the surer."""
    return _roles(title) if isinstance(title, str) and len(title) < 80 else {}


def words_of(title: str) -> list[str]:
    """Return the words of a title, in lower case, without accents or what is in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\(.*?\)|\[.*?\]", " ", title))
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|\d+", plain.lower().replace("n.o", "no"))


@lru_cache(maxsize=1024)
def _roles(title: str) -> dict[str, int]:
    words = words_of(title)
    if len(words) > 1:
        words = [word for word in words if word not in _LINKS]
    core = [word for word in words if word not in _NUMBERING | _NAMING]
    if len(core) > 1 and core[-1] in _UNITS:
        core.pop()
    qualifier = 2 if _NAMING.intersection(words) else int(bool(_NUMBERING.intersection(words)))
    phrase = " ".join(core)
    if not qualifier and phrase[-2:] in ("id", "no") and phrase[:-2] in ("job", "machine", "op"):
        phrase, qualifier = phrase[:-2], 1
    found, forms = {}, (phrase, phrase.removesuffix("s"), phrase.removesuffix("es"))
    for role, ranks in _RANKS.items():
        rank = next((ranks[form] for form in forms if form in ranks), None)
        if rank is not None:
            found[role] = 3 * (min(rank, _FIRST_UNIT) if role == "duration" else rank) + qualifier
    return found

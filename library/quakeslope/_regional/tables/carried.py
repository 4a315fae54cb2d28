"""Warnings of the columns that are only carried through, but may have been meant to count."""

import re
from collections.abc import Iterable, Iterator, Mapping

from quakeslope._regional.tables.columns import Column, lookalike, own_levels, shared_length
from quakeslope._regional.tables.names import KINDS, OWN_PGA, TEXT_KEYS, Rank, meaning_of, simplified
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import shown


class _Topic:
    """Known by a part of a header, or by a whole word of it."""

    def __init__(self, parts: str, words: str) -> None:
        self._parts, self._words = re.compile(parts), set(words.split())

    def is_in(self, header: str) -> bool:
        words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).lower())
        return bool(self._parts.search(simplified(header)) or self._words.intersection(words))


_WATER = _Topic(
    r"water(?!shed)|phreat|piezo|pore|satur|moistur|wetness|seepage|aquifer|submerg|wasser|freati|"
    r"水(?![平系泥])|孔压|孔隙压|饱和|渗|浸润|湿|間隙|간극|수위|вод[аыо]|поров",
    "ru u gw gwl gwt gwd gwe swl dtgw ppr wt wl hw zw dw pwp sat wet head agua água eau nappe acqua falda",
)
_SHAKING = _Topic("acceleration|加速度", "pga")
_STRENGTH = _Topic(
    r"cohes|coes|kohä|frict|fricc|reibung|attrit|strength|shear(?!wave)|undrained|residual|weight|density|"
    r"聚力|粘着|摩擦|强度|抗剪|残余|重度|容重|密度|单位重|сцеплен|трени",
    "c cu su cr phi φ coh fric ucs gsi gamma γ",
)


def carried_warnings(headers: Iterable[str], columns: Mapping[str, Column]) -> Iterator[Caution]:
    """`headers` are those of the carried columns that hold anything."""
    for header in headers:
        if reason := _reason(header, columns):
            yield Caution("column_unread", f"The column {shown(header)} was only copied to the output{reason}", header)


def _reason(header: str, columns: Mapping[str, Column]) -> str | None:
    key = meaning.key if (meaning := meaning_of(header)) else ""
    if key in columns and key not in TEXT_KEYS and header.lower() != "cohesion_c":
        return f": {key} was read from {shown(columns[key].header)}. To read this one, give --column {key}=HEADER."
    if key.startswith(OWN_PGA) or (not key and _SHAKING.is_in(header)):
        return f", but may hold a PGA. To assess it as a level, give --column {key or f'{OWN_PGA}LEVEL'}=HEADER."
    if key in ("site_class", "basic_pga") and own_levels(columns):
        return ": the table's own PGAs were used as they are, with no site factor."
    if key == "magnitude":
        return ", as no displacement was asked for."
    if rival := next((column for column in columns.values() if _is_rival(header, column)), None):
        return (
            f": {rival.key} was read from {shown(rival.header)}. If this column holds {rival.key}, give --column "
            f"{rival.key}=HEADER."
        )
    if _WATER.is_in(header):
        given = " and ".join(shown(columns[key].header) for key in ("ru", "water_depth") if key in columns)
        taken = f"with their water as given in {given}" if given else "as dry"
        own = ", or as their own problems have it" if "problem" in columns else ""
        return (
            f", but may describe the groundwater. The units were taken {taken}{own}. If it should count, give "
            "--column ru=HEADER or --column water_depth=HEADER."
        )
    if _STRENGTH.is_in(header):
        given = ", ".join(
            shown(columns[key].header) for key in ("unit_weight", "cohesion", "friction_angle") if key in columns
        )
        return (
            f", but may hold a strength or a weight. The units were taken as given in {given or 'their problems'}. "
            "If it should count, name it with --column."
        )
    if near := lookalike(header, [key for key in KINDS if key not in columns and key != "magnitude"]):
        return f". If it holds {near}, give it that name."
    return None


def _is_rival(header: str, column: Column) -> bool:
    """Whether a column was read under a name that is cut short or loose, and this header may be the one that counts."""
    if re.fullmatch(rf"{re.escape(column.header[:8])}_\d", header) and len(column.header) == len(header):
        return True  # as GDAL numbers the names that are alike in ten letters
    meaning = meaning_of(column.header)
    is_loose = meaning is not None and meaning.key == column.key == "angle" and meaning.rank >= Rank.SYNONYM
    return is_loose and shared_length(header, column.key) > 0

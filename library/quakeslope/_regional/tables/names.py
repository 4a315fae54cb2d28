"""The names that a column goes by, and what a header means by them."""

import re
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from quakeslope._regional.tables import measures
from quakeslope._regional.tables.measures import Measure, squashed


class Rank(IntEnum):
    """How sure a header's meaning is. Of two headers for one column, the surer is read."""

    NAME = 0
    SYMBOL = 1  # which may mean other things
    REMARK = 2  # the name of a column of text, with a remark after it
    SYNONYM = 3  # or a name that is qualified, cut short, in traditional letters or in a rare unit
    LOOSE_NAME = 4  # a word that only its unit makes clear
    LOOSE_SYMBOL = 5  # a rare symbol, or a qualified one
    ODD_UNIT = 6  # a name with something unknown where a unit would stand


class Kind(NamedTuple):
    """Each text is a list of words. Give a new spelling no higher rank than a synonym: tables keep their meaning."""

    measure: Measure
    names: str = ""
    symbols: str = ""
    synonyms: str = ""
    loose_symbols: str = ""
    with_unit: str = ""  # synonyms only where the header has a unit too
    beside: str = ""  # letters that may stand beside a name, and mean nothing alone
    qualifiers: str = ""  # which leave its meaning as it is, beyond those of all columns
    hints: str = ""  # headers that may hold it, or something else: they are only offered


_EFFECTIVE = "effective eff drained peak shear strength 有效 峰值 抗剪 强度"

KINDS = {
    "id": Kind(
        measures.PLAIN,
        "id unit_id slope_id 编号 单元编号 边坡编号 斜坡编号",
        "序号",
        "slope_unit_id su_id 斜坡单元编号 坡体编号 滑坡编号",
        hints="site_id name no number code fid objectid 名称 代码 点号",
    ),
    "height": Kind(
        measures.LENGTH,
        "height slope_height 坡高 边坡高度",
        "h 高度",
        "height_of_slope slope_heig 边坡高 斜坡高度 坡体高度 坡面高度",
        hints="relief 高差",
    ),
    "angle": Kind(
        measures.INCLINATION,
        "angle slope_angle 坡角",
        "β beta 坡度",
        "slope_inclination inclination face_angle angle_of_slope slope_angl "
        "边坡角 边坡倾角 边坡坡角 边坡角度 坡面角 边坡坡度 斜坡坡度",
        "α alpha θ theta",
        with_unit="slope slope_gradient",
        beside="a b i",
        hints="slope gradient dip 坡比 坡率 倾角",
    ),
    "unit_weight": Kind(
        measures.WEIGHT,
        "unit_weight 重度 容重 天然重度",
        "γ gamma",
        "unit_wt specific_weight unit_weigh 单位重 单位重量 重力密度",
        "γt γn",
        with_unit="density 密度",
        beside="y r g ρ",
        qualifiers="bulk total moist wet 湿",
        hints="density weight 密度",
    ),
    "cohesion": Kind(
        measures.STRESS,
        "cohesion 黏聚力 粘聚力 内聚力",
        "c",
        "cohesion_intercept cohesive_strength 凝聚力 黏结力 粘结力 黏著力",
        beside="k ck",
        qualifiers=_EFFECTIVE,
        hints="coh su cu",
    ),
    "friction_angle": Kind(
        measures.FRICTION,
        "friction_angle internal_friction_angle angle_of_friction 内摩擦角 摩擦角",
        "φ phi",
        "angle_of_internal_friction angle_of_shearing_resistance internal_friction fric_angle friction_a 内摩擦 抗剪角",
        "ø ф fi",
        with_unit="friction",
        beside="f ψ φk",
        qualifiers=_EFFECTIVE,
        hints="friction fric",
    ),
    "site_class": Kind(measures.PLAIN, "site_class 场地类别", synonyms="site_category 场地类型 场地类 场地分类"),
    "basic_pga": Kind(
        measures.ACCELERATION,
        "basic_pga 峰值加速度 地震动峰值加速度 基本地震动峰值加速度",
        "pga",
        "peak_ground_acceleration 地震峰值加速度 基本地震加速度 尖峰地表加速度 最大地表加速度 地震动峰值 峰值加",
        beside="a amax",
    ),
    "susceptibility": Kind(
        measures.INDEX,
        "susceptibility susceptibility_index 易发性指数",
        "易发性",
        "landslide_susceptibility susceptibi 滑坡易发性指数",
    ),
    "ru": Kind(
        measures.RATIO,
        "ru pore_pressure_ratio 孔压比 孔隙水压力比",
        synonyms="pore_water_pressure_ratio pore_pressure_coefficient pore_water_pressure_coefficient pwp_ratio "
        "ru_coefficient ru_value 孔隙水压力系数 孔隙压力系数 孔隙水压系数 孔压系数 孔隙压力比 孔隙水压比",
        beside="γu",
    ),
    "water_depth": Kind(
        measures.LENGTH,
        synonyms="water_depth water_table_depth groundwater_depth groundwater_table_depth depth_to_water "
        "depth_to_groundwater depth_to_water_table depth_of_water_table water_dept gw_depth "
        "地下水位埋深 地下水埋深 水位埋深 地下水位深度 地下水深度 地下水位埋",
        loose_symbols="gwd wtd dtw",
        beside="d dw zw hw",
    ),
    "foundation_depth": Kind(measures.LENGTH, "foundation_depth 地基深度", synonyms="foundation", beside="d"),
    "distribution_factor": Kind(measures.PLAIN, "distribution_factor 分布系数 动态分布系数", synonyms="distributi"),
    "cohesion_cov": Kind(
        measures.RATIO,
        "cohesion_cov cov_cohesion 黏聚力变异系数 粘聚力变异系数",
        "c_cov cov_c",
        "cov_of_cohesion cohesion_cv 凝聚力变异系数 黏聚力变异 粘聚力变异",
    ),
    "friction_angle_cov": Kind(
        measures.RATIO,
        "friction_angle_cov cov_friction_angle 内摩擦角变异系数",
        "phi_cov cov_phi",
        "cov_of_friction_angle friction_cov friction_angle_cv φ_cov cov_φ friction_1 摩擦角变异系数 内摩擦角变",
    ),
    "magnitude": Kind(measures.PLAIN, synonyms="magnitude moment_magnitude 震级 矩震级", loose_symbols="mw mag"),
    "longitude": Kind(measures.EAST, "longitude 经度", "lon lng long", "东经"),
    "latitude": Kind(measures.NORTH, "latitude 纬度", "lat", "北纬"),
    "problem": Kind(measures.PLAIN, "problem problem_file"),
}
TEXT_KEYS = ("id", "site_class", "problem")
OWN_PGA = "pga_"  # and then the name of a level
BRACKETED = re.compile(r"[(\[（【]([^()\[\]（）【】]*)[)\]）】]")

_QUALIFIERS = (
    "natural mean average avg design characteristic soil value parameters "
    "天然 状态 工况 平均 均值 标准 设计 建议 取值 值 土体 岩土体 土壤 参数 指标"
)
_SIMPLIFIED = str.maketrans(
    "編號單邊內場類別發數壓係變異經緯佈態動體狀況標準設計議濕結級東傾稱碼點飽強滲潤殘餘參",
    "编号单边内场类别发数压系变异经纬布态动体状况标准设计议湿结级东倾称码点饱强渗润残余参",
)
_SPELLINGS = sorted(
    (
        (squashed(word), key, rank)
        for key, kind in KINDS.items()
        for rank, words in ((Rank.NAME, kind.names), (Rank.SYMBOL, kind.symbols))
        for word in words.split()
    ),
    key=lambda spelling: -len(spelling[0]),
)
_BEFORE_UNIT = re.compile(r"[(\[{（【/／,，]")
_LEVEL_HEADER = re.compile(r"\s*pga(?![^\W\d_])(.+)", re.I | re.S)
_LEVEL_WORD = re.compile(r"(?:[^\W_]|%|(?<=\d)\.(?=\d))+")
_LAST_UNIT = re.compile(r"[\s_,/]+(% ?g|[a-z][a-z/^·⁻²2-]*)\s*$")
_PART_OF_A_UNIT = re.compile(r"%?g|mg|gals?|[cm]?m|ft|[cm]?ms[2²]?|s|s[2²]|sec[2²]?|²")
_NO_LEVEL = re.compile(r"std|sd|stdd?ev|sig|sigma|cov|uncertainty|err|error|ln|log|log10|ratio|factor|dist|static")
_MAX_HEADER = 200  # characters that are looked at


class Meaning(NamedTuple):
    rank: Rank
    key: str
    unit: str  # squashed


def measure_of(key: str) -> Measure:
    return measures.ACCELERATION if key.startswith(OWN_PGA) else KINDS[key].measure


def simplified(text: str) -> str:
    """Squashed, and in simplified Chinese letters."""
    return squashed(text[:_MAX_HEADER]).translate(_SIMPLIFIED)


def meaning_of(header: object) -> Meaning | None:
    """Of a header such as `Height (m)`, `height_ft`, `重度γ/(kN·m-3)` or `黏聚力(天然)(kPa)`."""
    return _meaning(header[:_MAX_HEADER]) if isinstance(header, str) and header else None


@lru_cache(maxsize=4096)
def _meaning(header: str) -> Meaning | None:
    plain = _plain_meaning(header)
    if plain and plain.rank != Rank.ODD_UNIT:
        return plain
    return _loose_meaning(simplified(header)) or _level_meaning(header) or plain


def _plain_meaning(header: str) -> Meaning | None:
    whole, head = squashed(header), squashed(_BEFORE_UNIT.split(header)[0])
    doubtful = None
    for word, key, rank in _SPELLINGS:
        if whole.startswith(word):
            rest, measure = whole.removeprefix(word), KINDS[key].measure
            # A symbol or a translation may follow the name. But Cc is the compression index.
            others = [other for other, same, _ in _SPELLINGS if same == key and rest.startswith(other)]
            others = [] if whole == "cc" else others
            for unit in (rest, *(rest.removeprefix(other) for other in others)):
                if measure.has_usual(unit):
                    return Meaning(rank, key, unit)
                if unit.startswith("in") and unit[2:] and measure.has_usual(unit[2:]):
                    return Meaning(rank, key, unit[2:])
            if head in (word, *(word + other for other in others)):
                doubtful = doubtful or Meaning(Rank.REMARK if key in TEXT_KEYS else Rank.ODD_UNIT, key, rest)
    return doubtful


def _loose_meaning(text: str) -> Meaning | None:
    for rank, key, pattern in _loose_patterns() if text and not text[0].isdigit() else ():
        if found := pattern.fullmatch(text):
            return Meaning(rank, key, found["unit"] or "")
    return None


@cache
def _loose_patterns() -> list[tuple[Rank, str, re.Pattern[str]]]:
    patterns = []
    for key, kind in KINDS.items():
        # In a header, a per cent or a scale of 0 to 1 says too little: such a unit must be named with the column.
        factors = [name for name, unit in kind.measure.units.items() if not callable(unit.conversion)]
        unit = f"(?:(?:in)?(?P<unit>{_any_of(' '.join(name for name in factors if name != '01'))}))"
        symbol, name = _any_of(kind.symbols, kind.loose_symbols), _any_of(kind.names, kind.synonyms)
        qualifier = _any_of(_QUALIFIERS, kind.qualifiers)
        qualifiers, others = f"{qualifier}{{0,4}}", f"(?:{qualifier}|{name}|{symbol}|{_any_of(kind.beside)}){{0,4}}?"
        patterns += [
            (Rank.SYNONYM, key, f"{symbol}?{qualifiers}{name}{others}{unit}?{qualifiers}"),
            (Rank.LOOSE_SYMBOL, key, f"{qualifiers}{symbol}{qualifiers}{unit}?{qualifiers}"),
        ]
        if kind.with_unit:
            patterns.append((Rank.LOOSE_NAME, key, f"{qualifiers}{_any_of(kind.with_unit)}{others}{unit}{qualifiers}"))
    return [(rank, key, re.compile(pattern)) for rank, key, pattern in sorted(patterns)]


def _any_of(*lists: str) -> str:
    words = sorted({squashed(word) for words in lists for word in words.split()}, key=lambda word: (-len(word), word))
    return f"(?:{'|'.join(map(re.escape, words)) or '(?!)'})"


def _level_meaning(header: str) -> Meaning | None:
    """Of a table's own PGA at a level, as `pga_475`, `PGA-0.1`, `PGA (10 % in 50 yr)` or `PGA 2475 yr (%g)`."""
    if not (found := _LEVEL_HEADER.fullmatch(header)):
        return None
    name, units, unit = re.sub(r"\s*%(?!\s*g\b)", "%", found[1].lower()), measures.ACCELERATION.units, ""
    for stated in (*BRACKETED.finditer(name), *_LAST_UNIT.finditer(name)):
        if not unit and squashed(stated[1]) in units:
            unit = squashed(stated[1])
            name = name.replace(stated[0], " ") if unit else name
    words = _LEVEL_WORD.findall(name)
    if not words or any(map(_NO_LEVEL.fullmatch, words)):
        return None
    is_odd = any(_PART_OF_A_UNIT.fullmatch(word) for word in words)
    return Meaning(Rank.ODD_UNIT if is_odd else Rank.SYNONYM, OWN_PGA + "_".join(words)[:40], unit)


def after_name(header: str) -> str:
    """What stands where a unit would."""
    return header.removeprefix(_BEFORE_UNIT.split(header)[0]).strip(" ,/")


def is_qualifier(text: str) -> bool:
    qualifiers = _any_of(_QUALIFIERS, *(kind.qualifiers for kind in KINDS.values()))
    return bool(re.fullmatch(f"{qualifiers}{{0,3}}", simplified(text)))

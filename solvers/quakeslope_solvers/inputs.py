"""The inputs that a problem uses, and the lists of those that a method or a family model supports.

An input is known by its path, such as `materials.hoek_brown.gsi`, which is the same for every entry of a list. The
inputs are read from the records themselves. So a value in a new field is refused until a list names that field.
"""

from typing import Any, NamedTuple

from quakeslope_solvers.records import Record, declarations


class Input(NamedTuple):
    path: str
    field: str  # as an error names it: `materials[1].hoek_brown.gsi`
    value: Any


class Supported(NamedTuple):
    """Paths. A table and each of its keys are listed apart."""

    paths: frozenset[str]
    only_at_zero: frozenset[str] = frozenset()  # these change nothing at zero, and are not supported otherwise

    def holds(self, path: str, value: Any) -> bool:
        return path in self.paths or (path in self.only_at_zero and value == 0)


def table_paths(path: str, keys: str = "") -> frozenset[str]:
    """The path of a table, and those of these keys of it, which are separated by spaces."""
    return frozenset([path, *(f"{path}.{key}" for key in keys.split())])


# What every method and every family model treats. A new path seldom belongs here.
BASIC_INPUTS = frozenset({"title", "method"}).union(
    table_paths("slope", "height angle foundation_depth"),
    table_paths("materials", "name unit_weight saturated_unit_weight cohesion friction_angle cohesion_datum"),
    table_paths("earthquake", "kh kv kv_ratio"),
    table_paths("earthquake.wave", "frequency shear_velocity amplification datum"),
    # These give a number other values, and a solver sees only those.
    table_paths("random_variables", "parameter distribution mean std cov rate min mode max"),
    table_paths("correlations", "between coefficient"),
    # These act after the solver, on its yield coefficient.
    table_paths("displacement", "model magnitude pga pgv arias_intensity spectral_acceleration"),
    table_paths("displacement", "period height shear_velocity base_velocity damping reference_strain"),
    table_paths("displacement.records", "name acceleration dt scale pga"),
    table_paths("displacement.hazard_curve", "name measure levels rates"),
)


def first_unsupported(record: Record, supported: Supported, prefix: str = "") -> Input | None:
    """The first key, at any depth, that is not at its default and that `supported` does not hold."""
    declared = declarations(type(record))
    for key, value in record.__dict__.items():
        if value is None:
            continue
        path = prefix + key
        if not supported.holds(path, value) and value != declared[key].default:
            return Input(path, key, value)
        if declared[key].is_table:
            is_list = isinstance(value, tuple)
            for index, entry in enumerate(value if is_list else [value]):
                if found := first_unsupported(entry, supported, f"{path}."):
                    parent = f"{key}[{index}]" if is_list else key
                    return found._replace(field=f"{parent}.{found.field}")
    return None


_TOLD_AS = {
    "section": "a `section`",
    "surface": "a given `surface`",
    "search": "`search` settings",
    "materials.cohesion_gradient": "a `cohesion_gradient`",
    "materials.hoek_brown": "Hoek-Brown rock in a method of slices",
    "materials.shansep": "SHANSEP strength",
    "materials.power_curve": "a `power_curve`",
    "materials.shear_normal": "a tabulated envelope",
    "materials.strength_factor": "a `strength_factor`",
    "earthquake.wave.pressure_velocity": "a vertical wave",
    "random_variables.field": "a random `field`",
}


def told_as(path: str) -> str:
    """An input in words, to follow "cannot treat" or "no family model covers"."""
    if path.startswith("search."):
        return _TOLD_AS["search"]
    return _TOLD_AS.get(path, f"`{path.removeprefix('materials.')}`")

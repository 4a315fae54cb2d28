"""Write docs/api.md from the docstrings of the names in `quakeslope.__all__`. `make docs` runs this.

The page must not depend on the version of Python or of a library. So a return type is copied from the source, as its
`repr` varies, and nothing is taken from a base class of another package.
"""

import ast
import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import quakeslope as qs

PAGE = Path(__file__).with_name("api.md")
GROUPS = {
    "Problems": ("load", "Problem", "check", "Check", "read_project", "Project"),
    "Factor of safety": ("analyze", "Analysis", "analyze_batch", "evaluate", "scaling_factors", "ScalingFactors"),
    "Probability of failure": (
        *("reliability", "Reliability", "sample", "sample_field"),
        *("sensitivity", "Sensitivity", "fragility", "Fragility"),
    ),
    "Yield and displacement": (
        *("yield_coefficient", "YieldCoefficient", "displacement", "Displacement"),
        *("read_record", "GroundMotion", "sliding_block", "SlidingBlock"),
    ),
    "Regional hazard": ("hazard", "Hazard"),
    "Models, the service and progress": ("models", "Models", "Client", "Progress"),
    "Errors": ("ProblemError", "NoSolutionError", "ServiceError"),
}
SHARED = "Shared methods"
HEAD = """<!-- `make docs` writes this page from the docstrings. Change those, and not the page. -->

# Python API

These are all the public names of the library. After `import quakeslope as qs`, call a function as in
`qs.analyze("embankment.toml")`. Arguments after a `*` must be given by name. Units are m, kN/m³, kPa, degrees, s and g.

A `problem` argument may be the path of a file, a mapping or a `Problem`. The [problem format](problem-format.md) lists
its keys, and the [tutorial](tutorial.md) shows how to write one."""
WIDTH = 100  # a longer signature gets a line for each argument


def is_ours(thing: object) -> bool:
    return str(getattr(thing, "__module__", "")).startswith("quakeslope")


def docstring(thing: Any) -> str:
    """A class without a docstring takes that of its nearest base in this project."""
    owners = filter(is_ours, thing.__mro__) if inspect.isclass(thing) else [thing]
    return inspect.cleandoc(next((owner.__doc__ for owner in owners if owner.__doc__), ""))


def prose(text: str) -> str:
    """Escape what Markdown would take for emphasis or for HTML, outside the spans of code."""
    return re.sub(r"(`[^`]*`)|[*<]", lambda found: found[1] or f"\\{found[0]}", text)


def table(header: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in (header, ("---", "---"), *rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def split_attributes(text: str) -> tuple[str, list[tuple[str, str]]]:
    """Return a docstring's prose, and the name and the description of each entry under `Attributes:`."""
    section = re.search(r"^Attributes:\n((?: +.*\n?)+)", text, re.M)
    if not section:
        return text, []
    entries = re.findall(r"^(\w[\w, ]*): (.*(?:\n +.*)*)", textwrap.dedent(section[1]), re.M)
    return (text[: section.start()] + text[section.end() :].lstrip()).strip(), entries


def signature(function: Callable[..., Any], name: str) -> str:
    """As a block of code, with the defaults and the type of the result. A constructor stands under its class."""
    is_constructor = function.__name__ == "__init__"
    arguments = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(argument.startswith("*") for argument in arguments):
            arguments.append("*")
        if is_constructor or one.name != "self":
            arguments.append(str(one.replace(annotation=one.empty)).replace("'", '"'))
    source = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    assert isinstance(source, ast.FunctionDef)
    returns = ast.unparse(source.returns).strip("'") if source.returns else "None"
    returns = re.sub(r"\bFloats\b", "numpy.ndarray", returns)  # an internal alias
    end = ": ..." if returns == "None" else f" -> {returns}: ..."
    start = f"def {'__init__' if is_constructor else name}("
    code = start + ", ".join(arguments) + f"){end}"
    if len(code) > WIDTH:
        code = "\n".join([start, *(f"    {argument}," for argument in arguments), f"){end}"])
    if is_constructor:
        code = f"class {name}:\n{textwrap.indent(code, '    ')}"
    return f"<!-- not run: a signature -->\n```python\n{code}\n```"


def members(cls: type) -> dict[str, Any]:
    """The public methods and properties that this project gives a class, its own first."""
    found: dict[str, Any] = {}
    for base in filter(is_ours, cls.__mro__):
        for name, member in vars(base).items():
            is_method = inspect.isfunction(member) and is_ours(member)  # pydantic adds some to every class
            if not name.startswith("_") and (is_method or isinstance(member, property | cached_property)):
                found.setdefault(name, member)
    return found


def shared_methods() -> list[Callable[..., Any]]:
    """Those that several public classes inherit. The page describes each of them once."""
    classes = filter(inspect.isclass, (getattr(qs, name) for name in qs.__all__))
    counts = Counter(member for cls in classes for member in members(cls).values() if inspect.isfunction(member))
    return [method for method, count in counts.items() if count > 1]


def anchor(heading: str) -> str:
    return "#" + re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def heading_of(name: str) -> str:
    """The first word keeps the anchors of `reliability` and `Reliability` apart."""
    return f"{'Class' if inspect.isclass(getattr(qs, name)) else 'Function'} `{name}`"


def describe_function(function: Callable[..., Any], name: str) -> list[str]:
    return [signature(function, name), prose(docstring(function))]


def describe_class(cls: type, shared: list[Callable[..., Any]]) -> list[str]:
    text, attributes = split_attributes(docstring(cls))
    blocks = [prose(text)]
    constructor = vars(cls).get("__init__")
    if issubclass(cls, Exception):
        blocks.append(f"It is a `{cls.__bases__[0].__name__}`.")
    elif constructor and constructor.__code__.co_filename.endswith(".py"):  # and so is not made by `dataclass`
        blocks.insert(0, signature(constructor, cls.__name__))
    methods = {name: member for name, member in members(cls).items() if inspect.isfunction(member)}
    attributes += [(name, docstring(member)) for name, member in members(cls).items() if name not in methods]
    if attributes:
        blocks.append(table(("attribute", "meaning"), [(f"`{name}`", prose(meaning)) for name, meaning in attributes]))
    if inherited := [f"`{name}`" for name, method in methods.items() if method in shared]:
        blocks.append(f"[{SHARED}]({anchor(SHARED)}): {', '.join(inherited)}.")
    for name, method in methods.items():
        if method not in shared:
            blocks += [f"#### `{cls.__name__}.{name}`", *describe_function(method, name)]
    return blocks


def groups() -> dict[str, list[str]]:
    """A public name that `GROUPS` lacks still gets on the page."""
    found = {title: [name for name in names if name in qs.__all__] for title, names in GROUPS.items()}
    found["Other names"] = [name for name in qs.__all__ if not any(name in names for names in GROUPS.values())]
    return {title: names for title, names in found.items() if names}


def page() -> str:
    shared, contents, blocks = shared_methods(), [], []
    for title, names in groups().items():
        contents.append((title, ", ".join(f"[`{name}`]({anchor(heading_of(name))})" for name in names)))
        blocks.append(f"## {title}")
        for name in names:
            thing = getattr(qs, name)
            blocks.append(f"### {heading_of(name)}")
            blocks += describe_class(thing, shared) if inspect.isclass(thing) else describe_function(thing, name)
    blocks.append(f"## {SHARED}")
    for method in shared:
        blocks += [f"### Method `{method.__name__}`", *describe_function(method, method.__name__)]
    contents.append((SHARED, ", ".join(f"[`{one.__name__}`](#method-{one.__name__})" for one in shared)))
    return "\n\n".join(filter(None, [HEAD, table(("subject", "names"), contents), *blocks])) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

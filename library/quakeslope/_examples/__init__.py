"""The starter files that ship in the wheel."""

from pathlib import Path
from typing import NamedTuple


class Example(NamedTuple):
    path: Path
    summary: str
    command: str  # the one to try first
    beside: tuple[Path, ...] = ()  # the files that it names


_HERE = Path(__file__).parent

EXAMPLES = {
    "embankment": Example(
        _HERE / "embankment.toml", "fill on clay, with uncertain strength and shaking", "reliability"
    ),
    "rock": Example(_HERE / "rock.toml", "a 3D slope of Hoek-Brown rock under a wave", "analyze"),
    "landslide": Example(_HERE / "landslide.toml", "a wet landslide on a given polyline", "analyze"),
    "nails": Example(_HERE / "nails.toml", "a steep cut that is held by soil nails", "analyze"),
    "dam": Example(_HERE / "dam.toml", "an earth dam on soft clay, with an uncertain water level", "reliability"),
    "uneven": Example(_HERE / "uneven.toml", "a cut in clay with a random field and two soundings", "reliability"),
    "shaken": Example(
        _HERE / "shaken.toml",
        "how far an embankment moves under a synthetic record",
        "displacement",
        (_HERE / "synthetic-record.csv",),
    ),
    "region": Example(_HERE / "region.csv", "a table of slope units for a regional assessment", "hazard"),
}

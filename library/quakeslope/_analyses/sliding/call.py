"""How far one block slides under one record."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import model_validator

from quakeslope._formatting import length_text, row
from quakeslope._problem.sliding import BLOCK_TITLES, BlockModel, Scale, SlidingMass
from quakeslope._shaking.motion import GroundMotion
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Range, one_of
from quakeslope_solvers.sliding.block import SIGNS, Block, History

_YIELD = Range(0, 20, "Give it in g, above 0. A slope that fails unshaken has no finite displacement.", above=True)
_POLARITIES = dict(zip(("normal", "inverse"), SIGNS, strict=True))


class _Options(SlidingMass):
    model: Annotated[BlockModel, one_of(BlockModel)]
    scale: Scale

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        for key in SlidingMass.model_fields:
            value = getattr(self, key)
            if self.model == "rigid" and value is not None:
                raise ProblemError(key, f"{value:g} has no effect on a rigid block. Remove it, or use `coupled`.")
            if self.model != "rigid" and value is None and key in ("height", "shear_velocity"):
                raise ProblemError(key, f"this is missing. A {self.model} block needs `height` and `shear_velocity`.")
        return self


@dataclass(frozen=True, repr=False)
class SlidingBlock:
    """The permanent displacement of a block that slides one way.

    Attributes:
        normal: In m, where a positive acceleration of the record drives the block down the slope.
        inverse: In m, with the record's sign reversed.
        yield_coefficient: In g.
        model: `rigid`, `decoupled` or `coupled`.
    """

    normal: float
    inverse: float
    yield_coefficient: float
    model: BlockModel
    _block: Block = field(compare=False)

    @property
    def kmax(self) -> float:
        """The peak of the mass's mean acceleration if it did not slip, in g. A rigid block's is the PGA."""
        return max(map(self._block.peak, SIGNS))

    @property
    def shear_velocity(self) -> float | None:
        """The shear wave velocity of a flexible block, in m/s; if it is equivalent-linear, at its final strain."""
        return self._block.column.shear_velocity if self._block.column else None

    @property
    def total_damping(self) -> float | None:
        """The damping ratio of a flexible block: that of its soil, plus the part for waves lost into the base."""
        return self._block.column.total_damping if self._block.column else None

    def history(self, polarity: Literal["normal", "inverse"] = "normal") -> History:
        """The `time` (s), `acceleration` (g), slip `velocity` (m/s) and `displacement` (m) at each time step.

        `polarity` is `normal`, or `inverse` for the record with its sign reversed.
        """
        if polarity not in _POLARITIES:
            raise ProblemError("polarity", f"{shown(polarity)} is not known. Choose from: {', '.join(_POLARITIES)}.")
        return self._block.history(self.yield_coefficient, _POLARITIES[polarity])

    def __repr__(self) -> str:
        lines = [
            f"Displacement of a {BLOCK_TITLES[self.model]} that yields at {self.yield_coefficient:g} g",
            row("Normal", length_text(self.normal)),
            row("Inverse", length_text(self.inverse)),
        ]
        return "\n".join(lines)


def sliding_block(
    record: GroundMotion,
    yield_coefficient: float,
    model: str = "rigid",
    scale: float = 1.0,
    *,
    height: float | None = None,
    shear_velocity: float | None = None,
    base_velocity: float | None = None,
    damping: float | None = None,
    reference_strain: float | None = None,
) -> SlidingBlock:
    """Slide a block under `scale` times the record, in both polarities. The yield coefficient is in g.

    `model` is `rigid`, `decoupled` or `coupled`. The last two are a shear column of `height`, in m, and
    `shear_velocity`, in m/s. `damping` is the soil's part, as a ratio, and 0.05 by default. A base with a
    `base_velocity` adds to it. With a `reference_strain`, also a ratio, the soil is equivalent-linear: its strain
    then sets its damping, and `damping` only starts the iteration.
    A block that still moves when the record ends slides on until it stops.
    """
    if not isinstance(record, GroundMotion):
        raise ProblemError("record", f"{shown(record)} is not a record. Get one from `read_record` or `GroundMotion`.")
    if record.is_vertical:
        raise ProblemError("record", f"{shown(record.name)} is a vertical component. Give a horizontal one.")
    try:
        ky = _YIELD.check(yield_coefficient)
    except ValueError as error:
        raise ProblemError("yield_coefficient", str(error)) from None
    mass = {"height": height, "shear_velocity": shear_velocity, "base_velocity": base_velocity}
    mass |= {"damping": damping, "reference_strain": reference_strain}
    options = _Options._checked({"model": model, "scale": scale, **mass})
    column = (
        options._column(options.height, options.shear_velocity) if options.height and options.shear_velocity else None
    )
    block = Block(options.scale * record.acceleration, record.dt, column, options.model == "coupled")
    return SlidingBlock(block.displacement(ky, SIGNS[0]), block.displacement(ky, SIGNS[1]), ky, options.model, block)

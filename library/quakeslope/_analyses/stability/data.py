"""What `analyze` returns."""

from quakeslope._formatting import fs_text, row
from quakeslope._problem.wording import support_rows, surface_rows
from quakeslope._result import Summary
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.solution import Mechanism


class AnalysisData(Mechanism, Summary):
    """The exact factor of safety at the problem's own values, and the mechanism that gives it.

    Attributes:
        factor_of_safety: Fs: the factor by which the strength must be divided to bring the slope to its limit. In
            `transfer_explicit` it multiplies the driving forces instead. Under a wave it is that of the worst instant.
        method: The method that gave it.
        surface: The critical or the given slip surface, in m.
        area: The area of the sliding mass in the section, in m².
        volume: The volume of the sliding mass of a 3D mechanism, in m³.
        critical_time: The first instant at which a wave gives the lowest Fs, in s.
        wave_levels: The elevations between which a wave's amplitude grows, in m.
        slices: The loads and stresses on each slice, from the exit to the entry.
        blocks: The blocks of a transfer coefficient method.
        supports: The force of each support that acts on the mass, from the exit to the entry.
        equivalent_strength: The c and φ that stood for Hoek-Brown rock in limit analysis.
        end_stresses: The normal stress at the ends of the variational method's surface.
        rootless: Whether the equations of Spencer or Morgenstern-Price have no admissible root. Fs is then taken at the
            interslice inclination that comes nearest to a root.
        warnings: What to be wary of in this answer, as sentences.
    """

    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        lines = [
            f"Factor of safety {fs_text(self.factor_of_safety)} ({METHODS[self.method].title})",
            *surface_rows(self.surface),
        ]
        if self.volume is not None and (horn := self.surface.horn):
            lines.append(row("Sliding volume", f"{self.volume:,.1f} m³"))
            lines.append(row("Width", f"{horn.width:,.2f} m, with a plane insert of {horn.insert_width:,.2f} m"))
        else:
            lines.append(row("Sliding area", f"{self.area:,.1f} m²"))
        lines += support_rows(self.supports)
        if fitted := self.equivalent_strength:
            strength = f"c {fitted.cohesion:,.1f} kPa, φ {fitted.friction_angle:.2f}° ({fitted.fit})"
            lines.append(row("Fitted strength", strength))
        if ends := self.end_stresses:
            lines.append(row("Normal stress", f"{ends.exit:z.2f} kPa at the exit, {ends.entry:z.2f} kPa at the entry"))
        if self.critical_time is not None:
            lines.append(row("Worst instant", f"{self.critical_time:.3f} s"))
        return lines

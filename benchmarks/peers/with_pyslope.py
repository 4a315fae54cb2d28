"""ACADS 1(a) by pyslope. Run alone, this is the script that `quakeslope analyze` is timed against."""

from pyslope import Material, Slope


def search():
    slope = Slope(height=10, angle=None, length=20)
    slope.set_materials(Material(unit_weight=20, friction_angle=19.6, cohesion=3, depth_to_bottom=15))
    slope.update_analysis_options(slices=50, iterations=2500)
    slope.analyse_slope()
    return slope.get_min_FOS()


if __name__ == "__main__":
    print(search())

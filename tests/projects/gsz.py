"""Small GeoStudio projects of our own, written as that program writes them."""

import struct
import zipfile
from itertools import pairwise

import numpy as np

GROUND = [(0, 10), (15, 10), (35, 0), (55, 0)]
FILL = [(0, 10), (15, 10), (35, 0), (0, 0)]
CLAY = [(0, 0), (55, 0), (55, -8), (0, -8)]  # the toe of the fill is no corner of it
TABLE = [(0, 6), (30, 2), (55, 2)]  # a pond at the toe
CIRCLE = (28.0, 20.0, 24.0)
FOOT, POUND = 0.3048, 4.4482216152605e-3

# The same slope, typed as a problem.
TYPED = {
    "method": "spencer",
    "section": {
        "ground": GROUND,
        "base": -8,
        "layers": [{"material": "Fill"}, {"material": "Clay", "top": [(0, 0), (55, 0)]}],
        "water_unit_weight": 9.807,
    },
    "materials": [
        {"name": "Fill", "unit_weight": 20, "cohesion": 5, "friction_angle": 30},
        {"name": "Clay", "unit_weight": 18, "cohesion": 12, "friction_angle": 18},
    ],
    "surface": {"circle": dict(zip(("x", "y", "radius"), CIRCLE, strict=True))},
}


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def arc(circle=CIRCLE, floor=-np.inf):
    """The corners of 30 slices under GROUND."""
    x, y, radius = circle
    xs = np.linspace(x - np.sqrt(radius**2 - (y - 10) ** 2), x + np.sqrt(radius**2 - y**2), 31)
    return np.column_stack([xs, np.maximum(y - np.sqrt(radius**2 - (xs - x) ** 2), floor)])


class Gsz:
    """Its methods take metres and kilonewtons. The file holds feet and pounds if it is `imperial`."""

    def __init__(self, imperial=False, regions=(FILL, CLAY)):
        self.system = "Imperial" if imperial else "Metric"
        self.metre, self.kilonewton = (1 / FOOT, 1 / POUND) if imperial else (1, 1)
        self.regions, self.analyses, self.files, self.points, self.products = regions, [], {}, [], ""
        self.materials = [
            self.material("Fill", 20, CohesionPrime=self.force(5, 2), PhiPrime=30),
            self.material("Clay", 18, CohesionPrime=self.force(12, 2), PhiPrime=18),
        ]

    def force(self, value, per_length=0):
        return value * self.kilonewton / self.metre**per_length

    def xy(self, point):
        return f'X="{point[0] * self.metre}" Y="{point[1] * self.metre}"'

    def material(self, name, weight, model="MohrCoulomb", **values):
        unset = '<YoungsPrimeModulus Missing="true" /><Rf>0.7</Rf>'
        return tags(Name=name, SlopeModel=model, StressStrain=tags(UnitWeight=self.force(weight, 3), **values) + unset)

    def point(self, point):
        self.points.append(point)
        return len(self.points)

    def line(self, points):
        return tags(DataPoints="".join(tags(DataPoint=self.point(point)) for point in points))

    def piezometric(self, lines, uses=(1, 1)):
        drawn = "".join(tags(PiezometricSurface=tags(ID=n) + self.line(line)) for n, line in enumerate(lines, 1))
        used = "".join(f'<MaterialUsesPiez ID="{n}" UsesID="{use}" />' for n, use in enumerate(uses, 1) if use)
        return tags(PiezometricSurfaces=drawn, MaterialUsesPiezs=used)

    def support(self, ends, **values):
        self.products = tags(Reinforcement=tags(ID=1, Name="Tie", **values))
        first, second = map(self.point, ends)
        line = f'<ReinforcementLine ID="1" Reinforcement="1" Point1Id="{first}" Point2Id="{second}" />'
        return tags(ReinforcementLines=line)

    def add(self, name="Steady state", entry="", water="", method="Spencer", kind="SLOPE/W", search="", more=""):
        """`more` goes into the analysis itself. The ranges of entry and exit come after `search`."""
        names = ("LeftSideLeftPt", "LeftSideRightPt", "RightSideLeftPt", "RightSideRightPt")
        ends = "".join(
            f"<{tag} {self.xy(at)} />" for tag, at in zip(names, [(2, 10), (14, 10), (30, 2.5), (50, 0)], strict=True)
        )
        source = f'<Path path=";;&quot;Seepage&quot;;({"all"})" />' if water == "Parent" else ""
        self.analyses.append(
            (
                tags(Name=name, Kind=kind, Method=method, GeometryId=1) + more,
                tags(SlipSurface=search + tags(EntryExit=ends)) + entry,
                tags(ResultInputInfo=tags(Option=water) + source) if water else "",
            )
        )
        return self

    def store(self, fs, points=None, folder="Steady state/001", circle=CIRCLE, old=False):
        """`old` gives the names and headers of version 11.01."""
        points = self.metre * (arc() if points is None else points)
        listed = ",".join(str(self.metre * value) for value in circle)
        radius = "SlipRadius" if old else "SlipRadiusX"
        rows = f"SlipNum,SlipFOS,SlipCenterX,SlipCenterY,{radius}\r\n"
        rows += f"1,994,0,0,1\r\n2,{fs},{listed}\r\n3,{fs + 1},0,0,1\r\n"
        name, bottom = ("slice", "YBot") if old else ("column", "YBackBot")
        bases = [f"{a[0]},{b[0]},{a[1]},{b[1]}" for a, b in pairwise(points)]
        self.files[f"{folder}/slip_surface.csv"] = rows
        self.files[f"{folder}/{name}_2.csv"] = "\r\n".join([f"XLeft,XRight,{bottom}Left,{bottom}Right", *bases[::-1]])
        return self

    def seepage(self, folder, level, floor=-8):
        """Still water up to `level`, on quadrilaterals that follow the ground, with a line element among them."""
        xs = np.arange(0, 56, 5.0)
        tops = np.interp(xs, *np.transpose(GROUND))
        nodes = [(x, floor + share * (top - floor)) for x, top in zip(xs, tops, strict=True) for share in (0, 0.5, 1)]
        quads = [(n, n + 3, n + 4, n + 1) for n in range(1, len(nodes) - 3) if n % 3]
        header = (
            "ply\nformat binary_little_endian 1.0\nelement version 1\nproperty ushort major\nproperty ushort minor\n"
            f"element node {len(nodes)}\nproperty double x\nproperty double y\nproperty double z\n"
            f"element element {len(quads) + 1}\nproperty uchar shape_kind\nproperty uint owner\n"
            "property list uchar uint id\nelement guid 0\nproperty uchar id\nend_header\n"
        )
        rows = [struct.pack("<3d", self.metre * x, self.metre * y, 0) for x, y in nodes]
        rows += [struct.pack("<BIB2I", 1, 0, 2, 1, 2), *(struct.pack("<BIB4I", 3, 0, 4, *quad) for quad in quads)]
        self.files[f"{folder.partition('/')[0]}/Mesh.ply"] = header.encode() + struct.pack("<2H", 1, 0) + b"".join(rows)
        pressures = [f"{n},{self.force(9.807 * (level - y), 2)}" for n, (_, y) in enumerate(nodes, 1)]
        self.files[f"{folder}/node.csv"] = "\n".join(["Node,PoreWaterPressure,XTotalStress", *pressures])
        return self

    def xml(self):
        corners = list(dict.fromkeys(point for region in self.regions for point in region))
        points = "".join(f'<Point ID="{n}" {self.xy(point)} />' for n, point in enumerate(corners, 1))
        regions = "".join(
            tags(Region=tags(ID=n, PointIDs=",".join(str(corners.index(point) + 1) for point in region)))
            for n, region in enumerate(self.regions, 1)
        )
        uses = "".join(
            f'<GeometryUsesMaterial ID="Regions-{n}" Entry="{n}" />' for n in range(1, len(self.materials) + 1)
        )
        data = tags(
            DataPoints="".join(f'<DataPoint Number="{n}" {self.xy(p)} />' for n, p in enumerate(self.points, 1))
        )
        weight = tags(UnitWaterWeight=self.force(9.807, 3))
        parts = dict.fromkeys(("Analyses", "Contexts", "StabilityItems", "WaterItems"), "")
        for n, (analysis, entry, water) in enumerate(self.analyses, 1):
            parts["Analyses"] += tags(Analysis=tags(ID=n) + analysis)
            parts["Contexts"] += tags(Context=tags(AnalysisID=n, GeometryUsesMaterials=uses))
            parts["StabilityItems"] += tags(StabilityItem=tags(AnalysisID=n, Entry=data + entry))
            parts["WaterItems"] += tags(WaterItem=tags(AnalysisID=n, Entry=water + weight))
        body = tags(
            **parts,
            Coordinates=f'<EngCoords UnitSystem="{self.system}" />',
            Geometries=tags(Geometry=tags(Points=points + '<Point ID="999" />', Regions=regions)),
            Materials="".join(tags(Material=tags(ID=n) + one) for n, one in enumerate(self.materials, 1)),
            Reinforcements=self.products,
        )
        info = '<FileInfo Author="ACCOUNT-NAME" Title="ACCOUNT-NAME" />'
        return f'<?xml version="1.0" encoding="utf-8"?><GSIData Version="11.05">{info}{body}</GSIData>'

    def save(self, path):
        return zipped(path, {"Another name.xml": self.xml(), **self.files})


def zipped(path, files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def dam(path):
    """For the manual: a solved analysis with a water line, and an unsolved one that is refused."""
    project = Gsz()
    project.add(entry=project.piezometric([TABLE]), water="PiezoSurface", method="Bishop").store(1.33)
    return project.add("Drawdown", entry=tags(Control=tags(IsRapidDrawdown="true"))).save(path)

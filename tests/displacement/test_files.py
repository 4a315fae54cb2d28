"""Records and hazard curves in each format, written here from one known list of numbers."""

import json
import math

import numpy as np
import pytest

import quakeslope as qs
from tests.displacement.shaking import wedge

GAL = 980.665
VALUES = np.array([0.0, 0.125, -0.25, 0.5, -1.125, 0.375, 0.25, 0.0, -0.125, 0.125, 0.25, -0.125])  # g; their mean is 0
TIMES = 0.02 * np.arange(len(VALUES))


def rows(values, form, count):
    return "".join("".join(map(form.format, values[at : at + count])) + "\n" for at in range(0, len(values), count))


def columns(header, form="{:.2f},{:.6f}", times=TIMES, values=VALUES):
    return header + "".join(form.format(*pair) + "\n" for pair in zip(times, values, strict=True))


def peer(sizes="NPTS=   12, DT=   .0200 SEC,", kind="ACCELERATION TIME SERIES IN UNITS OF G", channel="090"):
    return f"PEER NGA STRONG MOTION DATABASE RECORD\nNowhere, 1/1/2000, Up River, {channel}\n{kind}\n{sizes}\n" + rows(
        VALUES, "{:15.7E}", 5
    )


def esm(kind="ACCELERATION", units="cm/s^2", stream="HNE"):
    keys = f"EVENT_NAME: NOWHERE\nSAMPLING_INTERVAL_S: 0.020000\nNDATA: 12\nSTREAM: {stream}\nUNITS: {units}\n"
    return f"{keys}PGA_CM/S^2: -1103.2\nDATA_TYPE: {kind}\nUSER5: \n" + rows(GAL * VALUES, "{:.6f}", 1)


def nied(direction="N-S"):
    keys = {"Origin Time": "2000/01/01 00:00:00", **dict.fromkeys("abcdefghi", "0"), "Sampling Freq(Hz)": "50Hz"}
    keys |= {"Duration Time(s)": "1", "Dir.": direction, "Scale Factor": "980.665(gal)/8000"}
    keys |= {"Max. Acc. (gal)": "1103", "Last Correction": "2000/01/01", "Memo.": ""}
    return "".join(f"{key:18}{value}\n" for key, value in keys.items()) + rows(8000 * VALUES + 4321, "{:9.0f}", 8)


def csmip(head=" 12 POINTS OF ACCEL DATA EQUALLY SPACED AT  .020 SEC.  (UNITS: CM/SEC/SEC)"):
    """Its fields touch."""
    return "".join(
        f"CORRECTED ACCELEROGRAM   1-S1-00001.01       CHAN  {number}: {name}     FROM\nNOWHERE\n{head}\n"
        f"{rows(factor * GAL * VALUES, '{:10.4f}', 8)} 12 POINTS OF VELOC DATA EQUALLY SPACED AT  .020 SEC.\n"
        f"{rows(VALUES, '{:10.3f}', 8)}/&  ----------  END OF DATA FOR CHANNEL  {number}  ----------\n"
        for number, name, factor in ((1, " 90 DEG", 0.5), (2, "UP", 0.25), (3, "  0 DEG", 1))
    )


def csmnc(kind="CORRECTED ACCELERATION          UNIT: CM/SEC/SEC"):
    sizes = "NO. OF POINTS:  12  EQUALLY SPACED INTERVALS OF:  0.020  SEC"
    return f"051AAA000101\n0000101 2000-01-01\nCOMP. EW\n{kind}\n{sizes}\nPRE-EVENT TIME:  20  SEC\nCSMNC\n\n" + rows(
        GAL * VALUES, "{:14.6E}", 8
    )


def read(tmp_path, text, name="record.txt", encoding="utf-8", **options):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return qs.read_record(tmp_path / name, **options)


READABLE = {
    "PEER": (peer(), {}),
    "old PEER": (peer("12    0.0200    NPTS, DT"), {"dt": 0.02, "units": "G"}),
    "ESM": (esm(), {}),
    "K-NET": (nied(), {}),
    "KiK-net": (nied("5"), {}),
    "CSMIP by number": (csmip(), {"channel": 3}),
    "CSMIP by name": (csmip(), {"channel": "0 deg"}),
    "newer CSMIP": (
        csmip(" 12 points of accel data equally spaced at 0.020 sec, in cm/sec2. (8f10.5)"),
        {"channel": "3"},
    ),
    "Chinese": (csmnc(), {}),
    "two columns": (columns("\ufeff# Time Series: Nowhere\n# Time (s),Acceleration (g's)\n"), {}),
    "no header": (columns("", "{:.2f} {:.6e}", values=GAL * VALUES), {"units": "gal"}),
    "tabs": (columns("Time(s)\tAcc(m/s²)\n", "{:.2f}\t{:.7f}", values=9.80665 * VALUES), {}),
    "spaces in headers": (columns("Time [s]  Acceleration [cm/sec^2]\n", "{:6.2f}  {:11.5f}", values=GAL * VALUES), {}),
    "decimal commas": (columns("t;a (g)\n", "{:.2f};{:.6f}").replace(".", ","), {}),
    "a row of units": (columns("time,acceleration\nms,g\n", times=1000 * TIMES), {}),
    "a snake's header": (columns("time_s,acc_g\n"), {}),
    "Chinese headers": (columns("时间(s),加速度(gal)\n", values=GAL * VALUES), {}),
    "times last": (columns("a (g),time\n", "{1},{0:.2f}"), {}),
    "a counter": (columns("", times=np.arange(12)), {"dt": 0.02, "units": "g"}),
    "with velocities": (columns("t,vel (cm/s),acc (g)\n", "{0:.2f},7,{1}"), {}),
    "one of three": (columns("t,NS (g),EW (g)\n", "{0:.2f},0.1,{1}"), {"channel": "ew"}),
    "one column": (rows(VALUES, "{}", 1), {"dt": 0.02, "units": "g"}),
    "one with commas": (rows(VALUES, "{}", 1).replace(".", ","), {"dt": 0.02, "units": "g"}),
    "one with its step": ("Vs30 (m/s) 400\ndt = 20 ms\nUnits: g\n" + rows(VALUES, "{}", 1), {}),
    "a count first": ("12\n" + rows(GAL * VALUES, "{}", 1), {"dt": 0.02, "units": "gal"}),
    "a count and a step": ("12\n0.02\n" + rows(GAL * VALUES, "{}", 1), {"units": "gal"}),
    "a sampling rate": ("Sampling rate: 50 Hz\nAcceleration (g)\n" + rows(VALUES, "{}", 1), {}),
    "DEEPSOIL": (columns("12 0.02\n", "{:.2f} {}"), {"units": "g"}),
    "with Arias intensity": (columns("Time,Acceleration (g),Arias (%)\n", "{:.2f},{},5"), {}),
    "eqsig": ("a label\n12 0.0200\n" + rows(9.80665 * VALUES, "{}", 1), {"units": "m/s^2"}),
}


@pytest.mark.parametrize(("text", "options"), READABLE.values(), ids=READABLE)
@pytest.mark.parametrize(("ending", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
def test_each_format_gives_the_numbers(tmp_path, text, options, ending, encoding):
    record = read(tmp_path, text.replace("\n", ending), encoding=encoding, **options)
    assert record.acceleration == pytest.approx(VALUES, abs=1e-6)
    assert (record.dt, record.is_vertical, record.warnings) == (pytest.approx(0.02), False, ())


def test_a_gap_in_one_column_is_warned_of(tmp_path):
    text = rows(VALUES, "{}", 1).replace("0.5\n", "\n")
    assert "blank lines" in read(tmp_path, text, dt=0.02, units="g").warnings[0]


def test_times_may_be_rounded(tmp_path):
    text = columns("t,a (g)\n", "{:.3f},{}", np.arange(600) / 128, np.tile(VALUES, 50))
    assert read(tmp_path, text).dt == pytest.approx(1 / 128, rel=1e-5)


REFUSED = {
    "no step": (rows(VALUES, "{}", 1), {"units": "g"}, "dt: record.txt does not state its time step"),
    "no unit": (columns("time,acceleration\n"), {}, "units: record.txt does not state its units"),
    "an unknown unit": (columns("t,acc (counts)\n"), {}, "units: record.txt does not state its units"),
    "another step": (peer(), {"dt": 0.01}, "dt: 0.01 is not what record.txt states"),
    "another unit": (peer(), {"units": "gal"}, "units: 'gal' is not what record.txt states"),
    "gal as g": (columns("", values=GAL * VALUES), {"units": "g"}, "in g its peak is 1.1e.03 g"),
    "ms as s": (columns("t,a (g)\n", times=1000 * TIMES), {}, "time step of 20 s"),
    "a gap": (columns("t,a (g)\n", times=TIMES + 0.02 * (TIMES > 0.1)), {}, "uneven: 0.04 s at line 8"),
    "a drift": (columns("t,a (g)\n", "{:.5f},{}", TIMES**1.1), {}, "uneven"),
    "PEER's velocity": (peer(kind="VELOCITY TIME SERIES IN UNITS OF CM/S"), {}, "it holds a velocity"),
    "ESM's displacement": (esm("DISPLACEMENT", "cm"), {}, "it holds a displacement"),
    "ESM's spectrum": (esm("ACCELERATION RESPONSE SPECTRUM"), {}, "it holds a spectrum"),
    "a Chinese velocity": (csmnc("VELOCITY   UNIT: CM/SEC"), {}, "it holds a velocity"),
    "a velocity's header": (columns("Time (s),Velocity\n"), {"units": "g"}, "it holds a velocity"),
    "a velocity's unit": (columns("Time (s),EW (cm/s)\n"), {}, "it holds a velocity"),
    "a velocity's units": (columns(""), {"units": "cm/s"}, "units: 'cm/s' is that of a velocity"),
    "a spectrum": (columns("Period [sec],Response Acceleration [g]\n"), {}, "it holds a spectrum"),
    "thousands": (columns("t\ta (gal)\n", "{:.2f}\t{:,.0f}", values=GAL * VALUES), {}, "line 6 has '-1,103'"),
    "cut short": (peer()[:-31], {}, "states 12 values, but holds 10"),
    "too long": (peer("NPTS= 9, DT= .02 SEC"), {}, "states 9 values, but holds 12"),
    "a word": (peer().replace("1.2500000E-01", "missing", 1), {}, "line 5 is"),
    "a first NaN": ("nan\n" + rows(VALUES, "{}", 1), {"dt": 0.02, "units": "g"}, "line 1 has 'nan'"),
    "a first fault": (columns("t,a (g)\n").replace("0.00,", "n/a,"), {}, "line 2 has 'n/a'"),
    "a last fault": (columns("t,a (g)\n") + "0.24,#DIV/0!\n", {}, "line 14 has '#DIV/0!'"),
    "rows of values": (rows(VALUES, " {}", 4), {"dt": 0.02, "units": "g"}, "the first column does not hold times"),
    "no channel": (csmip(), {}, "channel: record.txt has 3.*'2: up'"),
    "another channel": (csmip(), {"channel": 4}, "channel: 4 is not in"),
    "nothing": ("", {}, "no line holds numbers alone"),
}


@pytest.mark.parametrize(("text", "options", "error"), REFUSED.values(), ids=REFUSED)
def test_a_fault_is_refused_by_name(tmp_path, text, options, error):
    with pytest.raises(qs.ProblemError, match=error):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("text", [peer(), esm(), nied(), csmip(), csmnc(), columns("t,a (g)\n")], ids=range(6))
def test_a_damaged_file_is_read_or_refused(tmp_path, text):
    random = np.random.default_rng(0)
    for start, length in zip(random.integers(len(text), size=60), random.integers(1, 40, 60), strict=True):
        try:
            assert read(tmp_path, text[:start] + text[start + length :], channel=1).pga <= 10
        except qs.ProblemError as error:
            assert error.description


@pytest.mark.parametrize(
    "text",
    [peer(channel="UP"), esm(stream="HNZ"), nied("U-D"), nied("6"), columns("# Nowhere - ABC-UP\nt,a (g)\n")],
    ids=range(5),
)
def test_a_vertical_record_is_read_but_slides_nothing(tmp_path, text):
    assert read(tmp_path, text).is_vertical
    with pytest.raises(qs.ProblemError, match=r"displacement.records\[0\]: .* vertical"):
        qs.load(wedge(model="rigid", records=[tmp_path / "record.txt"]))


def test_a_problem_names_files_beside_it_and_keeps_their_numbers_and_warnings(tmp_path):
    (tmp_path / "raw.dat").write_text(csmnc("UNCORRECTED ACCELERATION  UNIT: CM/SEC/SEC"))
    (tmp_path / "plain").write_text(rows(VALUES, "{}", 1))
    records = [{"file": "raw.dat", "scale": 0.5}, {"file": "plain", "dt": 0.02, "units": "g", "name": "mine"}]
    (tmp_path / "p.json").write_text(json.dumps(wedge(model="rigid", records=records)))
    result = qs.displacement(tmp_path / "p.json")
    assert [(one.name, one.pga) for one in result.records] == [("raw.dat", pytest.approx(0.5625)), ("mine", 1.125)]
    assert result.warnings[0].startswith("raw.dat: Its file says that it is uncorrected")
    assert qs.load(qs.load(tmp_path / "p.json").to_dict()) == qs.load(tmp_path / "p.json")
    with pytest.raises(qs.ProblemError, match=r"displacement.records\[0\].dt: plain does not state"):
        qs.load(wedge(model="rigid", records=[{"file": tmp_path / "plain", "units": "g"}]))


LEVELS, RATES = [0.1, 0.4, 1.6], [0.02, 0.001, 0.00001]
POES = ",".join(repr(-math.expm1(-50 * rate)) for rate in RATES)
OPENQUAKE = (
    "#,,,\"generated_by='OpenQuake', kind='mean', investigation_time=50.0, imt='SA(0.2)'\"\n"
    f"lon,lat,depth,poe-0.0010000,poe-0.1000000,poe-0.4000000,poe-1.6000000\n9.5,45.0,0.0,1.0,{POES}\n"
)
USGS = f"name,lon,lat,0.1,0.4,1.6\nNorth,-122,38,1,0.1,0.01\nSouth,-122,37,{','.join(map(str, RATES))}\n"
OLD_JSON = [
    {"metadata": {"imt": {"value": name}, "xvals": LEVELS}, "data": [{"yvals": rates}]}
    for name, rates in (("SA0P2", [1, 1, 1]), ("PGA", RATES))
]
PARTS = [
    {"component": name, "values": {"xs": LEVELS, "ys": ys}} for name, ys in (("Grid", [1, 1, 1]), ("Total", RATES))
]
NEW_JSON = {"hazardCurves": [{"imt": {"value": "SA1P0"}, "data": PARTS}]}


def curve_in(tmp_path, content, **keys):
    path = tmp_path / ("curve.csv" if isinstance(content, str) else "curve.json")
    path.write_text(content if isinstance(content, str) else json.dumps({"response": content}))
    table = {"model": "rigid", "records": [qs.GroundMotion(VALUES, 0.02)], "hazard_curve": {"file": path, **keys}}
    return qs.load(wedge(**table)).displacement.hazard_curve


@pytest.mark.parametrize(
    ("content", "keys", "measure"),
    [
        (OPENQUAKE, {}, "SA0P2"),
        (OPENQUAKE + "9.6,45.0,0.0,0,0,0,0\n", {"site": 1, "measure": "sa(0.2)"}, "SA0P2"),
        (USGS, {"site": "south", "values": "rates"}, None),
        (f"name,lon,lat,0.1,0.4,1.6\nA,1,2,{POES}\n", {"values": "probabilities", "investigation_time": 50}, None),
        (columns("PGA (g),rate\n", "{},{}", LEVELS, RATES), {"values": "rates", "measure": "PGA"}, "PGA"),
        (OLD_JSON, {}, "PGA"),
        (NEW_JSON, {}, "SA1P0"),
    ],
    ids=range(7),
)
def test_each_hazard_curve_gives_annual_rates(tmp_path, content, keys, measure):
    curve = curve_in(tmp_path, content, **keys)
    assert (curve.levels, curve.rates, curve.measure) == (tuple(LEVELS), pytest.approx(RATES), measure)


@pytest.mark.parametrize(
    ("content", "keys", "error"),
    [
        (USGS, {"site": 2}, "hazard_curve.values: curve.csv does not say"),
        (USGS, {"values": "rates"}, "hazard_curve.site: curve.csv has 2 sites"),
        (USGS, {"site": 2, "values": "probabilities"}, "investigation_time: this key is missing"),
        (OPENQUAKE, {"measure": "PGA"}, "measure: 'PGA' is not in curve.csv"),
        (OPENQUAKE, {"values": "rates"}, "values: 'rates' is not what"),
        (OPENQUAKE.replace("SA(0.2)", "PGV"), {}, "'PGV' is not a measure"),
        (OPENQUAKE.replace(f"1.0,{POES}", "0,0,0,0"), {}, "fewer than two rates are above zero"),
        (columns("", "{},{}", LEVELS, [50.0, 475.0, 2475.0]), {"values": "rates"}, "not return periods"),
        (columns("PGA (m/s2),rate\n", "{},{}", LEVELS, RATES), {"values": "rates"}, "Give levels in g"),
        (columns("PGA (g),PoE\n", "{},{}", LEVELS, RATES), {"values": "rates"}, "values: 'rates' is not what"),
        (columns("Sa(1.0) (g),rate\n", "{},{}", LEVELS, RATES), {"values": "rates", "measure": "PGA"}, "SA1P0"),
        ({"curves": []}, {}, "no hazard curve in a layout"),
        (OLD_JSON, {"levels": LEVELS}, "levels: this key cannot stand beside"),
    ],
    ids=range(13),
)
def test_a_doubtful_hazard_curve_is_refused(tmp_path, content, keys, error):
    with pytest.raises(qs.ProblemError, match=error):
        curve_in(tmp_path, content, **keys)

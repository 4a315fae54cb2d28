"""A file that cannot be read gets one line with the cause, and no damage gives a crash."""

import copy
import errno
import io
import json
import random
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

import quakeslope as qs
from quakeslope._formats.dstability import files
from quakeslope._formats.geostudio import results
from quakeslope._io import archive, xml
from tests.projects import test_dstability, test_geostudio
from tests.projects.gsz import Gsz, dam, zipped
from tests.projects.stix import Stix

LAUGHS = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><GSIData>&c;</GSIData>'


def cut_short(path):
    path.write_bytes(dam(path).read_bytes()[:900])


def garbled(path):
    data = dam(path).read_bytes()
    path.write_bytes(data[:200] + bytes(50) + data[250:])


def without_layers(path):
    project = Stix()
    project.stage["geometries"]["Layers"] = []
    project.save(path)


def with_model(text, **options):
    return lambda path: zipped(path, {"model.xml": text}, **options)


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("a.gsz", cut_short, "truncated"),
        ("a.gsz", garbled, "is damaged"),
        ("a.gsz", lambda path: path.write_text("x,y"), "not a GeoStudio project"),
        ("a.stix", lambda path: path.write_bytes(b""), "not a D-Stability project"),
        ("a.gsz", Stix().save, "not a GeoStudio project"),
        ("a.stix", dam, "not a D-Stability project"),
        ("a.gsz", lambda path: None, "cannot be read"),
        ("a.zip", dam, "ends in .gsz or .stix"),
        ("a.gsz", Gsz().add(kind="SEEP/W").save, "no stability analysis, only SEEP/W"),
        ("a.stix", without_layers, "no geometry"),
        ("a.gsz", with_model(Gsz().add().xml().replace("StabilityItems", "SlopeItems")), "GeoStudio 2021 or later"),
        ("a.gsz", with_model("<GSIData><a>"), "not valid XML"),
        ("a.gsz", with_model(LAUGHS), "entities are never expanded"),
        ("a.gsz", with_model(LAUGHS.encode("utf-16")), "entities are never expanded"),
        ("a.gsz", with_model("<a>" * 100_000), "nested over 64 levels"),
        ("a.gsz", with_model("<GSIData />", compression=zipfile.ZIP_BZIP2), "packed in an unusual way"),
        ("a.stix", lambda path: zipped(path, {"soils.json": "[" * 100_000}), "nested too deeply"),
        ("a.stix", lambda path: zipped(path, {"soils.json": "{"}), "not valid JSON"),
    ],
)
def test_a_file_that_cannot_be_read_gets_one_line(name, write, cause, tmp_path):
    write(tmp_path / name)
    with pytest.raises(qs.ProblemError) as caught:
        qs.read_project(tmp_path / name)
    (line,) = str(caught.value).splitlines()
    assert line.startswith(str(tmp_path / name))
    assert cause in line


@pytest.mark.parametrize("name", ["a.gsz", "a.json"])
def test_a_file_that_opens_and_then_fails_to_read_gets_its_cause(name, tmp_path, monkeypatch):
    class OnBadDisk(io.BytesIO):
        def read(self, size=-1):
            raise OSError(errno.EIO, "Input/output error")

    real_open = Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *rest, **keys: OnBadDisk() if path.name == name else real_open(path, *rest, **keys)
    )
    with pytest.raises(qs.ProblemError, match="cannot be read: Input/output error"):
        qs.load(tmp_path / name)


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        *((archive, name) for name in ("MAX_MEMBERS", "MAX_MEMBER_BYTES", "MAX_TOTAL_BYTES")),
        (xml, "MAX_ELEMENTS"),
        (results, "MAX_ROWS"),
        (files, "MAX_VALUES"),
    ],
)
def test_a_limit_is_named_when_it_is_passed(module, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(qs.ProblemError, match=r"over 2 .*, the limit"):
        qs.read_project(Stix().save(tmp_path / "a.stix") if module is files else dam(tmp_path / "a.gsz"))


def test_no_member_is_written_to_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = Gsz().add()
    project.files["../outside.txt"] = project.files["inside.txt"] = "text"
    (tmp_path / "here").mkdir()
    assert qs.load(project.save(tmp_path / "here" / "a.gsz"))
    assert {path.name for path in tmp_path.rglob("*")} == {"here", "a.gsz"}


ODD = ("", "0", "-1", "1e300", "nan", "x", "7")


def damaged_gsz(path, rng):
    project = Gsz()
    rng.choice(test_geostudio.FEATURES)(project)
    root = ElementTree.fromstring(project.store(1.5).xml())
    element = rng.choice(list(root.iter()))
    if rng.random() < 0.15:
        name = rng.choice(sorted(project.files))
        content = project.files[name]
        project.files[name] = content[: rng.randrange(len(content))]
    elif element.attrib:
        element.set(rng.choice(sorted(element.attrib)), rng.choice(ODD))
    elif len(element):
        element.remove(rng.choice(list(element)))
    else:
        element.text = rng.choice(ODD)
    return zipped(path.with_suffix(".gsz"), {"a.xml": ElementTree.tostring(root), **project.files})


def damaged_stix(path, rng):
    project = rng.choice([Stix(), test_dstability.with_aquifer(Stix()), test_dstability.uncertain("Mean")])
    rng.choice(test_dstability.FEATURES)(project)
    parts = holder = copy.deepcopy(project.files())
    key = rng.choice(sorted(parts))
    while isinstance(inner := holder[key], dict | list) and inner and rng.random() < 0.9:
        holder, key = inner, rng.choice(sorted(inner) if isinstance(inner, dict) else range(len(inner)))
    holder[key] = rng.choice([None, [], {}, "NaN", "x", 0, -1, 7, 1e300, True])
    return zipped(path.with_suffix(".stix"), {name: json.dumps(keys) for name, keys in parts.items()})


@pytest.mark.parametrize("damaged", [damaged_gsz, damaged_stix])
def test_damage_anywhere_is_an_error_or_a_refusal_and_never_a_crash(damaged, tmp_path):
    refused = 0
    for seed in range(40):
        with suppress(qs.ProblemError):
            for analysis in qs.read_project(damaged(tmp_path / "a", random.Random(seed))).analyses:
                assert (analysis.problem is None) == bool(analysis.refused)
                refused += bool(analysis.refused)
    assert refused > 5

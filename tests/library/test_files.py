import json

import pytest
import yaml

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope._io.documents import MAX_BYTES
from tests.problems import seepage_problem, workload

YAML = """\
slope: {{height: 10, angle: 30}}
materials:
  - name: {name}
    unit_weight: 19
    cohesion: {cohesion}
    friction_angle: 25
"""


def slope_yaml(name="soil", cohesion="10"):
    return YAML.format(name=name, cohesion=cohesion)


@pytest.fixture
def load(tmp_path):
    def write_and_load(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return qs.load(path)

    return write_and_load


def test_every_source_gives_the_same_problem(load):
    data = workload("layered")
    problem = qs.load(data)
    assert qs.load(problem) == problem
    assert load("a.JSON", json.dumps(data)) == problem
    assert load("a.Yml", yaml.safe_dump(data)) == problem
    assert qs.load(str(EXAMPLES["embankment"].path)) == qs.load(data | {"title": "Embankment on clay"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[earthquake]\nkh = 0.1\nmethod = 'spencer'\n", r"^earthquake\.method: .* above the first \[table\]"),
        ("[[materials]]\ntitle = 'Dam'\n", r"^materials\[0\]\.title: .* above the first"),
        ("[earthquake]\nkh = 0,1\n", "line 2.* in 'kh = 0,1'"),
        ("[materials]\nname = 'a'\n[materials]\nname = 'b'\n", "line 3.* two brackets"),
        ("[materials]\nname = 'a'\n[[materials]]\nname = 'b'\n", "line 3.* two brackets"),
    ],
)
def test_the_usual_slips_in_toml_are_explained(load, text, said):
    with pytest.raises(qs.ProblemError, match=said):
        load("a.toml", text)


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + "}"
    return "[" + ",\n".join(map(toml_value, value)) + "]" if isinstance(value, list) else json.dumps(value)


def test_a_large_mesh_is_read_from_indented_json_with_all_its_digits(load):
    data = seepage_problem(50_000)
    grid = load("a.json", json.dumps(data, indent=4).replace("\n", "\r\n")).section.pore_pressure_grid
    assert grid.model_dump(mode="json", exclude_defaults=True) == data["section"]["pore_pressure_grid"]


def test_a_large_mesh_is_read_from_toml(load):
    data = seepage_problem(20_000)
    assert load("a.toml", "\n".join(f"{key} = {toml_value(value)}" for key, value in data.items())) == qs.load(data)


def test_a_small_mesh_is_read_from_yaml_though_a_large_one_is_in_its_comments(load):
    data = seepage_problem(300)
    assert load("a.yaml", yaml.safe_dump(data) + "# - [1, 2, 3]\n" * 40_000) == qs.load(data)


@pytest.mark.parametrize("entry", ["- [1.5, -2, 0]\n", "- - 1.5\n  - -2\n  - 0\n"])
def test_a_large_mesh_in_yaml_is_refused_unread(load, monkeypatch, entry):
    monkeypatch.setattr("quakeslope._io.yaml._Loader", None)
    with pytest.raises(qs.ProblemError, match=r"limit of 100,000 values.*JSON or TOML"):
        load("a.yaml", "points:\n" + entry * 60_000)


def test_an_edited_copy_is_checked_again():
    problem = qs.load(workload("layered"))
    assert qs.load(problem) is problem
    with pytest.raises(qs.ProblemError, match=r"earthquake\.kh"):
        qs.load(problem.model_copy(update={"earthquake": {"kh": 196}}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_unicode_is_read_without_a_warning(load, caplog, encoding, newline):
    content = slope_yaml(name="黏土 φ").replace("\n", newline).encode(encoding)
    assert load("a.yaml", content).materials[0].name == "黏土 φ"
    assert not caplog.records


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("粉质黏土", "GBK"), ("Böschung", "Windows-1252"), ("argile à 19 kN/m³", "Windows-1252")],
)
def test_a_guessed_code_page_is_named(load, caplog, name, encoding):
    assert load("a.yaml", slope_yaml(name=name).encode(encoding)).materials[0].name == name
    assert f"read as {encoding}" in caplog.text


@pytest.mark.parametrize(
    ("text", "number"), [("1e-6", 1e-6), ("1E3", 1000), ("010", 10), (".5", 0.5), ("+7.", 7), ("1_000", 1000)]
)
def test_yaml_numbers_mean_what_they_show(load, text, number):
    assert load("a.yaml", slope_yaml(cohesion=text)).materials[0].cohesion == number


@pytest.mark.parametrize("text", ["1:30", "no", "0x10", "1,5", "true", ".nan", ""])
def test_yaml_does_not_invent_numbers(load, text):
    with pytest.raises(qs.ProblemError, match=r"materials\[0\]\.cohesion: .* is not a (finite )?number"):
        load("a.yaml", slope_yaml(cohesion=text))


@pytest.mark.parametrize("name", ["no", "ON", "010", "2024-01-02"])
def test_yaml_names_stay_text(load, name):
    assert load("a.yaml", slope_yaml(name=name)).materials[0].name == name


def test_yaml_merges_may_override_a_key(load):
    data = workload("layered")
    del data["materials"]
    text = yaml.safe_dump(data) + (
        "materials:\n"
        "- &fill {name: fill, unit_weight: 19, cohesion: 10, friction_angle: 28}\n"
        "- {<<: *fill, name: clay, cohesion: 28, friction_angle: 15}\n"
    )
    assert load("a.yaml", text) == qs.load(workload("layered"))


ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
BAD_FILES = {
    "repeat.json": ('{"slope": {"height": 1, "height": 2}}', "'height' is repeated"),
    "repeat.yaml": ("slope:\n  height: 1\n  height: 2\n", "line 3: the key 'height' is repeated"),
    "repeat.toml": ("[slope]\nheight = 1\nheight = 2\n", "line 3"),
    "syntax.json": ('{\n"slope": }', "line 2"),
    "syntax.yaml": ("a: 1\n\tb: 2\n", "line 2"),
    "syntax.toml": ("a = 1\nb = \n", "line 2"),
    "control.yaml": ("a: 1\nb: \x07\n", "line 2"),
    "tag.yaml": ("slope: !!python/tuple [1]", "line 1: the tag"),
    "bomb.yaml": (ALIAS_BOMB, "limit of 100,000 values"),
    "cycle.yaml": ("a: &a [*a]", "limit of 100,000 values"),
    "nested.json": ("[" * 40 + "]" * 40, "limit of 32 levels"),
    "deep.json": ("[" * 100_000, "limit of 32 levels"),
    "deep.yaml": ("- " * 5_000, "limit of 32 levels"),
    "deep.toml": ("a = " + "[" * 5_000, "limit of 32 levels"),
    "dotted.toml": ("a." * 100_000 + "a = 1", "limit of 32 levels"),
    "large.json": (" " * (MAX_BYTES + 1), "limit of 32,000,000 bytes"),
    "large.yaml": ("#" * 4_000_001, "limit of 4,000,000 characters"),
    "empty.json": ("", "holds no keys"),
    "list.yaml": ("- 1", "holds no keys"),
    "binary.json": (b"PK\x03\x04\0\0\0\0\xff", "not text"),
    "slope.txt": ("{}", ".json, .toml, .yaml, .yml"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_refused_by_name(load, name):
    content, cause = BAD_FILES[name]
    with pytest.raises(qs.ProblemError) as caught:
        load(name, content)
    assert caught.value.field.endswith(name)
    assert cause in caught.value.description


def test_what_is_not_a_file_is_refused(tmp_path):
    (tmp_path / "folder.toml").mkdir()
    for source in (tmp_path / "missing.toml", tmp_path / "folder.toml", "nul\0.toml"):
        with pytest.raises(qs.ProblemError, match="Check the path"):
            qs.load(source)
    with pytest.raises(qs.ProblemError, match="is not a problem"):
        qs.load(7)

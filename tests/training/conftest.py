import pytest

from quakeslope_training.families import champions


@pytest.fixture
def poor_shipped(tmp_path, monkeypatch):
    """Call it with a file's bytes, and they are the shipped Bishop model: a quick fit could never beat the real one."""
    real = champions.shipped_file

    def ship(content):
        (path := tmp_path / "shipped.onnx").write_bytes(content)
        monkeypatch.setattr(champions, "shipped_file", lambda family: path if family.name == "bishop" else real(family))
        champions.shipped.cache_clear()

    yield ship
    champions.shipped.cache_clear()

"""The list of stored models."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from quakeslope._families.results import Models, StoredModel, model_errors
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_training.families.champions import SHIPPED, champion, shipped
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.store import StoreError, store_exists, with_registry

if TYPE_CHECKING:
    from quakeslope_training.registry import Registry

_MAX_LISTED = 1000  # of each family's versions, and of the site models


def models() -> Models:
    """List the family models, with the champion of each, and the site models that queries have trained."""

    def registered(registry: "Registry") -> dict[str, list[Any]]:
        families = {name: registry.versions(family.model_name) for name, family in FAMILIES.items()}
        return {**families, "site": registry.site_versions()}

    listed, warnings = [], []
    try:
        versions: dict[str, list[Any]] = with_registry(registered) if store_exists() else {}
    except StoreError:
        versions, warnings = (
            {},
            [Caution("store_outage", "The MLflow store could not be used, so its models are not listed.")],
        )
    for name, family in FAMILIES.items():
        serving, built_in = champion(family), shipped(family)
        number = serving.model.version if serving.model else None
        listed += [_stored(found, int(found.version) == number) for found in versions.get(name, [])[:_MAX_LISTED]]
        if built_in.model:
            errors = model_errors(built_in.model.card.errors)
            listed.append(StoredModel(name=family.model_name, version=SHIPPED, champion=not number, errors=errors))
        warnings += [*serving.warnings, *built_in.warnings]
    listed += [_stored(found, False) for found in versions.get("site", [])[:_MAX_LISTED]]
    for name in (name for name, found in versions.items() if len(found) > _MAX_LISTED):
        warnings.append(
            Caution("list_cut", f"Only the newest {_MAX_LISTED:,} of {len(versions[name]):,} {name} models are listed.")
        )
    return Models(models=tuple(listed), warnings=texts(dict.fromkeys(warnings)))


def _stored(version: Any, is_champion: bool) -> StoredModel:
    return StoredModel(
        name=version.name,
        version=int(version.version),
        champion=is_champion,
        created=f"{datetime.fromtimestamp(version.creation_timestamp / 1000, UTC):%Y-%m-%dT%H:%M:%SZ}",
        errors=model_errors(version.tags),
    )

"""The list of stored models."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from quakeslope._formatting import text_table
from quakeslope._parts import ModelErrors, model_errors
from quakeslope._result import Result
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.records import Record
from quakeslope_training.access import store_exists, with_registry
from quakeslope_training.families.champions import SHIPPED, champion, shipped
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.faults import StoreError
from quakeslope_training.store import outage

if TYPE_CHECKING:
    from quakeslope_training.registry import Page, Registry

_MAX_LISTED = 1000  # of each family's versions, and of the site models


class StoredModel(Record):
    """A version of a family model or of a site model.

    Attributes:
        name: Its registered name.
        version: 0 is the model that ships with quakeslope.
        champion: Whether it answers for its family.
        created: In UTC, as 2030-01-31T12:00:00Z; None for a shipped model.
        errors: On its own test set.
    """

    name: str
    version: int
    champion: bool = False
    created: str | None = None
    errors: ModelErrors


class Models(Result):
    """The stored models.

    Attributes:
        models: The family models, then the site models; the newest of each first.
        warnings: What could not be listed, and why.
    """

    models: tuple[StoredModel, ...] = ()
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        rows = [("Name", "Version", "Created", "Error of Fs")]
        for model in self.models:
            version = f"{model.version}{' champion' if model.champion else ''}"
            rows.append((model.name, version, model.created or "shipped", str(model.errors.factor_of_safety or "")))
        return text_table(rows)


def models() -> Models:
    """List the family models, with the champion of each, and the site models that queries have trained."""
    listed, warnings = [], []
    try:
        versions = _registered() if store_exists() else {}
    except StoreError as error:
        versions = {}
        warnings.append(outage("its models are not listed", error))
    for name, family in FAMILIES.items():
        serving, built_in = champion(family), shipped(family)
        number = serving.model.version if serving.model else None
        listed += [_stored(found, int(found.version) == number) for found in versions.get(name, [])[:_MAX_LISTED]]
        if built_in.model:
            errors = model_errors(built_in.model.card.errors)
            listed.append(StoredModel(name=family.model_name, version=SHIPPED, champion=not number, errors=errors))
        warnings += [*serving.warnings, *built_in.warnings]
    listed += [_stored(found, False) for found in versions.get("site", [])[:_MAX_LISTED]]
    for name, found in versions.items():
        if len(found) > _MAX_LISTED:
            warnings.append(Caution("list_cut", f"Only the newest {_MAX_LISTED:,} {name} models are listed."))
    return Models(models=tuple(listed), warnings=texts(dict.fromkeys(warnings)))


def _registered() -> dict[str, list[Any]]:
    """By family, and under `site`. A long list comes in pages, each of which the store must give in a short time."""

    def of_families(registry: "Registry") -> dict[str, list[Any]]:
        return {name: registry.versions(family.model_name) for name, family in FAMILIES.items()}

    def page(token: str | None) -> "Page":
        return with_registry(f"list the site models {token or ''}".strip(), lambda registry: registry.site_page(token))

    families = with_registry("list the family models", of_families)
    sites, token = page(None)
    while token and len(sites) <= _MAX_LISTED:
        more, token = page(token)
        sites = [*sites, *more]
    return {**families, "site": sites}


def _stored(version: Any, is_champion: bool) -> StoredModel:
    return StoredModel(
        name=version.name,
        version=int(version.version),
        champion=is_champion,
        created=f"{datetime.fromtimestamp(version.creation_timestamp / 1000, UTC):%Y-%m-%dT%H:%M:%SZ}",
        errors=model_errors(version.tags),
    )

"""The versions of a family in the registry: comparing, promoting and rolling back. Version 0 is the shipped model."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError
from quakeslope_training.families.champions import CHAMPION, SHIPPED, champion_changed, checked_for, shipped
from quakeslope_training.families.datasets import unpacked
from quakeslope_training.families.family import Family, Terms
from quakeslope_training.families.scoring import SCORE, evaluate_model
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.registry import Registry
from quakeslope_training.runtime import Model
from quakeslope_training.store import passed_over

PARENT = "mlflow.parentRunId"
TEST_SET = "data/test.npz"  # among a parent run's artifacts
_PREDECESSORS = "earlier_champions"  # a tag of the registered model: version numbers, oldest first
_ROLLED_BACK = "rolled_back"  # a tag of a version, which keeps a training job from promoting it again
_MAX_PREDECESSORS = 200
_MIN_IMPROVEMENT = 1e-6  # a score that is better by a smaller share than this differs only by rounding
_MAX_LISTED = 20  # versions that an error message offers


class LifeCycleError(RuntimeError):
    """The registry was left as it was, for the reason given."""


class FamilyVersions:
    """A family's registered versions and its champion. `warnings` gathers the versions that were passed over."""

    def __init__(self, family: Family, registry: Registry) -> None:
        self.family, self._registry, self._name = family, registry, family.model_name
        self.versions: dict[int, Any] = {int(found.version): found for found in registry.versions(self._name)}
        self.warnings: list[Caution] = []

    @property
    def champion(self) -> int:
        found = self._registry.aliased(self._name, CHAMPION)
        return int(found.version) if found else SHIPPED

    def check(self, version: int) -> None:
        if version != SHIPPED and version not in self.versions:
            known = ", ".join(map(str, [*islice(self.versions, _MAX_LISTED), SHIPPED]))
            raise ProblemError("version", f"{version} is not a version of {self._name}. Choose from: {known}.")

    def model(self, version: int) -> Model | None:
        if version == SHIPPED:
            model, warnings = shipped(self.family)
        else:
            try:
                return checked_for(self.family, self._registry.fetch(self.versions[version]))
            except Exception as error:  # a lost artifact raises whatever its file system does
                model, warnings = None, (passed_over(f"Version {version} of {self._name}", error),)
        self.warnings += (warning for warning in warnings if warning not in self.warnings)
        return model

    def test_set(self, versions: Iterable[int]) -> Terms:
        """The test set of the first of these versions that has a usable one. No fit has seen any test set."""
        for version in versions:
            if version == SHIPPED:
                continue
            try:
                parent = self._registry.client.get_run(self.versions[version].run_id).data.tags[PARENT]
                return unpacked(self.family, self._registry.download(parent, TEST_SET))
            except Exception as error:
                self.warnings.append(passed_over(f"The test set of version {version}", error))
        raise LifeCycleError(f"{self._name} has no test set to compare on. Run `quakeslope train` first.")

    def errors(self, version: int, test: Terms) -> dict[str, float]:
        """Empty for a version that cannot be used."""
        model = self.model(version)
        return evaluate_model(self.family, model, test).errors if model else {}

    def serving_score(self, test: Terms) -> tuple[int, float]:
        """The version that answers now, and its score. An unusable champion leaves that to the shipped model."""
        for version in dict.fromkeys((self.champion, SHIPPED)):
            if errors := self.errors(version, test):
                return version, errors[SCORE]
        return SHIPPED, math.inf

    def promote_if_better(self, version: int, test: Terms) -> str:
        """Promote a version if it beats the champion on this set, or raise `LifeCycleError`. Returns what happened."""
        self._check_usable(version)
        score, (current, to_beat) = self.errors(version, test)[SCORE], self.serving_score(test)
        figures = f"{100 * score:.3f} % RMS error against version {current}'s {100 * to_beat:.3f} %"
        if not (score < to_beat * (1 - _MIN_IMPROVEMENT) or version == current):
            raise LifeCycleError(f"Version {version} of {self._name} does not beat the champion: {figures}.")
        message = self.set_champion(version)
        if version == current or to_beat == math.inf:
            return message
        return f"{message} It has {figures}."

    def was_rolled_back(self, version: int) -> bool:
        return _ROLLED_BACK in self.versions[version].tags

    def set_champion(self, version: int) -> str:
        """Make a usable version the champion, whatever its errors."""
        self._check_usable(version)
        if version == (current := self.champion):
            return f"Version {version} of {self._name} is already the champion."
        # The history is written first. A kill before the alias moves then only lists the champion as its own
        # predecessor, which `roll_back` skips.
        self._set_predecessors([*self._predecessors(), current])
        self._move_alias(version)
        if version != SHIPPED and self.was_rolled_back(version):
            self._registry.client.delete_model_version_tag(self._name, str(version), _ROLLED_BACK)
        return f"Version {version} of {self._name} is now the champion."

    def roll_back(self) -> str:
        """Return to the last usable champion before this one."""
        current = self.champion
        earlier = self._predecessors() if self.versions else []
        if current == SHIPPED and not earlier:
            raise LifeCycleError(f"{self._name} has no earlier champion: the shipped model answers.")
        version = SHIPPED
        while earlier:
            last = earlier.pop()
            if last != current and (last == SHIPPED or last in self.versions) and self.model(last):
                version = last
                break
        if current != SHIPPED:
            self._registry.client.set_model_version_tag(self._name, str(current), _ROLLED_BACK, "true")
        self._move_alias(version)
        self._set_predecessors(earlier)
        return f"Version {version} of {self._name} is the champion again, in place of version {current}."

    def _check_usable(self, version: int) -> None:
        self.check(version)
        if self.model(version) is None:
            raise UnusableModelError(self.warnings[-1].text)

    def _move_alias(self, version: int) -> None:
        if version == SHIPPED:
            self._registry.client.delete_registered_model_alias(self._name, CHAMPION)
        else:
            self._registry.client.set_registered_model_alias(self._name, CHAMPION, str(version))
        champion_changed(self.family)

    def _predecessors(self) -> list[int]:
        text = self._registry.client.get_registered_model(self._name).tags.get(_PREDECESSORS, "")
        return [int(word) for word in text.split() if word.isdecimal()]

    def _set_predecessors(self, versions: list[int]) -> None:
        text = " ".join(map(str, versions[-_MAX_PREDECESSORS:])) or "none"
        self._registry.client.set_registered_model_tag(self._name, _PREDECESSORS, text)

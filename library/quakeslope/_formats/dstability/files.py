"""The JSON files of a project, found by their folder and their `Id`."""

import json
from collections import defaultdict
from typing import Any, TypeVar

from pydantic import ValidationError

from quakeslope._formats.draft import Draft, UnsupportedError
from quakeslope._formats.dstability.records import Part
from quakeslope._io.archive import Archive
from quakeslope_solvers.errors import ProblemError, shown

MAX_VALUES = 10_000_000  # in all the files that are read

AnyPart = TypeVar("AnyPart", bound=Part)


def parsed(kind: type[AnyPart], data: Any) -> AnyPart:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "/".join(map(str, (kind.__name__, *fault["loc"])))
        raise UnsupportedError(f"a value that is missing or of the wrong kind, at {place}") from None


def refuse_unknown(draft: Draft, part: Part) -> None:
    for key in part.unknown():
        draft.refuse(f"the unknown element {type(part).__name__}/{key}")


class Files:
    """Each folder is read once, when it is first needed. `projectinfo.json`, which names people, never is."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._values = archive, 0
        self._members = defaultdict(list)
        # A number after the name gives the order: stage, stage_1, …, stage_10.
        for member in sorted(archive.names, key=lambda name: (len(name), name)):
            if member.lower().endswith(".json"):
                self._members[member.partition("/")[0].lower()].append(member)
        self._contents: dict[str, list[dict[str, Any]]] = {}

    def all_in(self, folder: str) -> list[dict[str, Any]]:
        """For a file outside any folder, `folder` is its name."""
        if folder not in self._contents:
            self._contents[folder] = [self._json(member) for member in self._members[folder]]
        return self._contents[folder]

    def _json(self, member: str) -> dict[str, Any]:
        text = self._archive.read(member)
        self._values += sum(map(text.count, (b",", b"{", b"[")))
        if self._values > MAX_VALUES:
            raise ProblemError(
                self._archive.name, f"it holds over {MAX_VALUES:,} values, the limit. Save it with fewer results."
            )
        try:
            data = json.loads(text)
        except ValueError:
            raise self._archive.fault(member, "is not valid JSON") from None
        except RecursionError:
            raise self._archive.fault(member, "is nested too deeply") from None
        if not isinstance(data, dict):
            raise self._archive.fault(member, "holds no keys")
        return data

    def find(self, kind: type[AnyPart], folder: str, number: str) -> AnyPart | None:
        data = next((one for one in self.all_in(folder) if str(one.get("Id")) == number), None)
        return None if data is None else parsed(kind, data)

    def part(self, kind: type[AnyPart], folder: str, number: str) -> AnyPart:
        if (found := self.find(kind, folder, number)) is None:
            raise UnsupportedError(f"a reference to {shown(number)}, which is missing from {folder}")
        return found

    def single(self, kind: type[AnyPart], name: str) -> AnyPart:
        return parsed(kind, next(iter(self.all_in(name)), {}))

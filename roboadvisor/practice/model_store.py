"""The models of a practice, in its file."""

import secrets

from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice.database import Database
from roboadvisor.practice.models import KIND, SavedModel, followed
from roboadvisor.practice.schema import packed, unpacked
from roboadvisor.practice.soundness import require


class ModelStore:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._read: dict[tuple[str, str], SavedModel] = {}  # by name and revision

    def all(self) -> dict[str, SavedModel]:
        """By name, in alphabetical order."""
        with self._database.reading():
            rows = self._database.select("shared", "kind = ?", KIND)
            # Damage to the index could hide one, and its clients would be given another.
            query = "SELECT count(*) FROM shared NOT INDEXED WHERE kind = ?"
            require(self._database.rows(query, KIND) == [(len(rows),)])
        read = {
            (key := (row["name"], row["revision"])): self._read.get(key)
            or SavedModel.of_document(row["name"], unpacked(row["document"]))
            for row in rows
        }
        self._read = read
        return {e.name: e for e in sorted(read.values(), key=lambda each: each.name.casefold())}

    def adopt(self, copy: ModelPortfolio) -> ModelPortfolio:
        """The model that this copy follows, which is added if there is none."""
        with self._database.transaction():
            model = followed(copy, models := self.all())
            if model.name not in models:
                self.put(SavedModel.first(model))
        return model

    def put(self, model: SavedModel) -> None:
        """This and `remove` leave its clients to the caller, in the same transaction."""
        self.remove(model.name)
        columns = {"revision": secrets.token_hex(8), "document": packed(model.as_document())}
        self._database.insert("shared", kind=KIND, name=model.name, **columns)

    def remove(self, name: str) -> None:
        self._database.rows("DELETE FROM shared WHERE kind = ? AND name = ?", KIND, name)

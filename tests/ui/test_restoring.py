"""The button that restores a backup, and the import of a whole practice."""

from roboadvisor.households.client import Client
from roboadvisor.practice import shared
from roboadvisor.practice.backups import Backups
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import exported, zipped
from tests.practice.households import unfiled
from tests.practice.whole import names, released
from tests.ui.steps import press, text


def test_a_practice_that_does_not_open_offers_its_backup_on_any_page(open_app, practice):
    for name in ("Ada", "Bob"):
        practice.add(Client(name=name))
    practice.path.write_bytes(b"S")
    one, two = open_app("book"), open_app("method")
    assert "left untouched" in text(one.error)
    assert "It holds 1 client." in text(one.caption)
    assert "Restored the backup" in text(press(one, "Restore").info)
    assert list(one.dataframe[0].value["Household"]) == ["Ada"]
    practice.add(Client(name="Cy"))
    assert "restored meanwhile" in text(press(two, "Restore").info)
    assert names(practice.path) == {"Ada", "Cy"}


def test_a_tab_that_was_open_saves_only_its_own_edit_into_the_restored_file(open_app, practice):
    ada = practice.add(Client(name="Ada"))
    practice.save(ada, Client(name="Ada", advisor="A mistake"))
    tab = open_app("client", client=ada.id)
    press(open_app("book"), "Restore")
    next(box for box in tab.text_input if box.label.startswith("Client")).set_value("Ada E").run()
    assert unfiled(practice.load(ada.id).client) == Client(name="Ada E")
    assert [each.kind for each in Backups(practice.path).listed()] == ["replaced", "daily"]


def test_an_exported_zip_is_imported_whole(open_app, practice, tmp_path):
    old = Practice(released(tmp_path / "old.sqlite"))
    content = zipped(exported(old, shared.saved_firm(old)))
    app = open_app("book")
    app.file_uploader[0].upload("clients.zip", content).run()
    assert (text(app.error), text(app.info)) == ("", "")
    assert names(practice.path) == names(old.path)
    assert shared.documents(practice) == shared.documents(old)
    assert app.session_state.client.firm.name == "Example Advice"
    assert list(app.session_state.session.uploads.files) == ["own.csv"]

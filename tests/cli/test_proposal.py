import shutil

from pypdf import PdfReader

from tests.cli.test_goal import COUPLE, FIXTURES


def test_a_client_file_becomes_a_proposal(command, prices_file, today, tmp_path):
    output = tmp_path / "couple.pdf"
    ran = command("proposal", COUPLE, "--prices", prices_file, "--today", today, "--output", output)
    text = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(output).pages)
    assert (ran.code, ran.out) == (0, "")
    assert "Not entered: the firm's name" in ran.err
    expected = ["Ann and Bo Example", "Bo's Roth · Tax-free", "House −$150,000 once", "Signatures"]
    assert [words for words in expected if words not in text] == []
    assert prices_file.name not in text


def test_a_client_of_format_1_gets_one(command, tmp_path):
    output = tmp_path / "old.pdf"
    assert command("proposal", FIXTURES / "format-1" / "client.toml", "--output", output).code == 0
    assert "Simulated prices" in PdfReader(output).pages[0].extract_text()


def test_nothing_is_lost_to_a_mistake(command, prices_file, tmp_path):
    saved = shutil.copy(COUPLE, tmp_path / "couple.toml")
    ran = command("proposal", saved, "--prices", prices_file, "--output", saved)
    assert (ran.code, saved.read_bytes()) == (2, COUPLE.read_bytes())
    unpriced = command("proposal", saved, "--output", tmp_path / "couple.pdf")
    assert (unpriced.code, (tmp_path / "couple.pdf").exists()) == (2, False)
    assert "Real holdings need real prices" in unpriced.err

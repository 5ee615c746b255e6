import re
from pathlib import Path

import pytest
from babel.messages import extract, pofile

from bench.i18n import CATALOGUES, Message, _, language

ROOT = Path(__file__).parents[1]
KEYWORDS = dict.fromkeys(["_", "N_", "Message"])
SOURCES = sorted(p for top in ("bench", "drivers", "protocols") for p in (ROOT / top).rglob("*.py"))


def fields(text):
    return sorted(re.findall(r"\{[^}]*\}", text))


@pytest.fixture(scope="module")
def portuguese():
    found = {}
    for path in (CATALOGUES / "pt_BR").glob("*.po"):
        with path.open("rb") as file:
            found |= {m.id: m.string for m in pofile.read_po(file) if m.id and m.string}
    return found


@pytest.fixture(scope="module")
def templates():
    return {
        message: path.relative_to(ROOT).as_posix()
        for path in SOURCES
        for _line, message, *_rest in extract.extract_from_file("python", path, KEYWORDS)
    }


def test_every_text_is_translated(portuguese, templates):
    missing = [f"{path}: {text!r}" for text, path in templates.items() if text not in portuguese]
    assert not missing, "\n" + "\n".join(missing)


def test_translations_keep_their_fields(portuguese):
    assert [text for text, done in portuguese.items() if fields(text) != fields(done)] == []


def test_a_stored_message_is_worded_for_its_reader():
    stored = Message("must be at least {bound}", bound=1.5).to_json()
    with language("pt-BR"):
        assert str(Message.from_json(stored)) == "deve ser pelo menos 1,5"
    assert str(Message.from_json(stored)) == "must be at least 1.5"


def test_a_template_cannot_reach_into_its_values():
    assert _("{x.__class__}", x=1.0) == "?"

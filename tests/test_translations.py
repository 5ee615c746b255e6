import ast
import re
from pathlib import Path

import pytest
from babel.messages import pofile

from bench.analysis.registry import analysis_names, find_analysis
from bench.engine.planning.protocol import find_protocol, protocol_names
from bench.engine.planning.templates import starter_files, texts_in
from bench.i18n import CATALOGUES, Message, _, language
from bench.models import shape_of
from bench.tables.instructions import Instructions

ROOT = Path(__file__).parents[1]
MARKERS = ("_", "N_", "Message")
SOURCES = sorted(p for top in ("bench", "drivers", "protocols") for p in (ROOT / top).rglob("*.py"))


def fields(text):
    return sorted(re.findall(r"\{[^}]*\}", text))


@pytest.fixture(scope="module")
def portuguese():
    with (CATALOGUES / "pt_BR.po").open("rb") as file:
        return {m.id: m.string for m in pofile.read_po(file) if m.id and m.string}


def marked_in(source):
    """Babel's extractor does not look inside f-strings."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Name(name), [ast.Constant(str(text)), *_rest]) if name in MARKERS:
                yield text


def texts_of_the_product():
    """Each with where it is: marked in the source, a starter file's words, or a field's choice."""
    found = {
        message: path.relative_to(ROOT).as_posix()
        for path in SOURCES
        for message in marked_in(path.read_text(encoding="utf-8"))
    }
    for bench in ("automatic", "cups", "manual"):
        found |= {t: name for name, text in starter_files(bench).items() for t in texts_in(text)}
    models = [Instructions, *(find_protocol(name).parameters for name in protocol_names())]
    for model in [*models, *(find_analysis(name).options for name in analysis_names())]:
        for field in model.model_fields.values():
            found |= dict.fromkeys(shape_of(field).choices, model.__module__)
    return found


@pytest.fixture(scope="module")
def templates():
    return texts_of_the_product()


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

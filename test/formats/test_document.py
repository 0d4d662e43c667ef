import json

import pytest
from formats.samples import complaint, saved

from uav_mission_planner.formats.document import load_document, read_document


def test_scalars_stay_text():
    data, _ = load_document("[no, 007, 1:30, 2026-01-01, 'null', null]", "f")
    assert data == ["no", "007", "1:30", "2026-01-01", "null", None]


def test_own_keys_win_over_merged_ones_and_earlier_merges_over_later():
    data, _ = load_document("a: &a {p: 1, q: 1}\nb: &b {q: 2, r: 2}\nc: {p: 3, <<: [*a, *b]}", "f")
    assert data["c"] == {"p": "3", "q": "1", "r": "2"}


def test_a_missing_field_points_at_the_row_that_lacks_it():
    _, at = load_document("a: 1\nrows:\n  - {x: 1}\n  - x: 2\n    y: 3\n", "f")
    assert str((at / "rows" / 1 / "y").error("no")) == "f:5: rows[1].y: no"
    assert str((at / "rows" / 1 / "z").error("no")) == "f:4: rows[1].z: no"


def test_json_may_have_tabs_and_surrogate_pairs_and_keeps_its_lines():
    text = json.dumps({"a": ['\N{HELICOPTER} "{', None], "b": {"c": 1.5}}, indent="\t")
    data, at = load_document(text, "f.json")
    assert data == {"a": ['\N{HELICOPTER} "{', None], "b": {"c": "1.5"}}
    assert (at / "b" / "c").line == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    data, at = read_document(saved(tmp_path, f"a: Zürich{newline}b: 2{newline}".encode(encoding)))
    assert data == {"a": "Zürich", "b": "2"}
    assert (at / "b").line == 2


def test_utf_16_without_a_mark_may_begin_in_any_script(tmp_path):
    assert read_document(saved(tmp_path, "\u706b\u4e8b: 12".encode("utf-16-le")))[0] == {
        "火事": "12"
    }


def test_a_legacy_code_page_is_read_and_the_guess_is_named(tmp_path, caplog):
    assert read_document(saved(tmp_path, "a: 1\nb: Zürich".encode("cp1252")))[0]["b"] == "Zürich"
    assert ":2: byte 0xfc is not UTF-8 text, so the encoding is taken to be Windows-" in caplog.text


@pytest.mark.parametrize("start", ["a: Zürich".encode(), b"\xef\xbb\xbfa: 1"])
def test_no_guess_is_made_about_a_file_that_is_partly_utf_8(tmp_path, start):
    text = complaint(read_document, saved(tmp_path, start + b"\nb: Z\xfcrich"))
    assert text.endswith(":2: byte 0xfc is not UTF-8 text; save the file as UTF-8")


def test_nor_about_one_in_another_script(tmp_path):
    path = saved(tmp_path, "a: Пожар".encode("cp1251"))
    assert complaint(read_document, path).endswith("save the file as UTF-8")


def test_what_a_word_processor_changes_is_changed_back():
    text = "a:\n\xa0\xa0b:\xa0\u201cno\u201d\n  c: '\u201ckept\u201d'"
    assert load_document(text, "f")[0] == {"a": {"b": "no", "c": "\u201ckept\u201d"}}


def test_a_missing_file_and_a_folder(tmp_path):
    assert "No such file" in complaint(read_document, tmp_path / "none.yaml")
    assert "Is a directory" in complaint(read_document, tmp_path)


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60)
)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("a: 1\nb: 2\na: 3", "f:3: a: is a duplicate of the key on line 1"),
        ('{"a": 1,\n"a": 2}', "f:2: a: is a duplicate"),
        ("a: *b", "f:1: *b refers to nothing"),
        ("a: &a [*a]", "f:1: *a refers to nothing"),
        (ALIAS_BOMB, "f:17: aliases repeat more than"),
        ("[" * 100_000, "f:1: is nested over 20 deep"),
        ("[" * 30 + "]" * 30, "f:1: is nested over 20 deep"),
        ("[" + "1," * 1_000_000 + "1]", "f: has over 1,000,000 lines and values"),
        ("a: 1\n---\nb: 2", "f:3: a second document"),
        ("a: !!python/name:os.system x", "f:1: YAML tags"),
        ("[a]: 1", "f:1: a list cannot be a key"),
        ("a: {<<: 1}", "f:1: only mappings can be merged"),
        ("a: 1\nb: \x1b[2J", "f:2: has the control character U+001B"),
        ("a: 1\nb: {c: 1\n", "f:2: is not valid YAML"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(text, start):
    assert complaint(load_document, text, "f").startswith(start)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a:\n\tb: 1", 2, "not tabs"),
        ("a: 1\nb: \u201cc: d\u201d", 2, "curly quotes"),
        ("a: 1\nb: {x: 1,5, y: 2,5}", 2, "'1,5' is cut in two"),
        ("```yaml\na: 1\n```", 1, "the ``` lines"),
        ('// mine\n{\n"a": 1}', 1, "remove this comment"),
    ],
)
def test_what_pasting_leaves_behind_is_named(text, line, cause):
    message = complaint(load_document, text, "f")
    assert message.startswith(f"f:{line}: ")
    assert cause in message


def test_broken_json_gets_its_line():
    assert "with a point" in complaint(load_document, '{"a": 1,5}', "f.json")
    assert complaint(load_document, '{"a": 1\n"b": 2}', "f.json").startswith(
        "f.json:2: is not valid JSON"
    )

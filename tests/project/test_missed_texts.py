"""Texts that the encoder cuts or cannot read are counted wherever a result is shown."""

from annotate_app import Project

PLAIN = ["It boils fast", "The lid came off"]
# The first has one sentence more than the encoder has windows.
MISSED = ["It hums and rattles. " * 2001, "ส่งของช้ามาก", "อาหารอร่อยมาก"]


def notes_with_each_result(folder, texts):
    project = Project.create(folder / "p", texts, ["good", "bad"], encoder="minilm")
    project.answer("ana", "1", "good", 1)
    project.answer("ana", "2", "bad", 2)
    return [
        project.status().notes,
        project.report().notes,
        project.table().attrs["notes"],
        project.export_table(folder / "table.csv").notes,
        project.predict(texts).attrs["notes"],
        project.predict_to_file(texts, folder / "new.csv").notes,
    ]


def test_they_are_counted_with_every_result(tmp_path):
    for unread, cut in notes_with_each_result(tmp_path, PLAIN + MISSED):
        assert "cannot read 2 of 5 texts" in unread
        assert "encoder reads: 1 of 5 texts" in cut


def test_nothing_is_said_where_there_are_none(tmp_path):
    assert not any(notes_with_each_result(tmp_path, PLAIN))

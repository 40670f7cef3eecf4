import shutil
import zipfile
from pathlib import Path

import pytest
from project.pools import CLASSES, answer_next, text_project, vectors_for, write_images

from annotate_app import HardbankError, Project
from annotate_app.storage import tokens

FIXTURES = Path(__file__).parents[1] / "fixtures"


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_deleted_project_leaves_no_folder_no_entry_and_no_invitation(tmp_path):
    project = text_project(tmp_path / "p", known=60, budget=6)
    answer_next(project, count=6)
    project.simulate().compare(["random"], seeds=1)
    token = tokens.issue_token(tokens.Grant(project.folder, "ben"))
    project.delete()
    assert not project.folder.exists() and (tmp_path / "p.parquet").exists()
    assert Project.folders() == [] and tokens.find_grant(token) is None
    with pytest.raises(HardbankError):
        project.delete()


def test_the_users_own_files_in_the_folder_survive(tmp_path):
    folder, outside = tmp_path / "p", write_images(tmp_path / "outside", ["9.png"], shade=9)
    photos = write_images(folder / "images-20ab0101", ["1.png", "2.png"])
    (folder / "vectors.npy").write_text("mine")
    (folder / "comparisons").symlink_to(outside)
    (outside / "0123456789abcdef.json").write_text("mine")
    with zipfile.ZipFile(folder / "more.zip", "w") as archive:
        archive.write(outside / "9.png", "9.png")
    before = files_in(folder) | files_in(outside)
    project = Project.create(folder, photos, CLASSES, vectors=vectors_for(2))
    project.add_items(folder / "more.zip", vectors=vectors_for(1))
    answer_next(project)
    project.delete()
    assert files_in(folder) | files_in(outside) == before


def test_a_format_1_project_goes_with_its_unpacked_images_and_its_backup(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1-images", tmp_path / "old")
    write_images(folder / "images-0badcafe", ["mine.png"])
    Project.open(folder).delete()
    assert [path.name for path in folder.iterdir()] == ["images-0badcafe"]

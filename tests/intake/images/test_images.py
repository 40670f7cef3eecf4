import io
import json
import os

import numpy as np
import pytest
from intake.reading import contents, picture, read, reasons, refusal, rows_of, write, zipped
from PIL import Image

from annotate_app.intake import limits
from annotate_app.intake.images.opening import ImageError, open_image

RED, GREY, WHITE = (255, 0, 0), (128, 128, 128), (255, 255, 255)


def filled(mode, colour):
    return Image.new(mode, (16, 8), colour)


@pytest.mark.parametrize(
    ("name", "image", "saving", "seen"),
    [
        *(
            (f"a.{end}", filled("RGB", RED), {}, RED)
            for end in ["JPG", "jpeg", "Png", "webp", "TIF", "bmp", "gif"]
        ),
        ("bits.png", filled("1", 1), {}, WHITE),
        ("grey.jpg", filled("L", 128), {}, GREY),
        ("palette.png", filled("RGB", RED).convert("P"), {}, RED),
        ("clear.png", filled("RGBA", (0, 0, 0, 0)), {}, WHITE),
        ("clear.webp", filled("RGBA", (0, 0, 0, 0)), {}, WHITE),
        ("half-clear.png", filled("LA", (0, 127)), {}, GREY),
        ("clear.gif", filled("P", 0), {"transparency": 0}, WHITE),
        ("cmyk.jpg", filled("CMYK", (0, 255, 255, 0)), {}, RED),
        ("cmyk.tiff", filled("CMYK", (0, 255, 255, 0)), {}, RED),
        ("lab.tiff", filled("RGB", GREY).convert("LAB"), {}, GREY),
        ("16-bit.png", filled("I;16", 32896), {}, GREY),
        ("16-bit.tiff", filled("I;16B", 32896), {}, GREY),
        ("32-bit.tiff", filled("I", 32896), {}, GREY),
        ("float.tiff", filled("F", 0.5), {}, GREY),
        (
            "film.gif",
            filled("RGB", RED),
            {"save_all": True, "append_images": [filled("L", 9)]},
            RED,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_kind_of_image_is_listed_and_seen_in_its_colours(tmp_path, name, image, saving, seen):
    image.save(tmp_path / name, **saving)
    assert contents(read(tmp_path)) == [name]
    opened = open_image(tmp_path / name)
    assert (opened.mode, opened.size) == ("RGB", (16, 8))
    assert opened.getpixel((5, 5)) == pytest.approx(seen, abs=3)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF"])
@pytest.mark.parametrize("at_least", [None, 16])
def test_exif_rotation_is_applied_once(kind, at_least):
    lying = Image.new("RGB", (128, 64), "white")
    lying.paste(RED, (0, 0, 64, 64))
    exif, data = Image.Exif(), io.BytesIO()
    exif[0x0112] = 6  # the stored left side is the top
    lying.save(data, kind, exif=exif)
    upright = open_image(data, at_least)
    assert upright.height == 2 * upright.width
    assert upright.getpixel((upright.width - 2, 2)) == pytest.approx(RED, abs=5)
    assert 0x0112 not in upright.getexif()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "BMP", "GIF"])
def test_a_truncated_image_is_an_error_not_a_grey_half(tmp_path, kind):
    noise, data = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8), io.BytesIO()
    Image.fromarray(noise).save(data, kind)
    with pytest.raises(ImageError, match=r"cut\.img"):
        open_image(write(tmp_path / "cut.img", data.getvalue()[: data.tell() * 2 // 3]))


FILES = {
    "cats/a.PNG": picture(1),
    "cats/broken.jpg": b"not a picture",
    "dogs/a.png": picture(2),
    "dogs/copy.png": picture(1),
    "dogs/é ü.bmp": picture(3, "BMP"),
    "notes.docx": b"words",
    "__MACOSX/cats/._a.PNG": picture(4),
    "cats/.hidden.png": picture(5),
    ".thumbnails/a.png": picture(6),
    "cats/Thumbs.db": b"clutter",
}


def as_folder(tmp_path, files):
    for name, content in files.items():
        write(tmp_path / "pets" / name, content)
    return tmp_path / "pets"


def as_zip(tmp_path, files):
    return zipped(tmp_path / "pets.ZIP", files)


def as_zipped_folder(tmp_path, files):
    return as_zip(tmp_path, {f"pets/{name}": content for name, content in files.items()})


@pytest.fixture(params=[as_folder, as_zip, as_zipped_folder])
def pack(request, tmp_path):
    return lambda files: request.param(tmp_path, files)


def test_a_folder_and_its_zip_give_one_pool(pack):
    pool = read(pack(FILES), label_column="folder")
    assert list(pool.items["id"]) == contents(pool) == ["cats/a.PNG", "dogs/a.png", "dogs/é ü.bmp"]
    assert list(pool.items["label"]) == [None, "dogs", "dogs"]  # the first is in both folders
    assert (list(pool.items["source_row"]), pool.source_rows) == ([0, 2, 4], 5)
    assert all((pool.image_root / name).read_bytes() == FILES[name] for name in contents(pool))
    assert reasons(pool) == {
        "cats/broken.jpg": "not a readable JPEG, PNG, WebP, TIFF, BMP or GIF",
        "dogs/copy.png": "a repeat of cats/a.PNG, but labelled 'dogs' and not 'cats'",
        "notes.docx": "not a JPEG, PNG, WebP, TIFF, BMP or GIF",
    }


def test_hugging_face_metadata_describes_its_own_folder(pack):
    files = {
        "train/1.png": picture(1),
        "train/2.png": picture(2),
        "train/metadata.csv": "file_name,label,hardness\n1.png,cat,2.5\ngone.png,cat,1\n",
        "test/1.png": picture(3),
        "test/metadata.jsonl": json.dumps({"file_name": "1.png", "label": "dog"}),
    }
    pool = read(pack(files), label_column="label", difficulty_column="hardness")
    assert [row[1:] for row in rows_of(pool)] == [
        ["test/1.png", "dog", ""],
        ["train/1.png", "cat", "2.5"],
        ["train/2.png", None, ""],
    ]
    assert reasons(pool) == {"train/gone.png": "listed in the metadata, but missing"}


@pytest.mark.parametrize(
    "start", ["", "./", "C:\\old\\pets\\", "/old/pets/", "https://example.org/p/"]
)
def test_a_table_may_name_images_and_no_namesake_stands_in(tmp_path, start):
    names = ["cats/1.png", "dogs/1.png", "1.png"]
    folder = as_folder(tmp_path, {name: picture(at) for at, name in enumerate(names)})
    lines = [f"{start}{kind}s/1.png,{kind}" for kind in ("cat", "dog", "bird")]
    pool = read(write(folder / "a.csv", "\n".join(["image,label", *lines])), label_column="label")
    assert [row[1:3] for row in rows_of(pool)] == [["cats/1.png", "cat"], ["dogs/1.png", "dog"]]
    assert reasons(pool) == {"line 4": "missing"}


def test_a_table_away_from_its_images_needs_their_folder(tmp_path):
    folder = as_folder(tmp_path, {"1.png": picture(1)})
    table = write(tmp_path / "a.csv", "path\n1.png\n")
    assert "none of them is in" in refusal(table)
    assert read(table, data_folder=folder).image_root == folder.resolve()


def test_too_many_pixels_are_left_out_without_decoding(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PIXELS", 100)
    folder = as_folder(tmp_path, {"small.png": picture(1)})
    filled("RGB", RED).save(folder / "large.png")
    assert reasons(read(folder)) == {"large.png": "larger than the limit of 100 pixels"}


@pytest.mark.skipif(os.name == "nt", reason="links need privileges, and there are no named pipes")
def test_loops_dead_links_and_pipes_do_not_stall_the_listing(tmp_path):
    folder = as_folder(tmp_path, {"a.png": picture(1)})
    (folder / "loop").symlink_to(folder)
    (folder / "dead.png").symlink_to(folder / "gone")
    os.mkfifo(folder / "pipe.png")
    pool = read(folder)
    assert (contents(pool), set(reasons(pool))) == (["a.png"], {"dead.png", "pipe.png"})


def test_sources_without_images(pack, tmp_path):
    assert "is one image" in refusal(write(tmp_path / "a.png", picture(1)))
    assert contents(read(pack({"a.txt": "Fine by me"}))) == ["Fine by me"]
    assert "such as a.txt" in refusal(pack({"a.txt": "Fine by me", "b.txt": "Not for me"}))

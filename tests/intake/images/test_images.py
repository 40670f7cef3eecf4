import io
import json
import os
import struct
import zlib
from base64 import urlsafe_b64encode
from pathlib import Path

import numpy as np
import pytest
from intake.reading import contents, picture, read, reasons, refusal, rows_of, write, zipped
from PIL import Image

from annotate_app.intake import limits
from annotate_app.intake.images import decoding
from annotate_app.intake.images.addresses import image_name
from annotate_app.intake.images.opening import ImageError, open_image

RED, GREY, WHITE = (255, 0, 0), (128, 128, 128), (255, 255, 255)


def filled(mode, colour):
    return Image.new(mode, (16, 8), colour)


@pytest.mark.parametrize(
    ("name", "image", "saving", "seen"),
    [
        *(
            (f"a.{end}", filled("RGB", RED), {}, RED)
            for end in ["JPG", "jpeg", "Png", "webp", "TIF", "bmp", "gif", "avif"]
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


@pytest.mark.parametrize(
    ("kind", "top"),
    [
        *(("uint16", top) for top in (3, 255, 1023, 4095, 65535)),
        *(("float32", top) for top in (0.002, 1, 3.5, 4095, 1e7)),
    ],
)
def test_a_ramp_of_any_depth_runs_from_black_to_white(tmp_path, kind, top):
    ramp = np.tile(np.linspace(0, top, 4), (4, 1)).round(0 if kind == "uint16" else 9)
    Image.fromarray(ramp.astype(kind)).save(tmp_path / "a.tiff")
    seen = np.asarray(open_image(tmp_path / "a.tiff"))[0, :, 0]
    assert list(seen) == pytest.approx([0, 85, 170, 255], abs=1)


def test_a_hot_pixel_does_not_darken_the_rest(tmp_path):
    pixels = np.tile(np.array([0, 4095], np.uint16), (50, 25))
    pixels[9, 9] = 65535
    Image.fromarray(pixels).save(tmp_path / "a.png")
    assert open_image(tmp_path / "a.png").getpixel((1, 0)) == WHITE


def test_twelve_bit_colour_is_not_black():
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 16, 2, 0, 0, 0))
    pixel = chunk(b"IDAT" + zlib.compress(struct.pack(">BHHH", 0, 4095, 2048, 0)))
    png = io.BytesIO(b"\x89PNG\r\n\x1a\n" + header + pixel + chunk(b"IEND"))
    assert open_image(png).getpixel((0, 0)) == pytest.approx((255, 128, 0), abs=16)


def test_a_phones_heic_opens_upright(tmp_path):
    """The file holds 64 × 32 pixels, red on the left, and says that the left is the top."""
    path = write(tmp_path / "IMG_1.HEIC", Path(__file__).with_name("lying.heic").read_bytes())
    assert contents(read(tmp_path)) == ["IMG_1.HEIC"]
    upright = open_image(path)
    assert upright.size == (32, 64)
    assert upright.getpixel((28, 4)) == pytest.approx(RED, abs=8)


def test_a_large_image_is_reduced_strip_by_strip_to_the_same_picture(monkeypatch):
    noise, data = np.random.default_rng(0).integers(0, 256, (50, 41, 4), np.uint8), io.BytesIO()
    Image.fromarray(noise).save(data, "PNG")
    whole = open_image(data, at_least=10)
    monkeypatch.setattr(decoding, "_LARGE", 100)
    monkeypatch.setattr(decoding, "_STRIP", 400)
    assert open_image(data).tobytes() == whole.tobytes()
    assert open_image(data, at_least=10).tobytes() == whole.reduce(4).tobytes()


@pytest.mark.parametrize(
    "address",
    [
        "/storage-data/uploaded/?filepath=upload/3/0a1b2c3d-cat.jpg",
        "/tasks/7/resolve/?fileuri=" + urlsafe_b64encode(b"s3://pets/cat.jpg").decode(),
    ],
)
def test_label_studios_cloud_addresses_give_the_name(address):
    assert image_name(address) == "cat.jpg"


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
        "cats/broken.jpg": "not a readable JPEG, PNG, WebP, TIFF, BMP, GIF, AVIF or HEIC",
        "dogs/copy.png": "a repeat of cats/a.PNG, but labelled 'dogs' and not 'cats'",
        "notes.docx": "not a JPEG, PNG, WebP, TIFF, BMP, GIF, AVIF or HEIC",
    }


@pytest.mark.parametrize(
    ("folders", "labels"),
    [
        (["test", "test/dog", "train/cat"], [None, "dog", "cat"]),
        (["car/images", "train/images"], ["car", "train"]),
        (["cat/2023", "cat/2024", "dog/2023"], ["cat/2023", "cat/2024", "dog/2023"]),
        (["cat", "cat/unsure", "dog"], ["cat", "cat/unsure", "dog"]),
    ],
)
def test_no_level_of_nested_folders_is_guessed(tmp_path, folders, labels):
    files = {f"{folder}/a.png": picture(at) for at, folder in enumerate(folders)}
    pool = read(as_folder(tmp_path, files), label_column="folder")
    assert list(pool.items["label"]) == labels
    assert ("nested" in str(pool.notes)) == ("/" in labels[1])


def test_a_folder_of_text_files_has_an_item_a_file(pack):
    files = {
        "bad/1.txt": "Trop cher pour ce café,\r\nand that was it".encode("cp1252"),
        "bad/2.txt": "",
        "good/1.txt": "Fine by me\n",
        "README.txt": "About these files",
    }
    pool = read(pack(files), label_column="folder")
    assert [row[:3] for row in rows_of(pool)] == [
        ["bad/1.txt", "Trop cher pour ce café,\nand that was it", "bad"],
        ["good/1.txt", "Fine by me", "good"],
    ]
    assert reasons(pool) == {"README.txt": "not one of the texts", "bad/2.txt": "empty"}


def test_metadata_finds_decomposed_names_and_does_not_pick_between_two_labels(pack):
    metadata = "image_file_name,label\ncafé.png,cat\nb.png,cat\nb.png,dog\n"
    files = {"cafe\u0301.png": picture(1), "b.png": picture(2), "metadata.csv": metadata}
    pool = read(pack(files), label_column="label")
    assert list(pool.items["label"]) == [None, "cat"]
    assert reasons(pool) == {"b.png": "its 'label', on which the metadata disagrees"}


def test_a_table_finds_an_image_with_a_decomposed_name(tmp_path):
    folder = as_folder(tmp_path, {"cafe\u0301.png": picture(1), "a.csv": "path\ncafé.png\n"})
    assert (folder / contents(read(folder / "a.csv"))[0]).read_bytes() == picture(1)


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
    assert "such as a.txt" in refusal(pack({"a.txt": "Fine by me", "b.csv": "Not for me"}))

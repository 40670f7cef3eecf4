import io
import stat
import tarfile
import zipfile
import zlib

import pytest
from intake.reading import contents, picture, read, refusal, write, zipped

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.archives import unpack


@pytest.mark.parametrize(
    "name", ["../out.png", "a/../../out.png", "..\\out.png", "C:/out.png", "{}/out.png"]
)
def test_an_archive_never_writes_outside_its_folder(tmp_path, name):
    archive = zipped(tmp_path / "a.zip", {"a.png": picture(1), name.format(tmp_path): picture(2)})
    assert "points outside its folder" in refusal(archive)
    assert list(tmp_path.iterdir()) == [archive]


def test_links_are_not_unpacked(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    as_zip = zipped(tmp_path / "a.zip", {link: "..", "link/a.txt": "words"})
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        entry = tarfile.TarInfo("link")
        entry.type, entry.linkname = tarfile.SYMTYPE, ".."
        archive.addfile(entry)
        archive.addfile(tarfile.TarInfo("link/a.txt"), io.BytesIO())
    for packed in (as_zip, tmp_path / "a.tar.gz"):
        assert unpack(packed, tmp_path / "out") == ["link/a.txt"]
        assert not (tmp_path / "out" / "link").is_symlink() and not (tmp_path / "a.txt").exists()


@pytest.mark.parametrize(
    ("limit", "expected"),
    [("MAX_UNPACKED_BYTES", "unpacks to"), ("MAX_ARCHIVE_FILES", "holds 3 files")],
)
def test_past_a_limit_nothing_is_unpacked(tmp_path, monkeypatch, limit, expected):
    monkeypatch.setattr(limits, limit, 2)
    archive = zipped(tmp_path / "a.zip", {f"{at}.png": picture(at) for at in range(3)})
    assert expected in refusal(archive)
    assert list(tmp_path.iterdir()) == [archive]


def test_a_decompression_bomb_is_refused(tmp_path):
    archive = zipped(tmp_path / "a.zip", {"a.png": bytes(101 * 1024**2)})
    assert "500 times its size" in refusal(archive)
    assert list(tmp_path.iterdir()) == [archive]


def test_a_cut_off_zip_is_refused(tmp_path):
    whole = zipped(tmp_path / "a.zip", {"a.png": picture(1)}).read_bytes()
    assert "cannot be unpacked" in refusal(write(tmp_path / "a.zip", whole[:-30]))


def test_a_password_is_named_as_the_cause(tmp_path):
    data = bytearray(zipped(tmp_path / "a.zip", {"a.png": picture(1)}).read_bytes())
    data[data.index(b"PK\x01\x02") + 8] |= 1  # the flag for "encrypted"
    with pytest.raises(InputError, match="protected by a password"):
        unpack(write(tmp_path / "a.zip", data), tmp_path / "out")


def test_names_as_macos_and_windows_write_them(tmp_path):
    members = {"XX.png": picture(1), "cats\\b.png": picture(2)}
    unmarked = zipped(tmp_path / "a.zip", members).read_bytes().replace(b"XX.", "é.".encode())
    assert contents(read(write(tmp_path / "a.zip", unmarked))) == ["cats/b.png", "é.png"]


def windows_zip(tmp_path, name, encoding, extra=b""):
    entry = zipfile.ZipInfo("X" * len(name.encode(encoding)))
    entry.extra = extra
    packed = zipped(tmp_path / "a.zip", {entry: picture(1)}).read_bytes()
    return write(tmp_path / "a.zip", packed.replace(entry.filename.encode(), name.encode(encoding)))


@pytest.mark.parametrize(
    ("name", "encoding", "given"),
    [
        ("Größe café.png", "cp850", None),
        ("Фотографии нашей кошки на даче летом.png", "cp866", None),
        ("表の猫.png", "cp932", "cp932"),  # its second byte is a backslash
    ],
)
def test_names_in_a_windows_code_page(tmp_path, name, encoding, given):
    assert contents(read(windows_zip(tmp_path, name, encoding), encoding=given)) == [name]


def test_a_name_of_unclear_encoding_is_refused_unless_the_zip_has_it_in_unicode(tmp_path):
    name = "고양이.png"
    assert "Set the `encoding` option" in refusal(windows_zip(tmp_path, name, "cp949"))
    field = b"\x01" + zlib.crc32(name.encode("cp949")).to_bytes(4, "little") + name.encode()
    extra = b"up" + len(field).to_bytes(2, "little") + field
    assert contents(read(windows_zip(tmp_path, name, "cp949", extra))) == [name]

import pytest
from intake.reading import contents, read, refusal, write

FRENCH = [
    "Le dîner était très bon, à côté de l'hôtel.",
    "Café brûlé, crème tiède, déçu.",
    "Ça ne mérite même pas une étoile, hélas.",
    "Équipe dévouée et journée réussie.",
]
POLISH = [
    "Jedzenie było świetne, a obsługa miła.",
    "Pokój był brudny i głośny, już nie wrócę.",
    "Dziękuję za pyszną zupę i piękną muzykę.",
]
RUSSIAN = ["Очень вкусный суп и приятное место.", "Номер был грязный, больше не приеду."]
JAPANESE = ["料理はとても美味しかったです。", "部屋が狭くて、あまり眠れませんでした。"]
WRITINGS = [
    ("cp1252", ["It cost £5.", "I didn’t like it – “meh”."]),
    ("cp1252", ["The café was lovely.", "Plain"]),
    ("cp1252", ["Die Größe passt nicht.", "Schön wäre es."]),
    ("cp1252", ["Très bon café", "Déjà vu à Noël"]),
    ("cp1252", FRENCH),
    ("mac_roman", FRENCH),
    ("cp850", FRENCH),
    ("cp1250", POLISH),
    ("iso8859_2", POLISH),
    (
        "cp1254",
        [
            "Yemekler çok güzeldi, çalışanlar güler yüzlüydü.",
            "Oda küçüktü ve sıcak su akmıyordu, hiç beğenmedim.",
            "Kahvaltı çeşitliydi.",
        ],
    ),
    ("cp1251", RUSSIAN),
    ("koi8_r", RUSSIAN),
    ("cp1253", ["Το φαγητό ήταν πολύ νόστιμο.", "Το δωμάτιο ήταν μικρό και σκοτεινό."]),
    ("gbk", ["这家餐厅的菜很好吃，服务也不错。", "房间太小了，我们不会再来。"]),
    ("cp932", JAPANESE),
    ("euc_jp", JAPANESE),
    ("cp949", ["음식이 정말 맛있었고 직원들도 친절했습니다.", "방이 너무 작아서 불편했어요."]),
]


def saved(tmp_path, texts, encoding):
    return write(tmp_path / "a.csv", "\n".join(["text", *texts]).encode(encoding))


@pytest.mark.parametrize(("encoding", "texts"), WRITINGS, ids=[page for page, _ in WRITINGS])
def test_a_code_page_is_recognised_and_mentioned(tmp_path, encoding, texts):
    pool = read(saved(tmp_path, texts, encoding))
    assert contents(pool) == texts
    assert "set the encoding" in pool.notes[0]


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("cp932", "挽汐表ギイサケ"), ("cp949", "깠배땜 몸룁"), ("cp1251", "Вуба")],
)
def test_too_few_letters_are_not_guessed_at(tmp_path, encoding, word):
    path = saved(tmp_path, ["Plain", word], encoding)
    message = refusal(path)
    assert "line 3" in message and "`encoding`" in message
    assert contents(read(path, encoding=encoding)) == ["Plain", word]


def test_the_only_accent_may_come_late(tmp_path):
    texts = [*(f"Review number {number}" for number in range(70_000)), "The café is shut."]
    assert contents(read(saved(tmp_path, texts, "cp1252")))[-1] == texts[-1]


def test_a_byte_order_mark_overrules_the_option(tmp_path):
    assert contents(read(saved(tmp_path, RUSSIAN, "utf-16"), encoding="cp1252")) == RUSSIAN


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_named(tmp_path, encoding):
    assert encoding in refusal(saved(tmp_path, ["Fine"], "ascii"), encoding=encoding)

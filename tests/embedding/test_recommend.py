import pandas as pd
import pytest

from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.recommend import recommended_encoder

ENGLISH = {
    "nothing": [],
    "no words": ["", "12345", "?!", "🎬"],
    "informal": ["lol ok", "omg sooo good 😍", "nah bro", "u up?", "gr8 thx", "meh ¯\\_(ツ)_/¯"],
    "clinical": [
        "pt c/o SOB x3d",
        "Na 135, K 4.1",
        "s/p MI, ER visit",
        "5 µg IV bid",
        "de novo AML",
    ],
    "logs": ["ERR conn reset eth0", "GET /de/la/en 404", "ls -la failed", "see example.de/es"],
    "names": ["Café Müller, Zürich", "Los Angeles Lakers win", "José Peña scores", "Las Vegas"],
    "menu": ["crème brûlée was the best", "jalapeño poppers", "fish tacos", "soup", "beef pie"],
    "a stray": ["Where is my parcel?"] * 9 + ["Das ist nicht mein Paket und ich warte."],
}
OTHERS = {
    "German": ["Das Paket ist nicht angekommen.", "Sehr gute Qualität", "Lieferung zu spät"],
    "French": ["Je n'ai pas reçu ma commande", "Très bon produit", "Livraison rapide"],
    "Spanish": ["no me llega el pedido", "muy buen producto", "quiero cancelar mi cuenta"],
    "shouted": ["NO ME LLEGA EL PEDIDO", "MUY BUEN PRODUCTO", "QUIERO CANCELAR MI CUENTA"],
    "Dutch": ["Mijn pakket is niet bezorgd", "Goed product", "Ik wil opzeggen"],
    "Polish": ["Paczka nie dotarła", "Bardzo dobry produkt", "Chcę zwrócić towar"],
    "Turkish": ["Kargom hâlâ gelmedi", "Çok güzel bir ürün", "İade etmek istiyorum"],
    "Finnish": ["Paketti ei tullut", "Erittäin hyvä tuote", "Haluan perua tilauksen"],
    "Indonesian": ["Paket saya belum sampai", "Barang sangat bagus", "Tidak sesuai gambar"],
    "Russian": ["Посылка не пришла"],
    "Chinese": ["iPhone15的电池太差了", "很好"],
    "Hindi": ["मेरा पार्सल नहीं आया"],
    "Arabic": ["لم يصل الطرد"],
    "half": ["Where is my parcel?", "Das ist nicht mein Paket."] * 5,
}


@pytest.mark.parametrize("kind", ENGLISH)
def test_english_of_any_kind_gets_e5(kind):
    assert recommended_encoder("text", ENGLISH[kind])[0] == "e5-small"


@pytest.mark.parametrize("language", OTHERS)
def test_other_languages_get_the_multilingual_encoder_and_hear_why(language):
    name, reason = recommended_encoder("text", OTHERS[language])
    assert name == "minilm-multilingual"
    assert "not in English" in reason


@pytest.mark.parametrize("name", ["sst2", "banking77", "trec", "phrasebank"])
def test_public_english_sets_get_e5(real_data, name):
    texts = pd.read_csv(real_data / name / "pool.csv")["text"]
    assert recommended_encoder("text", texts)[0] == "e5-small"


@pytest.mark.parametrize("modality", ["text", "image"])
def test_the_recommended_card_ships(modality):
    assert encoder_card(recommended_encoder(modality, [])[0]).modality == modality

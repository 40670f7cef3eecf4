import json
from base64 import b64decode
from io import BytesIO

import pytest
from PIL import Image
from project.pools import answer_all, image_project, text_project, write_images

from annotate_app import HardbankError
from annotate_app.suggestions.chat.prompt import EXAMPLE_CHARACTERS, IMAGE_SIDE, Prompt
from annotate_app.task import Task

NAMES = ["refund", "not refund", "1", "True", 'say "hi"', "価格"]
PROMPT = Prompt(Task.new("", "", NAMES, {}), "text", [])


def test_the_prompt_holds_the_task_and_the_hard_examples_but_no_audit_item(tmp_path):
    words = {"question": "Did they like it?", "guidelines": "Irony is\nbad."}
    project = text_project(tmp_path / "p", audit=0.3, descriptions={"good": "praise"}, **words)
    answer_all(project)

    system, *turns = project.prompt(examples=100)

    assert all(text in system["content"] for text in [*words.values(), '"good": praise', '"bad"'])
    bank = project.bank().query("phase != 'audit'")
    shown = {q["content"]: json.loads(a["content"])["label"] for q, a in pairs(turns)}
    assert shown == dict(zip(bank["text"], bank["label"], strict=True)) and len(shown) == 14
    assert [q["content"] for q, _ in pairs(project.prompt(4)[1:])] == list(project.examples(4).text)
    assert project.prompt(0) == [system]

    project.export_prompt(tmp_path / "prompt.json", 4)
    assert json.loads((tmp_path / "prompt.json").read_text()) == project.prompt(4)
    with pytest.raises(HardbankError, match=r"\.json"):
        project.export_prompt(tmp_path / "prompt.csv")


def pairs(turns):
    return zip(turns[::2], turns[1::2], strict=True)


def test_a_long_example_is_cut_and_an_item_is_not():
    prompt = Prompt(PROMPT.task, "text", [(text := "word " * 5_000, 0)])
    assert len(prompt.messages[1]["content"]) == EXAMPLE_CHARACTERS + 1
    assert prompt.item(text) == {"role": "user", "content": text}


@pytest.mark.parametrize(
    ("reply", "name"),
    [
        ('  {\n "label" :\t"not refund" }\n\n', "not refund"),
        ('```json\n{"label": "refund"}\n```', "refund"),
        ('<think>"not refund"? No.</think>\n{"label": "refund"}', "refund"),
        ("**Refund**", "refund"),
        ('"refund".', "refund"),
        ('{"label": 1}', "1"),
        ("1", "1"),
        ('{"label": true}', "True"),
        (json.dumps({"label": 'say "hi"'}), 'say "hi"'),
        (json.dumps({"label": "価格"}), "価格"),
        ("This is no refund", None),
        ("refund, not refund", None),
        ('{"label": ["refund"]}', None),
        ('{"label": "other", "second": "refund"}', None),
        ('{"label": "refund', None),
        ("<think>refund", None),
        ("", None),
        pytest.param("[" * 100_000, None, id="deep"),
    ],
)
def test_only_a_class_name_is_accepted(reply, name):
    assert PROMPT.task.name(PROMPT.label_in(reply)) == name


def test_images_go_as_small_image_parts_without_their_names(tmp_path, server):
    images = write_images(tmp_path / "images", [f"secret-{n}.png" for n in range(6)])
    Image.new("RGB", (2_000, 1_000), "blue").save(images / "secret-0.png")
    project = image_project(tmp_path / "p", images, audit=0)
    project.answer("ana", "secret-0.png", "bad", 5)
    (images / "secret-3.png").unlink()
    server.reply = lambda request: "good"

    asked = project.ask(server.url, "small")

    assert (asked.answered, asked.failed) == (4, [("secret-3.png", "The image is missing")])
    _, example, _, item = server.requests[0].body["messages"]
    sizes = []
    for (part,) in example["content"], item["content"]:
        head, data = part["image_url"]["url"].split(",")
        assert (part["type"], head) == ("image_url", "data:image/jpeg;base64")
        sizes.append(Image.open(BytesIO(b64decode(data))).size)
    assert sizes == [(IMAGE_SIDE, IMAGE_SIDE // 2), (8, 8)]
    assert "secret" not in json.dumps([request.body for request in server.requests])

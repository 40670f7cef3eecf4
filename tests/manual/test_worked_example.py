import re

import pandas as pd
from manual.worked_example import PAGE, STEP, run


def headings(report):
    return re.findall(r"^\w[\w ]+", report, re.MULTILINE)


def test_the_worked_example_does_what_its_page_says(real_data, tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    left, outputs = run(page, real_data, tmp_path)

    shown = [step["output"] for step in STEP.finditer(page)]
    assert all(shown) and all(outputs)
    assert outputs[1] == shown[1] == "872 items, 0 left out, 0 labelled\n"
    report = next(step for step, output in enumerate(outputs) if "Is it working?" in output)
    assert headings(outputs[report]) == headings(shown[report])

    phases = left["project"].bank().groupby("phase")["difficulty"]
    assert phases.size()["audit"] == 20 and phases.mean()["hard"] > phases.mean()["audit"]

    written = pd.read_excel(tmp_path / "films.xlsx", engine="openpyxl")
    assert written["sentence"].tolist() == left["reviews"]["sentence"].tolist()
    assert written["hardbank_source"].value_counts().to_dict() == {"model": 772, "person": 100}
    assert (written["hardbank_label"] == left["truth"]).mean() > 0.85

    right = left["thirds"]["right"].mean()
    assert right["least sure"] < min(right["middle"], right["surest"]) - 0.1
    assert left["new"]["hardbank_label"].tolist() == ["positive", "negative"]

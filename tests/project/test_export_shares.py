import numpy as np
import pandas as pd
import pytest

from annotate_app import Project


@pytest.mark.parametrize("multilabel", [False, True])
def test_groups_of_any_type_are_written_beside_plain_class_names(tmp_path, multilabel):
    table = pd.DataFrame({"text": map(str, range(30)), "stars": [1, "=none", None] * 10})
    vectors = np.random.default_rng(0).normal(size=(30, 4))
    project = Project.create(
        tmp_path / "p", table, ["dog", "cat"], vectors=vectors, multilabel=multilabel
    )
    assert project.export_shares(tmp_path / "shares.csv", "stars") == 6
    written = pd.read_csv(tmp_path / "shares.csv", keep_default_na=False)
    assert written["stars"][::2].tolist() == ["1", "'=none", ""]
    assert written["label"].tolist() == ["dog", "cat"] * 3

"""Shares against the method's reference code. HARDBANK_PEERS names a Python with `ppi-python`."""

import json
import os
import subprocess

import numpy as np
import pytest
from evaluation.estimates.test_figures import Desk

from annotate_app.evaluation.estimates.cross_fit import CrossFit
from annotate_app.evaluation.intervals import share
from annotate_app.evaluation.study import features_of

ORACLE = """
import json, sys
import numpy as np
from ppi_py import ppi_mean_ci

classes = [map(np.array, arrays) for arrays in json.load(sys.stdin)]
print([np.ravel(ppi_mean_ci(*arrays, alpha=0.05)).tolist() for arrays in classes])
"""


@pytest.mark.slow
def test_on_a_large_sample_the_intervals_are_those_of_ppi_python(tmp_path):
    if not (python := os.environ.get("HARDBANK_PEERS")):
        pytest.skip("HARDBANK_PEERS does not name a Python with ppi-python")
    desk = Desk(tmp_path / "p", 30_000)
    study, sample = desk.work(check=1_500)._sampled()
    rows = np.arange(len(desk.truth))
    probabilities = CrossFit(study, sample).probabilities(features_of(study, rows), rows)
    truth = desk.truth[sample.rows]
    given = [
        [1.0 * (truth == label), column[sample.rows], np.delete(column, sample.rows)]
        for label, column in enumerate(probabilities.T)
    ]
    request = json.dumps(given, default=list)
    theirs = json.loads(subprocess.check_output([python, "-c", ORACLE], input=request, text=True))

    ours = desk.project.shares()[["low", "high"]].to_numpy()
    assert ours == pytest.approx(np.array(theirs), abs=0.003)
    for label, (low, high) in enumerate(ours):
        counting = share(np.sum(truth == label), len(truth))
        assert high - low < 0.8 * (counting.high - counting.low)

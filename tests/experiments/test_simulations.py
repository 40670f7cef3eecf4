"""The simulated instances, the regret, and the files that a run leaves."""

import json
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.stats import ttest_1samp

from annotate_app.errors import InputError, StorageError
from annotate_app.experiments import blocking, simulation
from annotate_app.experiments.catalogue import reproduce
from annotate_app.experiments.instances import (
    Instance,
    soft_sparse,
    sparse_instance,
    uneven_instance,
)
from annotate_app.experiments.job import Job
from annotate_app.experiments.regret import RANDOM, Contender, bslb_at, final, race, regret_table
from annotate_app.experiments.results import margin, readable, saved_result
from annotate_app.progress import silent
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.c_bslb import CBslb

JOB = Job("test", quick=True, data=None, progress=silent)


def test_regret_is_against_the_best_distinct_arms():
    means = np.array([1.0, 5, 3])
    instance = Instance(Arms(np.eye(3)), means, rewards=np.zeros(3))
    assert instance.regret(np.array([0, 1, 2])).tolist() == [4, 2, 0]


@given(st.floats(0, 75))
def test_theta_has_the_tail_that_was_asked_for(tail):
    sizes = np.sort(np.abs(soft_sparse(np.random.default_rng(0), 1_000, 10, tail)))
    assert sizes[:-10].sum() / sizes[-10:].sum() == pytest.approx(tail)


def test_the_first_figure_has_five_long_arms():
    norms = np.sort(np.linalg.norm(uneven_instance(0).arms.vectors, axis=1))
    assert norms == pytest.approx([0.5] * 495 + [1] * 5, rel=1e-5)


def test_the_margin_is_students():
    values = [3, 1, 4, 1, 5]
    assert ttest_1samp(values, 0).confidence_interval().high == pytest.approx(2.8 + margin(values))


def test_the_ratio_to_random_is_paired():
    chance = np.array([10.0, 50, 90])
    row = regret_table({"Half": chance / 2, "Random": chance}).iloc[0]
    assert (row["regret"], row["of_random"], row["of_random_ci95"]) == (25, 0.5, 0)


def test_the_exponent_is_the_slope_of_the_log_log_plot():
    regrets = np.outer([1, 7], np.array(simulation.HORIZONS) ** 0.4)
    assert simulation.fitted_exponent(regrets) == "0.40 ± 0.00"


def test_bslb_and_c_bslb_beat_random_at_the_papers_size():
    contenders = [bslb_at(120), Contender("C-BSLB", CBslb), RANDOM]
    instances = [sparse_instance(seed) for seed in range(4)]
    table = regret_table(final(race(JOB, "Playing", contenders, instances, 300)))
    assert (table["of_random"] <= [0.6, 0.95, 1]).all()


def test_workers_change_no_result(monkeypatch):
    play = partial(race, JOB, "Playing", [bslb_at(9)], [*map(uneven_instance, range(3))], 20)
    alone = play()
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    np.testing.assert_array_equal(*alone.values(), *play().values())


def test_a_run_leaves_tables_and_figures_that_can_be_read_back(tmp_path, monkeypatch):
    monkeypatch.setattr(blocking, "ROUNDS", 12)
    steps, out = [], tmp_path / "new" / "results"

    result = reproduce("blocking", quick=True, out=out, progress=lambda *step: steps.append(step))

    methods = [method.split(",")[0] for method in result.table["method"]]
    assert methods == ["BSLB", "ESTC", "LinUCB", "DR-Lasso", "Random"]
    assert (steps[0], steps[-1]) == (("Tuning", 0, 6), ("Playing", 20, 20))
    table, figure, document = result.files
    pd.testing.assert_frame_equal(pd.read_csv(table), result.table)
    assert json.loads(document.read_bytes())["notes"] == result.notes
    with Image.open(figure) as image:
        assert image.format == "PNG"
    pd.testing.assert_frame_equal(saved_result("blocking", quick=True, out=out).table, result.table)
    assert saved_result("blocking", quick=False, out=out) is None
    figure.unlink()
    assert saved_result("blocking", quick=True, out=out) is None


def test_the_simulation_has_all_its_parts(tmp_path, monkeypatch):
    small = partial(sparse_instance, n_arms=120, dimension=20)
    sizes = {"ROUNDS": 30, "LENGTHS": (5, 10), "HORIZONS": (20, 40), "sparse_instance": small}
    for name, value in sizes.items():
        monkeypatch.setattr(simulation, name, value)

    result = reproduce("simulation", quick=True, out=tmp_path)

    assert result.tables["corral"]["probability"].sum() == pytest.approx(1, abs=0.01)
    assert result.tables["tail"]["tail"].max() == 75
    assert "the theory has 2/3" in result.notes[-1]
    assert len(list(tmp_path.glob("*.png"))) == 4


def test_a_readable_table_joins_means_and_margins():
    table = pd.DataFrame({"method": ["A"], "hard_gain": [12.34], "hard_gain_ci95": [0.56]})
    assert readable(table).to_dict("list") == {"Method": ["A"], "Hard gain": ["12.3 ± 0.6"]}


def test_bad_arguments_fail_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Choose from: blocking"):
        reproduce("vok", quick=True, out=tmp_path)
    with pytest.raises(InputError, match="no folder"):
        reproduce("voc", quick=True, out=tmp_path, data=tmp_path / ("long" * 100))
    with pytest.raises(StorageError, match="Choose another folder"):
        reproduce("simulation", quick=False, out=tmp_path / "file")


def test_listing_the_experiments_imports_nothing_slow():
    code = "import sys, annotate_app.experiments.catalogue; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"torch", "cvxpy", "sklearn", "pandas", "matplotlib"} & set(modules)

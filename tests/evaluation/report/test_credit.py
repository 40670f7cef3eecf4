"""Only the present strategy's own picks count for it."""

import pandas as pd
from project.pools import answer_all, answer_next, text_project, text_table, truth, vectors_for

from annotate_app.evaluation.thresholds import is_hard


def import_rows(project, rows, path):
    answers = [(row, *truth(vectors_for(max(rows) + 1)[row])) for row in rows]
    pd.DataFrame(answers, columns=["id", "label", "difficulty"]).to_csv(path, index=False)
    assert project.import_answers(path).added == len(rows)


def test_imported_and_chosen_items_are_no_picks_and_stay_out_of_the_forecast(tmp_path):
    project = text_project(tmp_path / "p", 100, budget=28, audit=0.2)
    import_rows(project, range(40), tmp_path / "old.csv")
    report = project.report()
    assert (report.working, report.lift.picks, report.forecast.items) == ("too_early", 0, 0)
    assert "none to judge yet" in report.lift.summary
    assert "0 items on a budget of 28, and 40 imported" in str(report)

    for row in 40, 41, 42:
        project.answer("ana", str(row), "good", 5)
    answer_all(project)
    report = project.report()
    assert (report.lift.picks, report.lift.random, report.forecast.items) == (20, 5, 15)
    assert "43 items imported or chosen by a person" in report.lift.method


def test_a_new_strategy_starts_with_no_picks_to_its_name(tmp_path):
    project = text_project(tmp_path / "p", 200, known=200, budget=36, strategy="bslb-live")
    answer_next(project, count=24)
    assert project.report().working == "yes"
    project.configure(strategy="random")
    assert project.report().working == "too_early"
    answer_all(project)
    report = project.report()
    assert (report.strategy, report.lift.picks, report.working) == ("random", 12, "unclear")
    assert "24 items picked by another strategy" in report.lift.method


def test_random_picks_get_no_credit_for_what_an_import_left_over(tmp_path):
    project = text_project(tmp_path / "p", 150, known=150, budget=20)
    effort = text_table(150, known=150)["effort"]
    servable = project._study().pool
    easy = servable[effort[servable] <= 3].tolist()
    import_rows(project, easy, tmp_path / "easy.csv")
    answer_all(project)
    report = project.report()
    assert (report.lift.random, report.lift.ratio.value) == (len(servable) - len(easy), 1)
    assert (report.working, report.recorded_agreement.answers) == ("unclear", 20)
    bank = project.compare(["random"], seeds=1).results[0]
    assert (bank.name, bank.hard_share.value) == ("bank", 1)


def test_the_bank_and_the_report_call_the_same_items_hard(tmp_path):
    project = text_project(tmp_path / "p", budget=20, audit=0.25)
    for turn in range(20):
        project.answer("ana", project.next_item("ana").id, "good", 1 + turn % 3)
    bank, lift = project.bank(), project.report().lift
    assert is_hard(bank, (1, 5)).tolist() == (bank["difficulty"] == 3).tolist()
    assert lift.hard_picks + lift.hard_random == 6


def test_a_simulated_bank_keeps_the_known_threshold_however_few_are_hard():
    bank = pd.DataFrame({"difficulty": [1, 2, 3] * 6 + [4], "simulated": True})
    assert is_hard(bank, (1, 5)).sum() == 1
    assert is_hard(bank.assign(simulated=False), (1, 5)).sum() == 7

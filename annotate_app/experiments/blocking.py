"""The paper's first figure: does blocking break the bandits that were not made for it?"""

from annotate_app.experiments.figures import over_rounds
from annotate_app.experiments.instances import uneven_instance
from annotate_app.experiments.job import Job
from annotate_app.experiments.regret import RANDOM, final, race, regret_table, tuned_bandits
from annotate_app.experiments.results import Findings

ROUNDS = 80


def run(job: Job) -> Findings:
    tuning, repeats = (6, 20) if job.quick else (20, 100)
    contenders = [*tuned_bandits(job, uneven_instance, ROUNDS, range(tuning)), RANDOM]
    tests = range(tuning, tuning + repeats)
    curves = race(job, "Playing", contenders, uneven_instance, ROUNDS, tests)
    return Findings(
        {"regret": regret_table(final(curves))},
        {"regret": over_rounds("M = 500, d = 100, k = 5", "Regret", curves)},
        [
            f"Regret after {ROUNDS} rounds on {repeats} instances, with 95% intervals.",
            f"Each method has the best of six settings on {tuning} other instances.",
        ],
    )

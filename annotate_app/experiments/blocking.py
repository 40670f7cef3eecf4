"""The paper's first figure: does blocking break the bandits that were not made for it?"""

from annotate_app.experiments.figures import over_rounds
from annotate_app.experiments.instances import uneven_instance
from annotate_app.experiments.job import Job
from annotate_app.experiments.regret import RANDOM, final, race, regret_table, tuned_bandits
from annotate_app.experiments.results import Findings

ROUNDS = 80


def run(job: Job) -> Findings:
    tuning, repeats = (6, 20) if job.quick else (20, 100)
    instances = [uneven_instance(seed) for seed in range(tuning + repeats)]
    contenders = [*tuned_bandits(job, instances[:tuning], ROUNDS), RANDOM]
    curves = race(job, "Playing", contenders, instances[tuning:], ROUNDS)
    return Findings(
        {"regret": regret_table(final(curves))},
        {"regret": over_rounds("M = 500, d = 100, k = 5", "Regret", curves)},
        [
            f"Regret is what {ROUNDS} rounds earn less than the best {ROUNDS} arms would. "
            f"The intervals are 95%, over {repeats} instances.",
            f"Each method has the best of six settings on {tuning} other instances.",
        ],
    )

"""Every strategy by name. The live queue, the replay and the experiments all build them here."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from annotate_app.errors import InputError

if TYPE_CHECKING:
    from annotate_app.strategies.arms import Arms
    from annotate_app.strategies.protocol import Plan, Strategy


class Entry(NamedTuple):
    module: str  # imported on first use, so that listing the names costs nothing
    factory: str
    title: str


DEFAULT_STRATEGY = "bslb-balanced"

STRATEGIES = {
    "bslb-balanced": Entry("bslb_balanced", "BslbBalanced", "BSLB balanced"),
    "bslb-live": Entry("bslb_live", "BslbLive", "BSLB live"),
    "bslb": Entry("bslb", "Bslb", "BSLB"),
    "c-bslb": Entry("c_bslb", "CBslb", "C-BSLB"),
    "mistakes": Entry("mistakes", "Mistakes", "Mistakes"),
    "find": Entry("find", "Find", "Find"),
    "random": Entry("random_picks", "RandomPicks", "Random"),
    "uncertainty": Entry("uncertainty", "Uncertainty", "Uncertainty"),
    "anchoral": Entry("anchoral", "AnchorAl", "AnchorAL"),
    "seals": Entry("seals", "Seals", "SEALS"),
    "estc": Entry("estc", "Estc", "ESTC"),
    "linucb": Entry("linucb", "LinUcb", "LinUCB"),
    "dr-lasso": Entry("dr_lasso", "DrLasso", "DR-Lasso"),
    "corral-ridge": Entry("c_bslb", "CorralRidge", "CORRAL with ridge"),
}


def find_strategy(name: str) -> Entry:
    if not isinstance(name, str) or name not in STRATEGIES:
        raise InputError(f"There is no strategy {name!r}. Choose from: {', '.join(STRATEGIES)}.")
    return STRATEGIES[name]


def make_strategy(name: str, arms: "Arms", plan: "Plan") -> "Strategy":
    entry = find_strategy(name)
    return getattr(import_module(f"{__package__}.{entry.module}"), entry.factory)(arms, plan)

"""The choice of a strategy, put as what the labels are for."""

from collections.abc import Sequence

import streamlit as st

from annotate_app.strategies.registry import DEFAULT_STRATEGY, STRATEGIES
from annotate_app.views.drafts import Draft, Values

STRATEGY_FIELDS = ("goal", "research")
_RESEARCH, _SHARES = "", "shares"  # no strategy has these names
_GOALS = {
    "bslb-balanced": (
        "Training a classifier that copes with hard cases",
        "Seeks hard items, examples of every class, and items that the classifier is unsure of.",
    ),
    "bslb-live": (
        "Collecting the hardest examples",
        "For a test set, few-shot prompts or guidelines. A classifier learns less from these.",
    ),
    "find": (
        "Finding the items of one class",
        "Serves the likeliest ones first. The Bank page estimates how many are left.",
    ),
    "mistakes": (
        "Finding where my model is wrong",
        "Serves its likeliest mistakes. The Models page lists them, and corrects your table.",
    ),
    _SHARES: (
        "Measuring how much of each class there is",
        "Label as for a classifier. Results then gives the shares; a random check narrows them.",
    ),
    _RESEARCH: ("Research", "The strategies of the BSLB paper, and their baselines."),
}
_RESEARCH_STRATEGIES = [name for name in STRATEGIES if name not in _GOALS]


def is_research(strategy: str) -> bool:
    return strategy not in _GOALS


def strategy_fields(strategy: str) -> Values:
    """A strategy as the two fields that choose it."""
    if is_research(strategy):
        return {"goal": _RESEARCH, "research": strategy}
    return {"goal": strategy, "research": _RESEARCH_STRATEGIES[0]}


def strategy_of(fields: Values) -> str:
    if fields["goal"] == _SHARES:
        return DEFAULT_STRATEGY
    return fields["research"] if fields["goal"] == _RESEARCH else fields["goal"]


def choose_strategy(
    draft: Draft, has_suggestions: bool, current: str | None = None, *, knows_classes: bool = True
) -> str:
    """`current` is None for a new project. A running one has its shares under any strategy."""
    is_offered = {"mistakes": has_suggestions, "find": knows_classes, _SHARES: current is None}
    goals = [goal for goal in _GOALS if is_offered.get(goal, True)]
    usual = "mistakes" if has_suggestions else DEFAULT_STRATEGY
    fields = dict(strategy_fields(current or usual))
    fields["goal"] = draft.choice(
        st.radio,
        "goal",
        "What are the labels for?",
        goals,
        fields["goal"],
        format_func=lambda name: _GOALS[name][0],
        captions=[_GOALS[goal][1] for goal in goals],
    )
    if fields["goal"] == _RESEARCH:
        fields["research"] = draft.choice(
            st.selectbox,
            "research",
            "Strategy",
            _RESEARCH_STRATEGIES,
            fields["research"],
            format_func=lambda name: STRATEGIES[name].title,
            width=260,
        )
    return strategy_of(fields)


def choose_wanted(draft: Draft, classes: Sequence[str], current: str | None = None) -> str | None:
    words = "Choose a class" if classes else "Name the classes first"
    return draft.choice(
        st.selectbox, "wanted", "The class to find", classes, current, placeholder=words, width=260
    )

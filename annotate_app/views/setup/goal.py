"""The choice of a strategy, put as what the labels are for."""

import streamlit as st

from annotate_app.strategies.registry import DEFAULT_STRATEGY, STRATEGIES

_RESEARCH = ""  # no strategy has this name
_GOALS = {
    "bslb-balanced": (
        "Training a classifier that copes with hard cases",
        "Seeks hard items, examples of every class, and items that the classifier is unsure of.",
    ),
    "bslb-live": (
        "Collecting the hardest examples",
        "For a test set, few-shot prompts or guidelines. A classifier learns less from these.",
    ),
    _RESEARCH: ("Research", "The strategies of the BSLB paper, and their baselines."),
}


def is_research(strategy: str) -> bool:
    return strategy not in _GOALS


def choose_strategy(current: str = DEFAULT_STRATEGY) -> str:
    goal = st.radio(
        "What are the labels for?",
        list(_GOALS),
        list(_GOALS).index(_RESEARCH if is_research(current) else current),
        format_func=lambda name: _GOALS[name][0],
        captions=[caption for _, caption in _GOALS.values()],
    )
    if goal != _RESEARCH:
        return goal
    names = list(filter(is_research, STRATEGIES))
    position = names.index(current) if current in names else 0
    return st.selectbox("Strategy", names, position, lambda name: STRATEGIES[name].title, width=260)

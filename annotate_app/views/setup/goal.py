"""The choice of a strategy, put as what the labels are for."""

import streamlit as st

from annotate_app.strategies.registry import DEFAULT_STRATEGY, STRATEGIES
from annotate_app.views.drafts import Draft, Values

STRATEGY_FIELDS = ("goal", "research")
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
_RESEARCH_STRATEGIES = [name for name in STRATEGIES if name not in _GOALS]


def is_research(strategy: str) -> bool:
    return strategy not in _GOALS


def strategy_fields(strategy: str) -> Values:
    """A strategy as the two fields that choose it."""
    if is_research(strategy):
        return {"goal": _RESEARCH, "research": strategy}
    return {"goal": strategy, "research": _RESEARCH_STRATEGIES[0]}


def strategy_of(fields: Values) -> str:
    return fields["research"] if fields["goal"] == _RESEARCH else fields["goal"]


def choose_strategy(draft: Draft, current: str = DEFAULT_STRATEGY) -> str:
    fields = dict(strategy_fields(current))
    fields["goal"] = draft.choice(
        st.radio,
        "goal",
        "What are the labels for?",
        list(_GOALS),
        fields["goal"],
        format_func=lambda name: _GOALS[name][0],
        captions=[caption for _, caption in _GOALS.values()],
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

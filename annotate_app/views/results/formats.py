"""The choice of a download's format."""

import streamlit as st

TABLES = {".csv": "CSV", ".xlsx": "Excel", ".jsonl": "JSON Lines", ".parquet": "Parquet"}


def chosen_suffix(key: str, formats: dict[str, str] = TABLES) -> str:
    return st.selectbox(
        "Format", list(formats), format_func=formats.__getitem__, key=f"{key}-format", width=260
    )

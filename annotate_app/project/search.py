"""Searches the items that can be labelled: by words, by meaning, or for more like one."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from annotate_app.arrays import Floats
from annotate_app.checks import checked_flag, checked_text, whole_number
from annotate_app.embedding.pinning import project_encoder
from annotate_app.embedding.words import embed_words, takes_words
from annotate_app.errors import InputError
from annotate_app.labelling import bank
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.project.words import holding_words
from annotate_app.storage import items
from annotate_app.storage.contents import content_blocks

MAX_QUERY_LENGTH = 2_000
_BLOCK_ROWS = 512  # a block stays in the processor's cache for its second reading


def search(
    pool: ReadyPool, query: str | None, like: str | None, limit: int, words_only: bool
) -> pd.DataFrame:
    """`id`, `text` or `path`, `score`, and the bank's `label`; the highest score first."""
    limit = whole_number(limit, "The limit", 1)
    words_only = checked_flag(words_only, "`words_only`")
    if (query is None) == (like is None):
        raise InputError("Give either a query, or an item's id as `like`.")
    if like is not None:
        scores = _likeness(pool, like)
    elif words_only or not takes_words(pool.settings):
        scores = _word_scores(pool, _checked_query(query))
    else:
        scores = _meaning_scores(pool, _checked_query(query))
    rows = pool.rows[~np.isnan(scores[pool.rows])]
    if len(rows) > limit:
        rows = rows[scores[rows] >= np.partition(scores[rows], -limit)[-limit]]
    rows = rows[np.argsort(-scores[rows], kind="stable")[:limit]]
    labels = bank.bank_table(pool.store).set_index("row")["label"].to_dict()
    label = pd.Series([labels.get(row) for row in rows], dtype=object)
    return bank.with_items(
        pool.store, pd.DataFrame({"row": rows, "score": scores[rows].astype(float), "label": label})
    )


def _checked_query(query: object) -> str:
    text = checked_text(query, "The query").strip()
    if not 0 < len(text) <= MAX_QUERY_LENGTH:
        raise InputError(f"The query must have from 1 to {MAX_QUERY_LENGTH:,} characters.")
    return text


def _likeness(pool: ReadyPool, item_id: str) -> Floats:
    with pool.store.database.read() as db:
        row = items.find_row(db, item_id)
        is_embedded = row in pool.rows or row in items.rows_in_state(db, items.State.EMBEDDED)
    if not is_embedded or row >= len(pool.vectors):
        raise InputError(f"The item {item_id!r} is unreadable, or not embedded yet.")
    scores = _cosines(pool.vectors, pool.vectors[row])
    scores[row] = np.nan
    return scores


def _meaning_scores(pool: ReadyPool, query: str) -> Floats:
    """The cosine. A text with every word whole rises above 1: encoders blur names and numbers."""
    scores = _cosines(pool.vectors, embed_words(project_encoder(pool.store), [query])[0])
    if pool.settings.modality == "image":
        return scores  # a file's name says little of the picture, and its folder may be the answer
    for first, texts in content_blocks(pool.store.database, len(scores)):
        scores[first + holding_words(texts, query, whole=True)] += 2
    return scores


def _word_scores(pool: ReadyPool, query: str) -> Floats:
    """The query's share of the text, and 1 more if its words are whole. NaN where one is absent."""
    scores = np.full(len(pool.vectors), np.nan)
    for first, texts in content_blocks(pool.store.database, len(scores)):
        if pool.settings.modality == "image" and pool.settings.known_labels:
            texts = pc.replace_substring_regex(texts, "^.*/", "")  # a folder may be the answer
        found = holding_words(texts, query)
        texts = texts.take(found)
        scores[first + found] = np.minimum(len(query) / pc.utf8_length(texts).to_numpy(), 1)
        scores[first + found[holding_words(texts, query, whole=True)]] += 1
    return scores


def _cosines(vectors: Floats, target: Floats) -> Floats:
    vectors = np.asarray(vectors)  # slices of a plain array are quicker than a memmap's
    direction = target / (np.linalg.norm(target) or 1)
    products, squares = np.empty((2, len(vectors)), np.float32)
    for start in range(0, len(vectors), _BLOCK_ROWS):
        place = slice(start, start + _BLOCK_ROWS)
        products[place] = vectors[place] @ direction
        squares[place] = np.vecdot(vectors[place], vectors[place])
    return (products / np.sqrt(np.where(squares > 0, squares, 1))).clip(-1, 1)

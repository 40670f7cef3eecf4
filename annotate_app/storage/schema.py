"""The project database's formats. A released step never changes: add a new one after it."""

FORMAT_1 = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, json TEXT NOT NULL)",
    """CREATE TABLE sources (
        source INTEGER PRIMARY KEY,
        image_root TEXT,             -- relative when it lies inside the project's folder
        source_rows INTEGER NOT NULL
    )""",
    """CREATE TABLE items (
        row INTEGER PRIMARY KEY,     -- from 0; also the row in the vector file
        id TEXT NOT NULL UNIQUE,
        content TEXT NOT NULL,       -- the text, or the path below the source's image root
        source INTEGER NOT NULL REFERENCES sources,
        known_label INTEGER,         -- labels are positions in the setting `classes`
        known_difficulty REAL,
        held_out INTEGER NOT NULL,
        state INTEGER NOT NULL,      -- 0 waiting for its vector, 1 embedded, 2 unreadable
        truncated INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE INDEX items_by_state ON items (state, held_out)",
    # Counts of `items`, kept so that no click has to scan a million rows.
    """CREATE TABLE tally (
        rows INTEGER NOT NULL,
        waiting INTEGER NOT NULL,
        unreadable INTEGER NOT NULL,
        held_out INTEGER NOT NULL,
        truncated INTEGER NOT NULL,
        rows_a_second REAL
    )""",
    "INSERT INTO tally VALUES (0, 0, 0, 0, 0, NULL)",
    "CREATE TABLE left_out (place TEXT NOT NULL, content TEXT NOT NULL, reason TEXT NOT NULL)",
    """CREATE TABLE log (
        sequence INTEGER PRIMARY KEY,
        simulated INTEGER NOT NULL,
        kind TEXT NOT NULL,          -- answer, skip, undo, edit or settle
        row INTEGER NOT NULL REFERENCES items,
        annotator TEXT NOT NULL,
        time REAL NOT NULL,          -- seconds since 1970, UTC
        label INTEGER,
        difficulty REAL,
        flagged INTEGER NOT NULL,
        note TEXT NOT NULL,
        seconds REAL,
        strategy TEXT NOT NULL,
        phase TEXT NOT NULL
    )""",
    """CREATE TRIGGER log_keeps_rows BEFORE DELETE ON log
       BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END""",
    """CREATE TRIGGER log_keeps_values BEFORE UPDATE ON log
       BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END""",
)

FORMAT_2 = (
    # The vectors of the classes' names and descriptions.
    "CREATE TABLE phrases (encoder TEXT, text TEXT, vector BLOB, PRIMARY KEY (encoder, text))",
    """CREATE TABLE source_blocks (
        source INTEGER NOT NULL REFERENCES sources,
        block INTEGER NOT NULL,      -- from 0 in each source
        last_item INTEGER NOT NULL,  -- the highest row of `items` that it points to
        rows BLOB NOT NULL,          -- an Arrow stream: the user's columns, the item, the reason
        UNIQUE (source, block, last_item)
    )""",
)

FORMAT_3 = (
    # What each action from a page returned, so that a repeat returns the same and does nothing.
    "CREATE TABLE actions (id TEXT PRIMARY KEY, result TEXT NOT NULL) WITHOUT ROWID",
    # Sums over the embedded items, which vector_set.py keeps. Older vectors have no checksum.
    "CREATE TABLE vector_tally (unread INTEGER NOT NULL, checksum INTEGER)",
    "INSERT INTO vector_tally SELECT 0, CASE waiting WHEN rows THEN 0 END FROM tally",
    """CREATE TABLE suggestion_sets (
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        details TEXT NOT NULL        -- JSON: where it came from
    )""",
    """CREATE TABLE suggestion_blocks (
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL REFERENCES suggestion_sets (name),
        class_ids TEXT NOT NULL,     -- JSON: the class of each column when it was written
        lines BLOB NOT NULL,         -- little-endian: int64 row, int32 column, float64 confidence
        probabilities BLOB           -- float32, a line for each of `lines`
    )""",
)

STEPS = [FORMAT_1, FORMAT_2, FORMAT_3]

-- Times are microseconds since 1970, UTC.
CREATE TABLE holds (asset TEXT PRIMARY KEY) STRICT;
CREATE TABLE switches (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
CREATE TABLE flights (
    asset TEXT PRIMARY KEY,
    task TEXT NOT NULL,
    station INTEGER,
    command TEXT,
    launched INTEGER NOT NULL
) STRICT;
CREATE TABLE estimates (
    quantity TEXT NOT NULL,
    task TEXT NOT NULL,
    seconds REAL NOT NULL,
    deviation REAL NOT NULL,
    cases INTEGER NOT NULL,
    PRIMARY KEY (quantity, task)
) STRICT;
CREATE TABLE history (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time INTEGER NOT NULL,
    kind TEXT NOT NULL,
    what TEXT NOT NULL,
    asset TEXT,
    task TEXT,
    station INTEGER,
    command TEXT,
    reason TEXT
) STRICT;

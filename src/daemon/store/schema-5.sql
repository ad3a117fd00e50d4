-- The position of an entry in the history. It is apart so that an earlier onstation can still add entries.
CREATE TABLE positions (id INTEGER PRIMARY KEY, lat REAL NOT NULL, lon REAL NOT NULL, alt REAL NOT NULL) STRICT;
-- The points of each asset's track in the air.
CREATE TABLE tracks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time INTEGER NOT NULL,
    asset TEXT NOT NULL,
    state TEXT NOT NULL,
    lat REAL NOT NULL,
    lon REAL NOT NULL,
    alt REAL NOT NULL,
    is_first INTEGER NOT NULL
) STRICT;
-- Ground that has been seen. The text is JSON: see `search::Stretch`.
CREATE TABLE swept (key TEXT PRIMARY KEY, time INTEGER NOT NULL, text TEXT NOT NULL) STRICT;
CREATE INDEX swept_by_time ON swept (time);

-- A height may be unknown. SQLite cannot drop a constraint, so each table is copied.
CREATE TABLE new_positions (id INTEGER PRIMARY KEY, lat REAL NOT NULL, lon REAL NOT NULL, alt REAL) STRICT;
INSERT INTO new_positions SELECT * FROM positions;
DROP TABLE positions;
ALTER TABLE new_positions RENAME TO positions;
CREATE TABLE new_tracks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time INTEGER NOT NULL,
    asset TEXT NOT NULL,
    state TEXT NOT NULL,
    lat REAL NOT NULL,
    lon REAL NOT NULL,
    alt REAL,
    is_first INTEGER NOT NULL
) STRICT;
INSERT INTO new_tracks SELECT * FROM tracks;
DROP TABLE tracks;
ALTER TABLE new_tracks RENAME TO tracks;

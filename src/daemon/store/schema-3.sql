-- What has been learned of each model and each asset. The text is JSON: see `energy::notes`.
CREATE TABLE notes (key TEXT PRIMARY KEY, written INTEGER NOT NULL, text TEXT NOT NULL) STRICT;
-- The id of a move that may still be taken. Its row in `decisions` says until when.
CREATE TABLE moves (asset TEXT PRIMARY KEY, moving TEXT NOT NULL) STRICT;

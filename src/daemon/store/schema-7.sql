-- The passes over each square of ground. The text is JSON: see `search::SearchedSquare`.
CREATE TABLE searched (key TEXT PRIMARY KEY, time INTEGER NOT NULL, text TEXT NOT NULL) STRICT;
CREATE INDEX searched_by_time ON searched (time);
-- The text is JSON: see `control::Sighting`.
CREATE TABLE sightings (id TEXT PRIMARY KEY, time INTEGER NOT NULL, text TEXT NOT NULL) STRICT;
-- The tasks that the operator has closed, by their folded names.
CREATE TABLE closed (task TEXT PRIMARY KEY) STRICT;
-- The task of a point in `tracks`. It is apart so that an earlier onstation can still add points.
CREATE TABLE track_tasks (id INTEGER PRIMARY KEY, task TEXT NOT NULL) STRICT;

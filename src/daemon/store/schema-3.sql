-- What has been learned of each model and each asset. The text is JSON: see `energy::notes`.
CREATE TABLE notes (key TEXT PRIMARY KEY, written INTEGER NOT NULL, text TEXT NOT NULL) STRICT;
-- The id of a move that may still be taken. Its row in `decisions` says until when.
CREATE TABLE moves (asset TEXT PRIMARY KEY, moving TEXT NOT NULL) STRICT;
-- Assets that the operator has taken out of the fleet.
CREATE TABLE retired (asset TEXT PRIMARY KEY) STRICT;
-- Where each asset in the air was last seen. The text is JSON: see `control::Whereabouts`.
CREATE TABLE seen (asset TEXT PRIMARY KEY, text TEXT NOT NULL) STRICT;
-- Alarms that are active or unacknowledged. The text is JSON: see `control::Alarm`.
CREATE TABLE alarms (key TEXT PRIMARY KEY, text TEXT NOT NULL) STRICT;

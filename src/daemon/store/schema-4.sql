-- The air that each asset has. The text is JSON: see `control::DatedReservation`.
CREATE TABLE places (asset TEXT PRIMARY KEY, text TEXT NOT NULL) STRICT;

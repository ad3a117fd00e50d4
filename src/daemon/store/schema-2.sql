-- What has been decided about a flight, so that a restart neither forgets nor repeats it. It is a
-- table of its own because a controller of version 1 may still be writing to the same file.
CREATE TABLE decisions (
    asset TEXT PRIMARY KEY,
    relief_due INTEGER NOT NULL,
    wanted_home TEXT,
    busy_until INTEGER NOT NULL
) STRICT;

-- What has been decided about a flight, so that a restart neither forgets nor repeats it.
ALTER TABLE flights ADD COLUMN relief_due INTEGER NOT NULL DEFAULT 0;
ALTER TABLE flights ADD COLUMN wanted_home TEXT;
ALTER TABLE flights ADD COLUMN busy_until INTEGER NOT NULL DEFAULT 0;

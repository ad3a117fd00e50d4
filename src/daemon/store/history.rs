//! The tables that grow, and their limits: the history, the tracks, and the ground that was seen.

use std::ops::RangeInclusive;

use anyhow::Result;
use rusqlite::{OptionalExtension, Row, Transaction, params};

use super::Page;
use super::database::{Database, word};
use crate::control::TrackPoint;
use crate::daemon::Entry;
use crate::geometry::{Fix, Height};
use crate::protocol::WallTime;

/// Old rows that one write looks at, so that pruning never holds up a hold for long.
const PRUNE_AT_ONCE: i64 = 20_000;
/// Stretches of ground. An area has a few hundred, and at most about ten thousand.
const MOST_SWEPT: i64 = 100_000;
/// Squares of ground. One mission's areas have at most about two thousand.
const MOST_SEARCHED: i64 = 10_000;

/// What is added to the history and the tracks.
#[derive(Debug, Default)]
pub(in crate::daemon) struct Records {
    pub entries: Vec<Entry>,
    pub fixes: Vec<TrackPoint>,
}

impl Records {
    pub(super) fn len(&self) -> usize {
        self.entries.len() + self.fixes.len()
    }

    /// Adds them. Each table is cut to its newest `rows`, and to what is after `oldest`.
    pub(super) fn write(
        &self,
        transaction: &Transaction<'_>,
        (rows, oldest): (usize, WallTime),
    ) -> Result<()> {
        let mut insert = transaction
            .prepare_cached("INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)")?;
        let mut place = transaction.prepare_cached("REPLACE INTO positions VALUES (?, ?, ?, ?)")?;
        for Entry { time, kind, what, asset, task, station, command, reason, position, .. } in
            &self.entries
        {
            let id = insert.insert(params![
                time.micros(),
                kind,
                what,
                asset,
                task,
                station,
                command,
                reason
            ])?;
            position.iter().try_for_each(|at| {
                place.execute((id, at.lat, at.lon, at.alt.map(Height::metres))).map(drop)
            })?;
        }
        let mut insert =
            transaction.prepare_cached("INSERT INTO tracks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")?;
        let mut name = transaction.prepare_cached("REPLACE INTO track_tasks VALUES (?, ?)")?;
        for TrackPoint { asset, time, state, task, position: Fix { lat, lon, alt }, is_first } in
            &self.fixes
        {
            let id = insert.insert(params![
                time.micros(),
                asset.as_str(),
                state.as_str(),
                lat,
                lon,
                alt.map(Height::metres),
                is_first
            ])?;
            task.iter().try_for_each(|task| name.execute((id, task)).map(drop))?;
        }
        for table in ["history", "tracks"] {
            let surplus =
                format!("DELETE FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - ?");
            transaction.execute(&surplus, [rows as i64])?;
            let first = format!("SELECT id, time FROM {table} ORDER BY id LIMIT 1");
            let first: Option<(i64, i64)> =
                transaction.query_row(&first, [], |row| row.try_into()).optional()?;
            if let Some((id, _)) = first.filter(|&(_, time)| time < oldest.micros()) {
                let old = format!("DELETE FROM {table} WHERE id < ? AND time < ?");
                transaction.execute(&old, [id + PRUNE_AT_ONCE, oldest.micros()])?;
            }
        }
        for (extras, table) in [("positions", "history"), ("track_tasks", "tracks")] {
            let orphans = format!(
                "DELETE FROM {extras} WHERE id < ifnull((SELECT min(id) FROM {table}), 1e18)"
            );
            transaction.execute(&orphans, [])?;
        }
        for table in ["swept", "searched", "sightings"] {
            transaction
                .execute(&format!("DELETE FROM {table} WHERE time < ?"), [oldest.micros()])?;
        }
        for (table, most) in [("swept", MOST_SWEPT), ("searched", MOST_SEARCHED)] {
            let cut = format!("SELECT time FROM {table} ORDER BY time DESC LIMIT 1 OFFSET ?");
            transaction.execute(&format!("DELETE FROM {table} WHERE time < ({cut})"), [most])?;
        }
        Ok(())
    }
}

fn time(row: &Row<'_>) -> Result<WallTime> {
    Ok(WallTime::from_micros(row.get("time")?).unwrap_or(WallTime::EPOCH))
}

/// `None` also in a version that has no such columns.
fn position(row: &Row<'_>) -> Option<Fix> {
    Some(Fix {
        lat: row.get("lat").ok()?,
        lon: row.get("lon").ok()?,
        alt: row.get::<_, Option<f64>>("alt").ok()?.map(Height::new),
    })
}

impl Database {
    /// Oldest first.
    pub(super) fn history(&self, page: Page) -> Result<Vec<Entry>> {
        let table = match self.version()? {
            0 => return Ok(Vec::new()),
            1..5 => "history",
            _ => "history LEFT JOIN positions USING (id)",
        };
        let order = if page.after.is_some() { "id" } else { "id DESC" };
        let sql = format!(
            "SELECT * FROM (SELECT * FROM {table} WHERE id > ? ORDER BY {order} LIMIT ?) ORDER BY id"
        );
        self.rows(&sql, params![page.after.unwrap_or(0), page.limit], |row| {
            Ok(Entry {
                id: row.get("id")?,
                time: time(row)?,
                kind: row.get("kind")?,
                what: row.get("what")?,
                asset: row.get("asset")?,
                task: row.get("task")?,
                station: row.get("station")?,
                command: row.get("command")?,
                reason: row.get("reason")?,
                position: position(row),
            })
        })
    }

    pub(super) fn history_of(&self, ids: RangeInclusive<i64>) -> Result<Vec<Entry>> {
        let mut entries =
            self.history(Page { after: Some(ids.start() - 1), limit: ids.clone().count() as u32 })?;
        entries.retain(|entry| ids.contains(&entry.id));
        Ok(entries)
    }

    /// The ids that the newest `limit` rows of `table` are among.
    pub(super) fn newest_ids(&self, table: &str, limit: u32) -> Result<RangeInclusive<i64>> {
        let is_there =
            self.rows("SELECT 1 FROM sqlite_schema WHERE name = ?", [table], |_| Ok(()))?;
        let sql = format!("SELECT id FROM {table} ORDER BY id DESC LIMIT 1");
        let last = if is_there.is_empty() {
            None
        } else {
            self.rows(&sql, [], |row| Ok(row.get(0)?))?.pop()
        };
        let last: i64 = last.unwrap_or(0);
        Ok((last - i64::from(limit)).max(0) + 1..=last)
    }

    /// The newest `limit` points, oldest first.
    pub(super) fn tracks(&self, limit: u32) -> Result<Vec<TrackPoint>> {
        self.tracks_of(self.newest_ids("tracks", limit)?)
    }

    pub(super) fn tracks_of(&self, ids: RangeInclusive<i64>) -> Result<Vec<TrackPoint>> {
        let table = match self.version()? {
            0..5 => return Ok(Vec::new()),
            5..7 => "tracks",
            _ => "tracks LEFT JOIN track_tasks USING (id)",
        };
        let sql = format!("SELECT * FROM {table} WHERE id BETWEEN ? AND ? ORDER BY id");
        let fixes = self.rows(&sql, ids.into_inner(), |row| {
            let (asset, time, state) =
                (row.get_ref("asset")?.as_str()?.into(), time(row)?, word(row.get("state")?)?);
            let (task, is_first) = (row.get("task").ok(), row.get("is_first")?);
            Ok(position(row).map(|position| TrackPoint {
                asset,
                time,
                state,
                task,
                position,
                is_first,
            }))
        })?;
        Ok(fixes.into_iter().flatten().collect())
    }
}

//! The SQLite file.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OptionalExtension, Row, Transaction, TransactionBehavior, params};
use serde::de::{DeserializeOwned, IntoDeserializer};

use super::Records;
use crate::control::{Fact, Memory, StoredFlight};
use crate::energy::{Estimate, MeanEstimate, StoredExperience};
use crate::mission::optional_name;
use crate::protocol::{AssetId, WallTime};

/// Each takes the schema from its index to the next version. A released one is never edited.
const MIGRATIONS: [&str; 7] = [
    include_str!("schema-1.sql"),
    include_str!("schema-2.sql"),
    include_str!("schema-3.sql"),
    include_str!("schema-4.sql"),
    include_str!("schema-5.sql"),
    include_str!("schema-6.sql"),
    include_str!("schema-7.sql"),
];
/// The history is written at one end and cut at the other, so a larger cache would only fill up,
/// over days, with pages that are never read again.
const CACHE_KIB: i64 = 128;

/// The file is not ours to write to.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Unusable(String);

pub(super) struct Database {
    connection: Connection,
    /// Whether the file has been checked and is at the latest version.
    writable: bool,
}

impl Database {
    /// Writes nothing to a file that exists. `None` keeps everything in memory.
    pub(super) fn open(path: Option<&Path>) -> Result<Self> {
        if let Some(folder) = path.and_then(Path::parent) {
            std::fs::create_dir_all(folder).context("cannot make its folder")?;
        }
        let connection = path.map_or_else(Connection::open_in_memory, Connection::open)?;
        connection.busy_timeout(Duration::from_secs(2))?;
        connection.pragma_update(None, "cache_size", -CACHE_KIB)?;
        // Even closing would otherwise copy the write-ahead log into a file that may be damaged.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        let database = Self { connection, writable: false };
        let tables: u32 =
            database
                .connection
                .query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
        match version(&database.connection)? {
            0 if tables > 0 => bail!(Unusable("it is some other program's database".into())),
            version if version > MIGRATIONS.len() => {
                bail!(Unusable(format!("a later onstation wrote it (schema {version})")))
            }
            _ => Ok(database),
        }
    }

    /// Checks every page, which takes a second for a long history, and then migrates.
    pub(super) fn make_writable(&mut self) -> Result<()> {
        if self.writable {
            return Ok(());
        }
        let verdict: String =
            self.connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        ensure!(
            verdict == "ok",
            Unusable(format!("it is damaged ({})", verdict.replace('\n', " ")))
        );
        self.connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
        let transaction =
            self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for (index, migration) in MIGRATIONS.iter().enumerate().skip(version(&transaction)?) {
            transaction.execute_batch(migration)?;
            transaction.pragma_update(None, "user_version", index as u32 + 1)?;
        }
        transaction.commit()?;
        self.writable = true;
        Ok(())
    }

    /// Folds the write-ahead log into the file, so that the file alone is a full copy.
    pub(super) fn close(self) {
        _ = self
            .connection
            .set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, !self.writable);
    }

    /// An earlier version is read as it is, so that neither a long check nor a full disk can keep
    /// its holds from the controller.
    pub(super) fn memory(&self, now: WallTime) -> Result<Memory> {
        let version = version(&self.connection)?;
        let flights = match version {
            0 => return Ok(Memory::default()),
            1 => {
                "SELECT *, NULL AS relief_due, NULL AS wanted_home, NULL AS busy_until, NULL AS moving FROM flights"
            }
            2 => "SELECT *, NULL AS moving FROM flights LEFT JOIN decisions USING (asset)",
            _ => {
                "SELECT * FROM flights LEFT JOIN decisions USING (asset) LEFT JOIN moves USING (asset)"
            }
        };
        let asset = |row: &Row<'_>| Ok(AssetId::from(row.get_ref(0)?.as_str()?));
        let mut memory = Memory {
            held: self.rows("SELECT asset FROM holds", [], asset)?,
            launches: self.switch("launches")?.map(word).transpose()?.unwrap_or_default(),
            flights: self.rows(flights, [], |row| Ok((asset(row)?, flight(row, now)?)))?,
            estimates: self.rows(
                "SELECT quantity, task, seconds, deviation, cases FROM estimates",
                [],
                |row| {
                    let estimate = Estimate {
                        seconds: row.get(2)?,
                        deviation: row.get(3)?,
                        cases: row.get::<_, u32>(4)? as usize,
                    };
                    Ok(MeanEstimate {
                        quantity: word(row.get(0)?)?,
                        task: optional_name::read(row.get(1)?),
                        estimate,
                    })
                },
            )?,
            ..Memory::default()
        };
        if version >= 3 {
            memory.experience = self.notes(now)?;
            memory.retired = self.rows("SELECT asset FROM retired", [], asset)?;
            memory.ordered = self
                .switch("ordered")?
                .and_then(|micros| WallTime::from_micros(micros.parse().ok()?));
            memory.seen = self.documents("SELECT asset, text FROM seen")?;
            let alarms = self.documents("SELECT key, text FROM alarms")?;
            memory.alarms = alarms.into_iter().map(|(_, alarm)| alarm).collect();
        }
        if version >= 4 {
            memory.reservations = self.documents("SELECT asset, text FROM places")?;
        }
        if version >= 5 {
            let swept = self.documents("SELECT key, text FROM swept")?;
            memory.swept = swept.into_iter().map(|(_, stretch)| stretch).collect();
            let terms = self.documents("SELECT name, value FROM switches WHERE name = 'term'")?;
            memory.end = terms.into_iter().map(|(_, term)| term).next();
            let winds = self.documents("SELECT name, value FROM switches WHERE name = 'wind'")?;
            memory.wind = winds.into_iter().map(|(_, wind)| wind).next();
            memory.battery_faults = self.documents(
                "SELECT substr(name, 9), value FROM switches WHERE name LIKE 'battery/%'",
            )?;
        }
        if version >= 7 {
            let searched = self.documents("SELECT key, text FROM searched")?;
            memory.searched = searched.into_iter().map(|(_, square)| square).collect();
            let sightings = self.documents("SELECT id, text FROM sightings ORDER BY time")?;
            memory.sightings = sightings.into_iter().map(|(_, sighting)| sighting).collect();
            memory.closed = self.rows("SELECT task FROM closed", [], |row| Ok(row.get(0)?))?;
        }
        Ok(memory)
    }

    fn switch(&self, name: &str) -> Result<Option<String>> {
        let sql = "SELECT value FROM switches WHERE name = ?";
        Ok(self.connection.query_row(sql, [name], |row| row.get(0)).optional()?)
    }

    /// Rows of a key and some JSON. One that cannot be read must not cost the holds.
    fn documents<T: DeserializeOwned>(&self, sql: &str) -> Result<Vec<(AssetId, T)>> {
        let documents = self.rows(sql, [], |row| {
            let key = row.get_ref(0)?.as_str()?;
            let document = serde_json::from_str(row.get_ref(1)?.as_str()?).inspect_err(
                |fault| tracing::warn!(key, %fault, "a row of the state file cannot be read"),
            );
            Ok(document.ok().map(|document| (key.into(), document)))
        })?;
        Ok(documents.into_iter().flatten().collect())
    }

    /// A note that cannot be read is only learned again, and must not cost the holds.
    fn notes(&self, now: WallTime) -> Result<Vec<StoredExperience>> {
        let notes = self.rows("SELECT key, written, text FROM notes", [], |row| {
            let (key, age) = (row.get_ref(0)?.as_str()?, between(row.get(1)?, now.micros()));
            let note = serde_json::from_str::<StoredExperience>(row.get_ref(2)?.as_str()?)
                .inspect_err(|fault| tracing::warn!(key, %fault, "what was learned cannot be read; learning it again"));
            Ok(note.ok().map(|note| note.aged(age)))
        })?;
        Ok(notes.into_iter().flatten().collect())
    }

    pub(super) fn version(&self) -> Result<usize> {
        version(&self.connection)
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        parameters: impl rusqlite::Params,
        read: impl FnMut(&Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.connection.prepare(sql)?.query_and_then(parameters, read)?.collect()
    }

    /// All or nothing. `keep` is the most rows of history, and the oldest time.
    pub(super) fn write<'a>(
        &mut self,
        facts: impl Iterator<Item = &'a (WallTime, Fact)>,
        records: &Records,
        keep: (usize, WallTime),
    ) -> Result<()> {
        self.make_writable()?;
        let transaction =
            self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for (time, fact) in facts {
            apply(&transaction, *time, fact)?;
        }
        records.write(&transaction, keep)?;
        Ok(transaction.commit()?)
    }

    #[cfg(test)]
    pub(super) fn limit_pages(&self, pages: u32) {
        self.connection.pragma_update(None, "max_page_count", pages).unwrap();
    }
}

fn version(connection: &Connection) -> Result<usize> {
    Ok(connection.query_row("PRAGMA user_version", [], |row| row.get::<_, u32>(0))? as usize)
}

/// A clock that has gone back makes an age unknown, which is safest taken as none.
fn between(from: i64, to: i64) -> Duration {
    Duration::from_micros(to.saturating_sub(from).max(0).unsigned_abs())
}

fn flight(row: &Row<'_>, now: WallTime) -> Result<StoredFlight> {
    Ok(StoredFlight {
        task: optional_name::read(row.get("task")?),
        station: row.get::<_, Option<u32>>("station")?.map(|station| station as usize),
        command: row.get("command")?,
        age: between(row.get("launched")?, now.micros()),
        relief_due: row.get::<_, Option<bool>>("relief_due")?.unwrap_or(false),
        wanted_home: row.get::<_, Option<String>>("wanted_home")?.map(word).transpose()?,
        busy_for: between(now.micros(), row.get::<_, Option<i64>>("busy_until")?.unwrap_or(0)),
        moving: row.get("moving")?,
    })
}

fn apply(transaction: &Transaction<'_>, time: WallTime, fact: &Fact) -> Result<()> {
    let run = |sql: &str, parameters: &[&dyn rusqlite::ToSql]| {
        transaction.prepare_cached(sql)?.execute(parameters).map(drop)
    };
    match fact {
        Fact::Held(asset, true) => run("REPLACE INTO holds VALUES (?)", params![asset.as_str()])?,
        Fact::Held(asset, false) => {
            run("DELETE FROM holds WHERE asset = ?", params![asset.as_str()])?
        }
        Fact::Retired(asset, true) => {
            run("REPLACE INTO retired VALUES (?)", params![asset.as_str()])?
        }
        Fact::Retired(asset, false) => {
            run("DELETE FROM retired WHERE asset = ?", params![asset.as_str()])?
        }
        Fact::Ordered(time) => {
            run("REPLACE INTO switches VALUES ('ordered', ?)", params![time.micros().to_string()])?
        }
        Fact::Seen(asset, Some(seen)) => run(
            "REPLACE INTO seen VALUES (?, ?)",
            params![asset.as_str(), serde_json::to_string(seen)?],
        )?,
        Fact::Seen(asset, None) => {
            run("DELETE FROM seen WHERE asset = ?", params![asset.as_str()])?
        }
        Fact::Reservation(asset, Some(grant)) => run(
            "REPLACE INTO places VALUES (?, ?)",
            params![asset.as_str(), serde_json::to_string(grant)?],
        )?,
        Fact::Reservation(asset, None) => {
            run("DELETE FROM places WHERE asset = ?", params![asset.as_str()])?
        }
        Fact::Swept(stretch) => run(
            "REPLACE INTO swept VALUES (?, ?, ?)",
            params![stretch.key(), stretch.seen.micros(), serde_json::to_string(stretch)?],
        )?,
        Fact::Searched(searched) => run(
            "REPLACE INTO searched VALUES (?, ?, ?)",
            params![
                searched.square.key(),
                searched.last.micros(),
                serde_json::to_string(searched)?
            ],
        )?,
        Fact::Sighting(id, Some(sighting)) => run(
            "REPLACE INTO sightings VALUES (?, ?, ?)",
            params![id, sighting.time.micros(), serde_json::to_string(sighting)?],
        )?,
        Fact::Sighting(id, None) => run("DELETE FROM sightings WHERE id = ?", params![id])?,
        Fact::Closed(task, true) => run("REPLACE INTO closed VALUES (?)", params![task])?,
        Fact::Closed(task, false) => run("DELETE FROM closed WHERE task = ?", params![task])?,
        Fact::End(term) => {
            run("REPLACE INTO switches VALUES ('term', ?)", params![serde_json::to_string(term)?])?
        }
        Fact::Wind(Some(wind)) => {
            run("REPLACE INTO switches VALUES ('wind', ?)", params![serde_json::to_string(wind)?])?
        }
        Fact::Wind(None) => run("DELETE FROM switches WHERE name = 'wind'", params![])?,
        Fact::BatteryFault(asset, Some(fault)) => run(
            "REPLACE INTO switches VALUES ('battery/' || ?, ?)",
            params![asset.as_str(), serde_json::to_string(fault)?],
        )?,
        Fact::BatteryFault(asset, None) => {
            run("DELETE FROM switches WHERE name = 'battery/' || ?", params![asset.as_str()])?
        }
        Fact::Alarm(alarm) if alarm.is_done() => {
            run("DELETE FROM alarms WHERE key = ?", params![alarm.subject()])?
        }
        Fact::Alarm(alarm) => run(
            "REPLACE INTO alarms VALUES (?, ?)",
            params![alarm.subject(), serde_json::to_string(alarm)?],
        )?,
        Fact::Launches(launches) => run(
            "REPLACE INTO switches VALUES ('launches', ?)",
            params![serde_json::to_value(launches)?.as_str()],
        )?,
        Fact::Flight(asset, flight) => {
            run("DELETE FROM decisions WHERE asset = ?", params![asset.as_str()])?;
            run("DELETE FROM moves WHERE asset = ?", params![asset.as_str()])?;
            let Some(flight) = flight else {
                return Ok(run("DELETE FROM flights WHERE asset = ?", params![asset.as_str()])?);
            };
            let StoredFlight {
                task,
                station,
                command,
                age,
                relief_due,
                wanted_home,
                busy_for,
                moving,
            } = flight;
            let (station, launched) = (station.map(|station| station as u32), time.minus(*age));
            run(
                "REPLACE INTO flights VALUES (?, ?, ?, ?, ?)",
                params![
                    asset.as_str(),
                    optional_name::written(task),
                    station,
                    command,
                    launched.micros()
                ],
            )?;
            if let Some(id) = moving {
                run("INSERT INTO moves VALUES (?, ?)", params![asset.as_str(), id])?;
            }
            if *relief_due || wanted_home.is_some() || !busy_for.is_zero() {
                let (wish, busy_until) = (serde_json::to_value(wanted_home)?, time.plus(*busy_for));
                run(
                    "INSERT INTO decisions VALUES (?, ?, ?, ?)",
                    params![asset.as_str(), relief_due, wish.as_str(), busy_until.micros()],
                )?;
            }
        }
        Fact::Experience(note) => run(
            "REPLACE INTO notes VALUES (?, ?, ?)",
            params![note.key(), time.micros(), serde_json::to_string(note)?],
        )?,
        Fact::Estimates(estimates) => {
            for MeanEstimate { quantity, task, estimate: Estimate { seconds, deviation, cases } } in
                estimates
            {
                run(
                    "REPLACE INTO estimates VALUES (?, ?, ?, ?, ?)",
                    params![
                        quantity.as_str(),
                        optional_name::written(task),
                        seconds,
                        deviation,
                        *cases as u32
                    ],
                )?;
            }
        }
    }
    Ok(())
}

/// An enum by its name.
pub(super) fn word<T: DeserializeOwned>(name: String) -> Result<T> {
    T::deserialize(name.into_deserializer())
        .map_err(|fault: serde::de::value::Error| Unusable(fault.to_string()).into())
}

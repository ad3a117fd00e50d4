//! Gets the controller what the disk knows, however late the disk is in saying it.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use tokio::sync::oneshot::Receiver;
use tokio::sync::oneshot::error::TryRecvError;
use tracing::{info, warn};

use super::store::Store;
use crate::control::{Fact, Memory, StoredEnd};
use crate::dispatch::Launches;
use crate::protocol::AssetId;
use crate::time::Time;

/// How long taking charge waits for the disk.
const WITHIN: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_secs(2);
const ALARM: &str = "the state on disk has not been read, so earlier holds are not in force";

/// A read that allocation could not wait for.
pub(super) struct Overdue {
    answer: Option<Receiver<Result<Memory>>>,
    retry_at: Time,
    /// What the operator has done meanwhile, which is newer than anything on the disk.
    holds: BTreeMap<AssetId, bool>,
    retirements: BTreeMap<AssetId, bool>,
    closures: BTreeMap<String, bool>,
    launches: Option<Launches>,
    end: Option<StoredEnd>,
}

pub(super) async fn read(store: &Store) -> Result<Memory, Overdue> {
    let mut answer = store.memory();
    let answer = match tokio::time::timeout(WITHIN, &mut answer).await {
        Ok(Ok(Ok(memory))) => return Ok(memory),
        Ok(_) => None,
        Err(_) => Some(answer),
    };
    warn!("{ALARM}; going on without them until it can be");
    Err(Overdue {
        answer,
        retry_at: Time::ZERO,
        holds: BTreeMap::new(),
        retirements: BTreeMap::new(),
        closures: BTreeMap::new(),
        launches: None,
        end: None,
    })
}

impl Overdue {
    pub(super) fn alarm(&self) -> String {
        ALARM.to_owned()
    }

    pub(super) fn note(&mut self, fact: &Fact) {
        match fact {
            Fact::Held(asset, held) => _ = self.holds.insert(asset.clone(), *held),
            Fact::Launches(launches) => self.launches = Some(*launches),
            Fact::Closed(task, is_closed) => _ = self.closures.insert(task.clone(), *is_closed),
            Fact::End(end) => self.end = Some(*end),
            Fact::Retired(asset, retired) => _ = self.retirements.insert(asset.clone(), *retired),
            _ => {}
        }
    }

    /// The memory, once it has come. Never waits.
    pub(super) fn poll(&mut self, now: Time, store: &Store) -> Option<Memory> {
        match self.answer.as_mut().map(Receiver::try_recv) {
            Some(Ok(Ok(memory))) => return Some(self.bring_up_to_date(memory)),
            Some(Err(TryRecvError::Empty)) => {}
            Some(_) => (self.answer, self.retry_at) = (None, now + RETRY),
            None => self.answer = (now >= self.retry_at).then(|| store.memory()),
        }
        None
    }

    fn bring_up_to_date(&self, mut memory: Memory) -> Memory {
        info!("the state on disk has been read; earlier holds are in force again");
        update(&mut memory.held, &self.holds);
        update(&mut memory.retired, &self.retirements);
        update(&mut memory.closed, &self.closures);
        memory.launches = self.launches.unwrap_or(memory.launches);
        memory.end = self.end.or(memory.end);
        memory
    }
}

/// Applies to a `stored` list what has been put in it or taken out of it `since`.
fn update<T: Ord + Clone>(stored: &mut Vec<T>, since: &BTreeMap<T, bool>) {
    stored.retain(|item| !since.contains_key(item));
    stored.extend(since.iter().filter(|(_, is_in)| **is_in).map(|(item, _)| item.clone()));
}

//! Decides who may speak, and how often, before a payload is read.

use std::collections::HashMap;

use crate::control::io::Input;
use crate::mission::{IntakeSettings, check_id};
use crate::protocol::{
    AssetId, Cause, Rejection, Topic, read_connection, read_sighting, read_status,
};
use crate::time::Time;

/// How many seconds' worth of messages an asset may send at once, as it does after an outage.
const BURST_SECONDS: f64 = 20.0;

/// A token bucket.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RateLimit {
    used: f64,
    at: Time,
}

impl RateLimit {
    pub(crate) fn take(&mut self, now: Time, rate: f64, burst: f64) -> bool {
        let refill = rate * now.seconds_since(std::mem::replace(&mut self.at, now));
        self.used = (self.used - refill).max(0.0);
        let allowed = self.used + 1.0 <= burst;
        self.used += f64::from(allowed);
        allowed
    }
}

#[derive(Debug)]
pub(crate) struct Admitted {
    pub input: Input,
    /// The first optional field that could not be read.
    pub ignored: Option<&'static str>,
}

pub(crate) struct Intake {
    pub settings: IntakeSettings,
    /// Every asset that has sent a readable status.
    known: HashMap<AssetId, KnownSender>,
}

struct KnownSender {
    id: AssetId,
    rate_limit: RateLimit,
    /// An asset that is struck off the roster is heard until it has landed. Otherwise it could not
    /// be recalled.
    is_flying: bool,
}

impl Intake {
    pub(crate) fn new(settings: IntakeSettings) -> Self {
        Self { settings, known: HashMap::new() }
    }

    /// `None` if the message is no news, or is not one that assets send.
    pub(crate) fn read(
        &mut self,
        now: Time,
        topic: Topic<'_>,
        payload: &[u8],
        retained: bool,
    ) -> Result<Option<Admitted>, Rejection> {
        match topic {
            Topic::Status(id) => self.status(now, id, payload, retained).map(Some),
            Topic::Connection(id) => self.connection(now, id, payload, retained),
            Topic::Sighting(id) => self.sighting(id, payload),
            Topic::Command(_) | Topic::Controller | Topic::Orders | Topic::Record(_) => Ok(None),
        }
    }

    pub(crate) fn status(
        &mut self,
        now: Time,
        id: &str,
        payload: &[u8],
        retained: bool,
    ) -> Result<Admitted, Rejection> {
        if retained {
            return Err(Cause::Retained
                .because("a retained status is of unknown age; publish without retain"));
        }
        let known = self.admit(now, id)?;
        if known.is_none() && self.known.len() >= self.settings.max_assets {
            return Err(Cause::TooManyAssets.because("max_assets have already been heard"));
        }
        let reading = read_status(payload)?;
        let is_flying = reading.status.state.is_flying();
        let id = known.unwrap_or_else(|| {
            let id = AssetId::from(id);
            self.known.insert(
                id.clone(),
                KnownSender { id: id.clone(), rate_limit: RateLimit::default(), is_flying },
            );
            id
        });
        if let Some(known) = self.known.get_mut(&id) {
            known.is_flying = is_flying;
        }
        Ok(Admitted { input: Input::Status(id, reading.status), ignored: reading.ignored })
    }

    /// Only going offline is news: any status shows that an asset is online.
    fn connection(
        &mut self,
        now: Time,
        id: &str,
        payload: &[u8],
        retained: bool,
    ) -> Result<Option<Admitted>, Rejection> {
        let known = self.admit(now, id)?;
        let offline = read_connection(payload)? == Some(false);
        // A retained will may be from long before the asset's present flight.
        let input =
            (offline && !retained).then(|| Input::Offline(known.unwrap_or_else(|| id.into())));
        Ok(input.map(|input| Admitted { input, ignored: None }))
    }

    /// A flood of statuses must not cost a sighting, so it is not held to `max_message_rate`. A
    /// retained one is taken too, since it counts only once.
    fn sighting(&self, id: &str, payload: &[u8]) -> Result<Option<Admitted>, Rejection> {
        self.check_sender(id)?;
        let sighting = (!payload.is_empty()).then(|| read_sighting(payload)).transpose()?;
        Ok(sighting.map(|it| Admitted { input: Input::Sighting(id.into(), it), ignored: None }))
    }

    fn check_sender(&self, id: &str) -> Result<(), Rejection> {
        let known = self.known.get(id);
        if self.settings.roster.as_ref().is_some_and(|roster| !roster.contains(id))
            && !known.is_some_and(|known| known.is_flying)
        {
            return Err(Cause::NotOnRoster.because("it is not on the roster"));
        }
        let checked = if known.is_some() { Ok(()) } else { check_id(id) };
        checked.map_err(|why| Cause::BadId.because(format!("an id {why}")))
    }

    /// The id, if it is known already.
    fn admit(&mut self, now: Time, id: &str) -> Result<Option<AssetId>, Rejection> {
        self.check_sender(id)?;
        let rate = self.settings.max_message_rate;
        let Some(KnownSender { id: known, rate_limit, .. }) = self.known.get_mut(id) else {
            return Ok(None);
        };
        if !rate_limit.take(now, rate, rate * BURST_SECONDS) {
            return Err(Cause::RateLimited.because("it is sending faster than max_message_rate"));
        }
        Ok(Some(known.clone()))
    }
}

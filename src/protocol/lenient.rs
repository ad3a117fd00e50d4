//! Reads payloads as adapters really write them.
//!
//! Every field is first taken as raw JSON and then read on its own, so that one bad optional field
//! costs only itself.

use std::borrow::Cow;
use std::sync::Arc;

use encoding_rs::{Encoding, WINDOWS_1252};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    Ability, Action, Cause, Command, Limits, Presence, Refusal, Rejection, ReportedWind, State,
    Status, WallTime, Waypoint,
};
use crate::geometry::{Fence, Fix, Height, Position};
use crate::mission::fold;

const MAX_PAYLOAD_BYTES: usize = 16 * 1024;
const MAX_NESTING: usize = 32;
/// For ids and names. A longer reason is cut instead.
const MAX_TEXT_BYTES: usize = 256;
/// Longer than any flight.
const MAX_SECONDS: f64 = 1e7;
/// In metres. An aircraft that strays further flies no route.
const MAX_DRIFT_METRES: f64 = 100.0;

/// A slower speed is taken to mean that none is set.
const LEAST_METRES_PER_SECOND: f64 = 0.1;

type Field<'a> = Option<&'a RawValue>;

/// A status, and the first of its optional fields that had to be ignored.
#[derive(Debug, PartialEq)]
pub(crate) struct Reading {
    pub status: Status,
    pub ignored: Option<&'static str>,
}

pub(crate) fn read_status(payload: &[u8]) -> Result<Reading, Rejection> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        state: Field<'a>,
        task: Field<'a>,
        station: Field<'a>,
        command: Field<'a>,
        refused: Field<'a>,
        battery_percent: Field<'a>,
        phase: Field<'a>,
        boot: Field<'a>,
        seq: Field<'a>,
        time: Field<'a>,
        position: Field<'a>,
        leave_in_seconds: Field<'a>,
        swept: Field<'a>,
        can: Field<'a>,
        limits: Field<'a>,
        fences: Field<'a>,
        wind: Field<'a>,
        in_air: Field<'a>,
        reason: Field<'a>,
    }
    let json = decode(payload)?;
    let fields: Fields<'_> = parse(&json)?;
    let state = fields.state.and_then(state).ok_or_else(|| {
        let given = fields.state.map_or("missing".into(), |raw| format!("{:.40}", raw.get()));
        Cause::BadState.because(format!(
            "state is {given}; send one of {}",
            State::ALL.map(State::as_str).join(", ")
        ))
    })?;
    let mut optional = Optional(None);
    let fences = optional.read("fences", fields.fences, fences);
    let mut status = Status {
        state,
        task: optional.read("task", fields.task, name),
        station: optional.read("station", fields.station, count),
        command: optional.read("command", fields.command, name),
        refused: optional.read("refused", fields.refused, refusal),
        battery_percent: optional
            .read("battery_percent", fields.battery_percent, percent)
            .flatten(),
        phase: optional.read("phase", fields.phase, count),
        boot: optional.read("boot", fields.boot, name),
        seq: optional.read("seq", fields.seq, count),
        time: optional.read("time", fields.time, time),
        position: optional.read("position", fields.position, position),
        leave_in_seconds: optional.read("leave_in_seconds", fields.leave_in_seconds, seconds),
        swept: optional.read("swept", fields.swept, count),
        can: optional.read("can", fields.can, abilities).unwrap_or_default(),
        limits: optional.read("limits", fields.limits, limits),
        fences: fences.clone().unwrap_or_default(),
        wind: optional.read("wind", fields.wind, wind),
        in_air: optional.read("in_air", fields.in_air, flag),
        reason: Some(reason(fields.reason)).filter(|reason| !reason.is_empty()),
    };
    // A route that ignored its limits might not be the one that is flown.
    if (fields.limits.is_some() && status.limits.is_none())
        || (fields.fences.is_some() && fences.is_none())
    {
        status.can.retain(|ability| *ability != Ability::Route);
    }
    if state.has_task() && status.task.is_none() {
        return Err(Cause::MissingTask.because(format!("state {} needs a task", state.as_str())));
    }
    Ok(Reading { status, ignored: optional.0 })
}

/// One that has no id is given an empty one, so that it is not lost for want of that.
pub(crate) fn read_sighting(payload: &[u8]) -> Result<super::ReportedSighting, Rejection> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        id: Field<'a>,
        position: Field<'a>,
        text: Field<'a>,
    }
    #[derive(Deserialize)]
    struct Place<'a> {
        #[serde(borrow)]
        lat: Field<'a>,
        lon: Field<'a>,
    }
    let json = decode(payload)?;
    let fields: Fields<'_> = parse(&json)?;
    let place = |Place { lat, lon }| {
        Some(crate::geometry::LatLon { lat: number(lat?)?, lon: number(lon?)? })
    };
    let position = fields.position.and_then(object).and_then(place).filter(|it| it.is_on_earth());
    let position = position.ok_or(
        Cause::Malformed
            .because("a sighting needs a position, such as {\"lat\": 47.02, \"lon\": 8.0}"),
    )?;
    Ok(super::ReportedSighting {
        id: fields.id.and_then(name).unwrap_or_default(),
        position,
        text: Some(reason(fields.text)).filter(|text| !text.is_empty()),
    })
}

/// Whether the asset is online; `None` for the empty payload that clears a retained message.
pub(crate) fn read_connection(payload: &[u8]) -> Result<Option<bool>, Rejection> {
    (!payload.is_empty()).then(|| Ok(read_presence(payload)?.online)).transpose()
}

pub(crate) fn read_presence(payload: &[u8]) -> Result<Presence, Rejection> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        online: Field<'a>,
        instance: Field<'a>,
        commanding: Field<'a>,
        version: Field<'a>,
    }
    let json = decode(payload)?;
    let fields: Fields<'_> = parse(&json)?;
    let word = |field: Field<'_>| field.and_then(name).as_deref().unwrap_or_default().to_owned();
    Ok(Presence {
        online: fields
            .online
            .and_then(flag)
            .ok_or(Cause::Malformed.because("online must be true or false"))?,
        instance: word(fields.instance),
        commanding: fields.commanding.and_then(flag).unwrap_or(false),
        version: word(fields.version),
    })
}

/// Stricter than a status: a field that says where to fly is read whole, or the command is not.
pub(crate) fn read_command(payload: &[u8]) -> Result<Command, Rejection> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        id: Field<'a>,
        action: Action,
        task: Field<'a>,
        station: Option<usize>,
        position: Option<Position>,
        cruise_alt: Option<Height>,
        via: Option<Vec<Waypoint>>,
        return_alt: Option<Height>,
        sweep: Option<Vec<Waypoint>>,
        issued_at: Field<'a>,
        expires_at: Field<'a>,
        reason: Field<'a>,
    }
    let json = decode(payload)?;
    let fields: Fields<'_> = parse(&json)?;
    let (Some(id), Some(expires_at)) = (fields.id.and_then(name), fields.expires_at.and_then(time))
    else {
        return Err(Cause::Malformed.because("a command needs an id and an expires_at"));
    };
    let via = fields.via.unwrap_or_default();
    if via.iter().any(|point| point.alt.is_some() != via[0].alt.is_some()) {
        return Err(Cause::Malformed.because("only some of the points in via have an alt"));
    }
    let point = |Waypoint { lat, lon, alt }| {
        let start = fields.position.ok_or(Cause::Malformed.because("a sweep needs a position"))?;
        Ok(Position { lat, lon, alt: alt.unwrap_or(start.alt) })
    };
    Ok(Command {
        sweep: fields.sweep.into_iter().flatten().map(point).collect::<Result<_, Rejection>>()?,
        id,
        action: fields.action,
        task: fields.task.and_then(name),
        station: fields.station,
        position: fields.position,
        cruise_alt: fields.cruise_alt,
        via,
        return_alt: fields.return_alt,
        issued_at: fields.issued_at.and_then(time).unwrap_or(expires_at),
        expires_at,
        reason: reason(fields.reason),
    })
}

/// The payload as JSON text, within the limits.
fn decode(payload: &[u8]) -> Result<Cow<'_, str>, Rejection> {
    if payload.len() > MAX_PAYLOAD_BYTES {
        return Err(Cause::Oversize
            .because(format!("{} bytes is over the limit of {MAX_PAYLOAD_BYTES}", payload.len())));
    }
    let text = match (Encoding::for_bom(payload), std::str::from_utf8(payload)) {
        (None, Ok(text)) => Cow::Borrowed(text),
        _ => WINDOWS_1252.decode(payload).0,
    };
    if !text.trim_start().starts_with('{') {
        return Err(Cause::Malformed.because("the payload is not a JSON object"));
    }
    // Few payloads hold many brackets or a hint of a word to mend, and only they are walked.
    let brackets = text.bytes().filter(|byte| matches!(byte, b'{' | b'[')).count();
    let suspect = may_hold_nan(&text) || text.ends_with('\0');
    if brackets > MAX_NESTING || suspect {
        mend(text.trim_end_matches('\0'), MAX_NESTING).map(Cow::Owned)
    } else {
        Ok(text)
    }
}

fn may_hold_nan(text: &str) -> bool {
    text.contains("NaN") || text.contains("Infinity")
}

/// JSON that carries payloads, mended as they would be by themselves.
pub(crate) fn without_nan(text: &str) -> Cow<'_, str> {
    let mended = may_hold_nan(text).then(|| mend(text, usize::MAX).ok()).flatten();
    mended.map_or(Cow::Borrowed(text), Cow::Owned)
}

/// Checks the nesting, and turns the `NaN` and `Infinity` that Python writes into `null`.
fn mend(mut rest: &str, max_nesting: usize) -> Result<String, Rejection> {
    let (mut mended, mut depth, mut quoted, mut escaped) = (String::new(), 0usize, false, false);
    while let Some(next) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| !quoted && rest.starts_with(word));
        match next {
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '"' => quoted = !quoted,
            '{' | '[' if !quoted => depth += 1,
            '}' | ']' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > max_nesting {
            return Err(Cause::TooDeep.because(format!("nested more than {max_nesting} deep")));
        }
        let (taken, left) = rest.split_at(word.map_or(next.len_utf8(), str::len));
        mended.push_str(if word.is_some() { "null" } else { taken });
        rest = left;
    }
    Ok(mended)
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, Rejection> {
    serde_json::from_str(json)
        .map_err(|fault| Cause::Malformed.because(format!("bad JSON: {:.120}", fault.to_string())))
}

/// Remembers the first field that was given and could not be read.
struct Optional(Option<&'static str>);

impl Optional {
    fn read<T>(
        &mut self,
        key: &'static str,
        field: Field<'_>,
        read: fn(&RawValue) -> Option<T>,
    ) -> Option<T> {
        let value = read(field.filter(|raw| raw.get() != "\"\"")?);
        self.0 = self.0.or(value.is_none().then_some(key));
        value
    }
}

/// A string's contents, or a number or flag as it was written.
fn text(raw: &RawValue) -> Option<Cow<'_, str>> {
    let json = raw.get();
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => Some(Cow::Borrowed(plain)),
        Some(_) => serde_json::from_str::<String>(json).ok().map(Cow::Owned),
        None => (!json.starts_with(['{', '['])).then_some(Cow::Borrowed(json)),
    }
}

fn name(raw: &RawValue) -> Option<Arc<str>> {
    text(raw).filter(|text| text.len() <= MAX_TEXT_BYTES).map(|text| text.trim().into())
}

fn reason(field: Field<'_>) -> Arc<str> {
    let text = field.and_then(text).unwrap_or_default();
    text[..text.floor_char_boundary(MAX_TEXT_BYTES)].replace(char::is_control, " ").into()
}

fn state(raw: &RawValue) -> Option<State> {
    let word = text(raw)?;
    State::ALL.into_iter().find(|state| state.as_str() == word).or_else(|| {
        let word = fold(&word).replace('-', "");
        State::ALL.into_iter().find(|state| state.as_str().replace('_', "") == word)
    })
}

fn flag(raw: &RawValue) -> Option<bool> {
    match fold(&text(raw)?).as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn number(raw: &RawValue) -> Option<f64> {
    text(raw)?.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

fn count<T: TryFrom<u64>>(raw: &RawValue) -> Option<T> {
    let whole =
        || number(raw).filter(|n| (0.0..1e18).contains(n) && n.fract() == 0.0).map(|n| n as u64);
    text(raw)?.trim().parse().ok().or_else(whole)?.try_into().ok()
}

/// `Some(None)` is MAVLink's −1: a battery that is known to be unknown.
fn percent(raw: &RawValue) -> Option<Option<f64>> {
    match text(raw)?.trim().trim_end_matches('%').trim_end().parse().ok()? {
        -1.0 => Some(None),
        percent @ 0.0..=100.0 => Some(Some(percent)),
        _ => None,
    }
}

/// A moment that has passed is now.
fn seconds(raw: &RawValue) -> Option<f64> {
    number(raw).filter(|seconds| seconds.abs() <= MAX_SECONDS).map(|seconds| seconds.max(0.0))
}

/// A list of words, or one word.
fn abilities(raw: &RawValue) -> Option<Vec<Ability>> {
    const KNOWN: [(&str, Ability); 4] = [
        ("move", Ability::Move),
        ("route", Ability::Route),
        ("sweep", Ability::Sweep),
        ("path", Ability::Path),
    ];
    let words: Vec<&RawValue> = if raw.get().starts_with('"') {
        vec![raw]
    } else {
        serde_json::from_str(raw.get()).ok()?
    };
    let is_named = |name: &str| {
        words
            .iter()
            .filter_map(|word| text(word))
            .any(|word| word.trim().eq_ignore_ascii_case(name))
    };
    Some(KNOWN.into_iter().filter(|(name, _)| is_named(name)).map(|(_, able)| able).collect())
}

/// RFC 3339, or a number since 1970 in whichever unit puts it before the year 5000.
fn time(raw: &RawValue) -> Option<WallTime> {
    let Some(number) = number(raw) else { return WallTime::parse(text(raw)?.trim()) };
    let micros = [1e6, 1e3, 1.0, 1e-3]
        .into_iter()
        .map(|unit| number * unit)
        .find(|micros| micros.abs() < 1e17)?;
    WallTime::from_micros(micros.round() as i64)
}

fn object<'a, T: Deserialize<'a>>(raw: &'a RawValue) -> Option<T> {
    raw.get().starts_with('{').then(|| serde_json::from_str(raw.get()).ok()).flatten()
}

fn position(raw: &RawValue) -> Option<Fix> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        lat: Field<'a>,
        lon: Field<'a>,
        alt: Field<'a>,
    }
    let fields: Fields<'_> = object(raw)?;
    let within = |field: Field<'_>, limit: f64| number(field?).filter(|value| value.abs() <= limit);
    let alt = match fields.alt {
        Some(alt) => Some(Height::new(number(alt)?)),
        None => None,
    };
    Some(Fix { lat: within(fields.lat, 90.0)?, lon: within(fields.lon, 180.0)?, alt })
}

/// All of them, or none.
fn limits(raw: &RawValue) -> Option<Limits> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        min_alt: Field<'a>,
        max_alt: Field<'a>,
        max_range: Field<'a>,
        failsafe_alt: Field<'a>,
        drift_across: Field<'a>,
        drift_vertical: Field<'a>,
        floor_alt: Field<'a>,
        return_speed: Field<'a>,
    }
    let fields: Fields<'_> = object(raw)?;
    let metres = |field: Field<'_>, most: f64| match field {
        Some(raw) => number(raw).filter(|metres| (0.0..=most).contains(metres)).map(Some),
        None => Some(None),
    };
    Some(Limits {
        min_alt: metres(fields.min_alt, f64::MAX)?.map(Height::new),
        max_alt: metres(fields.max_alt, f64::MAX)?.map(Height::new),
        max_range: metres(fields.max_range, f64::MAX)?,
        failsafe_alt: metres(fields.failsafe_alt, f64::MAX)?.map(Height::new),
        drift_across: metres(fields.drift_across, MAX_DRIFT_METRES)?,
        drift_vertical: metres(fields.drift_vertical, MAX_DRIFT_METRES)?,
        floor_alt: metres(fields.floor_alt, f64::MAX)?.map(Height::new),
        return_speed: metres(fields.return_speed, f64::MAX)?
            .filter(|speed| *speed >= LEAST_METRES_PER_SECOND),
    })
}

/// All of them, or none.
fn fences(raw: &RawValue) -> Option<Vec<Fence>> {
    let fences: Vec<Fence> = serde_json::from_str(raw.get()).ok()?;
    let points: usize = fences.iter().map(|fence| fence.points().len()).sum();
    (points <= Fence::MOST_POINTS && fences.iter().all(Fence::is_sound)).then_some(fences)
}

fn wind(raw: &RawValue) -> Option<ReportedWind> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        speed: Field<'a>,
        from: Field<'a>,
    }
    let fields: Fields<'_> = object(raw)?;
    ReportedWind::new(number(fields.speed?)?, number(fields.from?)?)
}

fn refusal(raw: &RawValue) -> Option<Refusal> {
    #[derive(Deserialize)]
    struct Fields<'a> {
        #[serde(borrow)]
        command: Field<'a>,
        reason: Field<'a>,
    }
    let fields: Fields<'_> = object(raw)?;
    Some(Refusal { command: name(fields.command?)?, reason: reason(fields.reason) })
}

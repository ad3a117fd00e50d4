//! `onstation lockstep`: each line of standard input is answered with one of standard output.

use std::borrow::Cow;
use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use tracing::warn;

use super::common::{BadCall, MissionArgs};
use super::output::Progress;
use crate::control::Alarm;
use crate::daemon::act;
use crate::mission::End;
use crate::policy::PlanBuilder;
use crate::protocol::{Command, Topic, Topics, WallTime, without_nan};
use crate::sim::Lockstep;
use crate::time::Time;

/// Room for a full status from every asset of the largest fleet.
const MAX_LINE_BYTES: u64 = 64 << 20;
/// A century, which a Unix time in seconds is within and one in milliseconds is not.
const MAX_SECONDS: f64 = 100.0 * 365.25 * 86_400.0;

const MOST_NAMED_KEYS: usize = 10;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    /// Seeds a policy that leaves its choices to chance
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

#[derive(Deserialize)]
#[serde(expecting = "an object such as {\"at\": 0, \"messages\": []}")]
struct Step<'a> {
    at: f64,
    #[serde(borrow, default)]
    messages: Vec<Incoming<'a>>,
    #[serde(borrow, default)]
    actions: Option<Vec<OperatorAction<'a>>>,
}

/// A `POST` under `/api/v1/`.
#[derive(Deserialize)]
#[serde(expecting = "an action such as {\"path\": \"assets/alpha/recall\", \"body\": {}}")]
struct OperatorAction<'a> {
    #[serde(borrow)]
    path: Cow<'a, str>,
    #[serde(borrow, default)]
    body: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(expecting = "a message such as {\"topic\": \"status/alpha\", \"payload\": {}}")]
struct Incoming<'a> {
    #[serde(borrow)]
    topic: Cow<'a, str>,
    #[serde(borrow)]
    payload: &'a RawValue,
}

impl Incoming<'_> {
    /// A string stands for its contents, so that a simulator can pass on what it would publish.
    fn bytes(&self) -> Cow<'_, str> {
        serde_json::from_str(self.payload.get()).unwrap_or(Cow::Borrowed(self.payload.get()))
    }
}

#[derive(Serialize)]
struct Answer {
    messages: Vec<Outgoing>,
    /// `None` if nothing will happen until a message arrives.
    next_at: Option<f64>,
    #[serde(flatten)]
    remarks: Remarks,
    /// All of them, if the list has changed since the last answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    alarms: Option<Vec<Alarm>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

/// What there is to say about a line that was used.
#[derive(Default, Serialize)]
struct Remarks {
    /// One for each action, if the line has `actions`.
    #[serde(skip_serializing_if = "Option::is_none")]
    answers: Option<Vec<Value>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<String>,
}

#[derive(Serialize)]
struct Outgoing {
    topic: String,
    payload: Command,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let mission = args.mission.load_buildable()?;
    if matches!(mission.ends, Some(End::At(_) | End::Sunset)) {
        warn!(
            "here the clock starts at 1970-01-01T00:00Z; to end the mission, give `ends` as a duration"
        );
    }
    // Without the cache of tables, since nothing is stored.
    let build = |progress: &(dyn Fn(f64) + Sync)| {
        PlanBuilder { progress, ..PlanBuilder::default() }.build(&mission.scenario, &mission.policy)
    };
    let plan = Arc::new(Progress::during("solving", build)?);
    let lockstep = Lockstep::new(&mission, plan, args.seed);
    let mut dialogue =
        Dialogue { lockstep, topics: Topics::relative(), at: 0.0, number: 0, alarms: Vec::new() };

    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    let (mut first_error, mut errors) = (None, 0_u64);
    while let Some(line) = read_line(&mut input)? {
        let answer = dialogue.answer(line);
        writeln!(output, "{}", serde_json::to_string(&answer)?)?;
        output.flush()?;
        if let Some(error) = answer.error {
            tracing::error!("{error}");
            first_error.get_or_insert(error);
            errors += 1;
        }
    }
    match (first_error, errors) {
        (None, _) => Ok(()),
        (Some(only), 1) => Err(BadCall(format!("one line was skipped: {only}")).into()),
        (Some(first), _) => {
            Err(BadCall(format!("{errors} lines were skipped; the first was {first}")).into())
        }
    }
}

/// The next line, or why it is not text.
fn read_line(input: &mut impl BufRead) -> io::Result<Option<Result<String, String>>> {
    let mut bytes = Vec::new();
    if input.take(MAX_LINE_BYTES + 1).read_until(b'\n', &mut bytes)? == 0 {
        return Ok(None);
    }
    if bytes.len() as u64 > MAX_LINE_BYTES && !bytes.ends_with(b"\n") {
        input.skip_until(b'\n')?;
        return Ok(Some(Err(format!("it is over the limit of {} MiB", MAX_LINE_BYTES >> 20))));
    }
    // UTF-16 is full of zero bytes, and may otherwise pass for UTF-8.
    let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    Ok(Some(text.ok_or_else(|| "it is not UTF-8 text".to_owned())))
}

struct Dialogue {
    lockstep: Lockstep,
    topics: Topics,
    /// That of the last good line.
    at: f64,
    /// That of the last line, from 1.
    number: u64,
    /// As they were last answered.
    alarms: Vec<Alarm>,
}

impl Dialogue {
    fn answer(&mut self, line: Result<String, String>) -> Answer {
        self.number += 1;
        let (remarks, error) = match line.and_then(|line| self.take(&line)) {
            Ok(remarks) => (remarks, None),
            Err(why) => (Remarks::default(), Some(why)),
        };
        let alarms = Some(self.lockstep.alarms()).filter(|alarms| *alarms != self.alarms);
        if let Some(alarms) = &alarms {
            self.alarms.clone_from(alarms);
        }
        let said = self.lockstep.take_said();
        for complaint in said.complaints {
            warn!(
                line = self.number,
                at = self.at,
                asset = complaint.asset,
                cause = complaint.cause,
                "{}",
                complaint.what
            );
        }
        let messages = said.commands.iter().map(|command| Outgoing {
            topic: self.topics.name(Topic::Command(command.asset.as_str())),
            payload: command.message(WallTime::EPOCH),
        });
        Answer {
            messages: messages.collect(),
            next_at: self.lockstep.next_deadline().map(Time::seconds),
            remarks,
            alarms,
            error: error.map(|why| format!("line {}: {why}", self.number)),
        }
    }

    /// A bad line changes nothing, and nor does a blank one.
    fn take(&mut self, line: &str) -> Result<Remarks, String> {
        let line = without_nan(line.trim_start_matches('\u{feff}').trim_end());
        if line.is_empty() {
            return Ok(Remarks::default());
        }
        let (Step { at, messages, actions }, warning) =
            read_step(&line).map_err(|fault| explain(&fault))?;
        if !(0.0..=MAX_SECONDS).contains(&at) {
            return Err(format!("`at` is {at:?}; it must be seconds from the start, from 0"));
        }
        if at < self.at {
            return Err(format!("`at` is {at}, after {}; it must never fall", self.at));
        }
        self.at = at;

        let now = Time::from_seconds(at);
        self.lockstep.advance(now);
        let mut take_action = |OperatorAction { path, body }| {
            let body = body.map_or("", RawValue::get);
            act(&path, body.as_bytes(), |request| self.lockstep.operate(now, request))
        };
        let answers = actions.map(|actions| actions.into_iter().map(&mut take_action).collect());
        for message in &messages {
            match self.topics.parse(&message.topic) {
                Some(
                    topic @ (Topic::Status(asset)
                    | Topic::Connection(asset)
                    | Topic::Sighting(asset)),
                ) => {
                    self.lockstep.hear(now, asset, topic, message.bytes().as_bytes());
                }
                _ => warn!(
                    line = self.number,
                    topic = &message.topic[..message.topic.floor_char_boundary(80)],
                    "ignored a message: only status/<asset>, connection/<asset> and sighting/<asset> are heard"
                ),
            }
        }
        Ok(Remarks { answers, warning })
    }
}

/// The line's step, and a warning if it has keys that mean nothing.
fn read_step(line: &str) -> serde_json::Result<(Step<'_>, Option<String>)> {
    let (mut reader, mut unknown) = (serde_json::Deserializer::from_str(line), Vec::new());
    let step = serde_ignored::deserialize(&mut reader, |path| {
        // The path has a `?` for each value that is optional.
        unknown.push(format!("`{:.80}`", path.to_string().replace(".?", "")));
    })?;
    reader.end()?;
    let more = unknown.split_off(unknown.len().min(MOST_NAMED_KEYS)).len();
    let more = if more > 0 { format!(" and {more} more") } else { String::new() };
    let warning = (!unknown.is_empty())
        .then(|| format!("ignored unknown keys: {}{more}", unknown.join(", ")));
    Ok((step, warning))
}

/// The parser's own line number is always 1, and would mislead.
fn explain(fault: &serde_json::Error) -> String {
    let text = fault.to_string();
    let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
    format!("{cause:.200}, at column {}", fault.column())
}

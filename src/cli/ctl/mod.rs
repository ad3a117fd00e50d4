//! `onstation ctl`.

mod board;
mod client;

use std::io::{self, IsTerminal, Write};
use std::net::Ipv4Addr;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::common::BadCall;
use super::output::Out;
use crate::daemon::{Entry, write_csv};
use crate::geometry::LatLon;
use crate::mission::{End, Mission, Secret, parse_place};
use client::{Client, segment};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// The controller [default: as the mission says, or http://127.0.0.1:9464]
    #[arg(long, global = true, env = "ONSTATION_URL")]
    url: Option<String>,
    /// Take the address and the token from this mission file
    #[arg(long, short, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A file that holds the token [default: the mission's, or ONSTATION_HTTP__TOKEN]
    #[arg(long, global = true, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print the fleet as a table (the default)
    #[command(visible_alias = "status")]
    Fleet,
    /// Print the alarms that are active or unacknowledged, with what to do
    Alarms,
    /// Acknowledge one alarm by its id, or all of them
    #[command(visible_alias = "ack")]
    Acknowledge { alarm: Option<String> },
    /// Export the whole history as CSV
    History,
    /// Export the tracks, the covered ground, the sightings and the last known positions as GeoJSON
    Export,
    /// Move the time by which everyone must have landed
    End {
        /// A duration from now such as 90m, a date and time, `sunset`, or `none`
        when: String,
    },
    /// Say what the wind is, as when it has dropped and nobody is up to measure it
    Wind {
        /// In metres a second, at the height that is flown
        speed: f64,
        /// Where it blows from, in degrees clockwise from north
        from: f64,
    },
    /// Report a sighting, so that an aircraft goes to watch it
    Look {
        /// Such as 47.02,8.01
        #[arg(value_name = "LAT,LON", allow_hyphen_values = true, value_parser = parse_place)]
        place: LatLon,
        /// What was seen
        #[arg(long)]
        text: Option<String>,
    },
    /// Print the sightings, and who is watching each
    Sightings,
    /// It was not the person: end a sighting's watch
    Dismiss { sighting: String },
    /// It is the person: keep the watch, and bring the searchers home
    Confirm { sighting: String },
    /// Stop work on a task, and keep its record
    Close { task: String },
    /// Resume work on a task
    Open { task: String },
    /// Stop commanding an asset; one that is flying finishes its sortie
    Hold { asset: String },
    /// End a hold or a retirement, and any doubt about an asset
    Release { asset: String },
    /// Take an asset out of the fleet, until `release`
    Retire { asset: String },
    /// Bring an asset home
    Recall {
        asset: String,
        /// Do not ask first, even if it alone holds a relay station
        #[arg(long, short)]
        yes: bool,
    },
    /// Send a ready asset to a task
    Assign {
        asset: String,
        task: String,
        /// Counted from 0; whoever holds that relay station is relieved
        #[arg(long)]
        station: Option<usize>,
    },
    /// Launch nothing until `resume`
    Pause,
    /// End a pause or a recall of everyone
    Resume,
    /// Bring every asset home, and launch nothing until `resume`
    RecallAll {
        /// Do not ask first
        #[arg(long, short)]
        yes: bool,
    },
    /// Send a proposed command
    Approve { proposal: String },
    /// Turn a proposed command down
    Reject { proposal: String },
    /// Apply the edited mission file
    Reload,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let client = connect(args)?;
    let of_asset = |asset: &str, verb: &str| format!("assets/{}/{verb}", segment(asset));
    let mut body = Value::Null;
    let route = match args.action.as_ref().unwrap_or(&Action::Fleet) {
        Action::Fleet => {
            let fleet = client.get("fleet")?;
            out.object(&fleet)?;
            // A controller of the first release has no such route.
            let alarms =
                if out.json { Value::Null } else { client.get("alarms").unwrap_or_default() };
            return Ok(out.text(board::board(&fleet, &alarms))?);
        }
        Action::Alarms => {
            let alarms = client.get("alarms")?;
            out.object(&alarms)?;
            return Ok(out.text(board::alarms(&alarms))?);
        }
        Action::Sightings => {
            let sightings = client.get("sightings")?;
            out.object(&sightings)?;
            return Ok(out.text(board::sightings(&sightings).unwrap_or("No sightings.".into()))?);
        }
        Action::Look { place, text } => {
            body = json!({ "position": place, "text": text });
            "sightings".into()
        }
        Action::Dismiss { sighting } => format!("sightings/{}/dismiss", segment(sighting)),
        Action::Confirm { sighting } => format!("sightings/{}/confirm", segment(sighting)),
        Action::Close { task } => format!("tasks/{}/close", segment(task)),
        Action::Open { task } => format!("tasks/{}/open", segment(task)),
        Action::History => return history(&client, out),
        Action::Export => {
            let export = client.get("export")?;
            export["incomplete"]
                .as_str()
                .inspect(|why| tracing::warn!("the export is incomplete: {why}"));
            return Ok(writeln!(io::stdout(), "{export}")?);
        }
        Action::End { when } => {
            // Read here, so that a time is by the clock of whoever typed it.
            let ends =
                End::parse_typed(when, crate::daemon::wall_time().timestamp()).map_err(BadCall)?;
            body = json!({ "ends": ends.map(|ends| ends.to_string()) });
            "end".into()
        }
        Action::Wind { speed, from } => {
            body = json!({ "speed": speed, "from": from });
            "wind".into()
        }
        Action::Acknowledge { alarm: None } => "alarms/acknowledge".into(),
        Action::Acknowledge { alarm: Some(id) } => format!("alarms/{}/acknowledge", segment(id)),
        Action::Hold { asset } => of_asset(asset, "hold"),
        Action::Release { asset } => of_asset(asset, "release"),
        Action::Retire { asset } => of_asset(asset, "retire"),
        Action::Recall { asset, yes } => {
            // A script cannot be asked, and its recall must not be refused.
            if !yes && io::stdin().is_terminal() && is_sole_holder(asset, &client)? {
                confirm(&format!(
                    "{asset} alone holds its station, so the relay or the watch will have a gap."
                ))?;
            }
            of_asset(asset, "recall")
        }
        Action::Assign { asset, task, station } => {
            body = json!({ "task": task, "station": station });
            of_asset(asset, "assign")
        }
        Action::Pause => "pause".into(),
        Action::Resume => "resume".into(),
        Action::RecallAll { yes } => {
            if !(*yes || io::stdin().is_terminal()) {
                return Err(BadCall(
                    "recall-all brings every asset home; confirm with --yes".into(),
                )
                .into());
            }
            if !yes {
                confirm("This brings every asset home and stops all launches.")?;
            }
            body = json!({ "confirm": true });
            "recall-all".into()
        }
        Action::Approve { proposal } => format!("proposals/{}/approve", segment(proposal)),
        Action::Reject { proposal } => format!("proposals/{}/reject", segment(proposal)),
        Action::Reload => "reload".into(),
    };
    let answer = client.post(&route, &body)?;
    let text = answer["text"].as_str().unwrap_or("The controller has taken the request.");
    ensure!(answer["ok"] == true, "{text}");
    out.object(&answer)?;
    Ok(out.text(text)?)
}

fn is_sole_holder(id: &str, client: &Client) -> Result<bool> {
    let is_it = |asset: &Value| asset["id"] == id && asset["sole_holder"] == true;
    Ok(client.get("fleet")?["assets"].as_array().is_some_and(|assets| assets.iter().any(is_it)))
}

fn connect(args: &Args) -> Result<Client> {
    let http = args.config.as_deref().map(Mission::load).transpose()?.map(|mission| mission.http);
    let mut address = http.as_ref().map_or((Ipv4Addr::LOCALHOST, 9464).into(), |http| http.listen);
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let url = args.url.clone().unwrap_or_else(|| address.to_string());
    let from_environment = || std::env::var("ONSTATION_HTTP__TOKEN").ok().map(Secret::Given);
    let token = args
        .token_file
        .clone()
        .map(Secret::File)
        .or(http.and_then(|http| http.token))
        .or_else(from_environment);
    Ok(Client {
        url: if url.contains("://") { url } else { format!("http://{url}") },
        token: token.map(|token| token.reveal()).transpose().map_err(BadCall)?,
    })
}

fn confirm(warning: &str) -> Result<()> {
    write!(io::stderr(), "{warning} Type yes to go on: ")?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    ensure!(answer.trim().eq_ignore_ascii_case("yes"), "nobody was recalled");
    Ok(())
}

fn history(client: &Client, out: Out) -> Result<()> {
    let (mut after, mut all) = (0, Vec::new());
    loop {
        let mut page: Vec<Entry> = serde_json::from_value(
            client.get(&format!("history?after={after}"))?["entries"].take(),
        )?;
        if !out.json {
            write_csv(&page, after == 0, io::stdout())?;
        }
        let Some(last) = page.last() else { return out.object(&json!({ "entries": all })) };
        after = last.id;
        if out.json {
            all.append(&mut page);
        }
    }
}

#[cfg(test)]
#[path = "../../../tests/unit/cli/ctl/mod.rs"]
mod tests;

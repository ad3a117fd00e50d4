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
use crate::mission::{Mission, Secret};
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
    /// Export the whole history as CSV
    History,
    /// Stop commanding an asset; one that is flying finishes its sortie
    Hold { asset: String },
    /// End a hold, and any doubt about an asset's battery
    Release { asset: String },
    /// Bring an asset home
    Recall { asset: String },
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
    let (route, done) = match args.action.as_ref().unwrap_or(&Action::Fleet) {
        Action::Fleet => {
            let fleet = client.get("fleet")?;
            out.object(&fleet)?;
            return Ok(out.text(board::board(&fleet))?);
        }
        Action::History => return history(&client, out),
        Action::Hold { asset } => (of_asset(asset, "hold"), format!("{asset} is held.")),
        Action::Release { asset } => (of_asset(asset, "release"), format!("{asset} is released.")),
        Action::Recall { asset } => {
            (of_asset(asset, "recall"), format!("{asset} is being recalled."))
        }
        Action::Assign { asset, task, station } => {
            body = json!({ "task": task, "station": station });
            (of_asset(asset, "assign"), format!("{asset} is commanded to {task}."))
        }
        Action::Pause => ("pause".into(), "Launches are paused.".into()),
        Action::Resume => ("resume".into(), "Launches are allowed.".into()),
        Action::RecallAll { yes } => {
            if !yes {
                confirm()?;
            }
            body = json!({ "confirm": true });
            (
                "recall-all".into(),
                "Everyone is being recalled. Nothing launches until `resume`.".into(),
            )
        }
        Action::Approve { proposal } => {
            (format!("proposals/{}/approve", segment(proposal)), "Approved and sent.".into())
        }
        Action::Reject { proposal } => {
            (format!("proposals/{}/reject", segment(proposal)), "Rejected.".into())
        }
        Action::Reload => ("reload".into(), "The edited mission is in force.".into()),
    };
    out.object(&client.post(&route, &body)?)?;
    Ok(out.text(done)?)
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

fn confirm() -> Result<()> {
    if !io::stdin().is_terminal() {
        return Err(BadCall("recall-all brings every asset home; confirm with --yes".into()).into());
    }
    write!(
        io::stderr(),
        "This brings every asset home and stops all launches. Type yes to go on: "
    )?;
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

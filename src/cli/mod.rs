//! Arguments in, text or JSON out.

mod bridge;
mod check;
mod common;
mod ctl;
mod demo;
mod finding;
mod flaws;
mod fleet;
mod init;
mod lockstep;
mod logging;
mod manual;
mod operations;
mod output;
mod plan;
mod replay;
mod report;
mod run;
mod simulate;
mod size;
mod span;
mod study;
mod verdict;
mod what_if;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::mission::MissionError;
use common::BadCall;
use logging::{LogFormat, Manner};
use output::Out;

/// Keeps a drone fleet on station: hears statuses over MQTT, and decides who flies where.
#[derive(Parser)]
#[command(name = "onstation", version, after_help = "Start with `onstation demo`.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// The form of the log on standard error; ONSTATION_LOG sets its level
    #[arg(
        long,
        global = true,
        value_enum,
        default_value = "text",
        env = "ONSTATION_LOG_FORMAT",
        display_order = 901
    )]
    log_format: LogFormat,
}

#[derive(Subcommand)]
enum Command {
    /// Watch a broker, the controller and a simulated fleet, sped up; needs nothing else
    Demo(demo::Args),
    /// Write a first mission file, from a map file or from nothing
    Init(init::Args),
    /// Run the controller
    Run(run::Args),
    /// Validate a mission file and say what was understood
    Check(check::Args),
    /// Build a policy and report its worth
    Plan(plan::Args),
    /// Fly the real controller in virtual time
    Simulate(simulate::Args),
    /// Find the smallest fleet and the fewest bays that reach a goal
    Size(size::Args),
    /// Rerun one of the thesis's experiments
    Study(study::Args),
    /// Fly simulated aircraft on a real broker
    Fleet(fleet::Args),
    /// Run the controller on another simulator's clock, through standard input and output
    Lockstep(lockstep::Args),
    /// Connect MAVLink aircraft to the broker, or read a telemetry log
    Bridge(bridge::Args),
    /// Look at and operate a running controller
    Ctl(ctl::Args),
    /// Write what was searched and how well as one HTML file, from the stored state
    Report(report::Args),
    /// Reproduce the decisions in a recording
    Replay(replay::Args),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the man page, or write one for every command
    Man(manual::Args),
}

/// Runs the `onstation` program on the process's arguments.
///
/// The exit code is 0 on success, 2 for a bad call or file, and 1 otherwise.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let manner = match cli.command {
        Command::Demo(_) => Manner::Quiet,
        Command::Lockstep(_) => Manner::Timeless,
        _ => Manner::Usual,
    };
    let _log = logging::start(cli.log_format, manner);
    let Err(failure) = run(cli.command, Out { json: cli.json }) else { return ExitCode::SUCCESS };
    // A reader such as `head` that has seen enough is no failure.
    if failure
        .downcast_ref::<io::Error>()
        .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    _ = writeln!(io::stderr(), "error: {failure:#}");
    ExitCode::from(if failure.is::<MissionError>() || failure.is::<BadCall>() { 2 } else { 1 })
}

fn run(command: Command, out: Out) -> Result<()> {
    match command {
        Command::Demo(args) => demo::run(args, out),
        Command::Init(args) => init::run(&args, out),
        Command::Run(args) => run::run(args, out),
        Command::Check(args) => check::run(&args, out),
        Command::Plan(args) => plan::run(&args, out),
        Command::Simulate(args) => simulate::run(&args, out),
        Command::Size(args) => size::run(&args, out),
        Command::Study(args) => study::run(&args, out),
        Command::Fleet(args) => fleet::run(args, out),
        Command::Lockstep(args) => lockstep::run(&args),
        Command::Bridge(args) => bridge::run(&args, out),
        Command::Ctl(args) => ctl::run(&args, out),
        Command::Report(args) => report::run(&args, out),
        Command::Replay(args) => replay::run(&args, out),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man(args) => manual::man(&args),
    }
}

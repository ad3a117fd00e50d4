//! Feeds a recording to a fresh controller, and compares the commands.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;

use super::{Line, Recipe, RecordedCommand, VERSION};
use crate::control::{Controller, Input, Output};
use crate::mission::{ControllerSettings, PolicyName};
use crate::policy::{Plan, PlanBuilder};
use crate::protocol::WallTime;
use crate::sim::best_plan;
use crate::time::Time;

const HEADER: &[u8] = br#"{"onstation_recording":"#;
/// Far above the largest header.
const MAX_LINE_BYTES: u64 = 16 << 20;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Replay {
    /// Runs of the daemon in the file.
    pub runs: usize,
    pub inputs: usize,
    /// Commands and resends that came out as recorded.
    pub reproduced: usize,
    /// Whether a run ends in the middle of a line.
    pub cut_short: bool,
    /// Nothing after it is replayed, since the assets would then have behaved differently.
    pub first_difference: Option<Difference>,
    /// The inputs after it, which were only read.
    pub inputs_not_replayed: usize,
    /// Whether another release of onstation recorded the last run that was replayed.
    pub release_changed: bool,
    /// Whether that explains a difference.
    pub policy_changed: bool,
}

#[derive(Debug, Serialize)]
pub(crate) struct Difference {
    pub time: WallTime,
    /// Since the run began.
    pub seconds: f64,
    pub recorded: Option<RecordedCommand>,
    pub replayed: Option<RecordedCommand>,
}

pub(super) fn is_recording(path: &Path) -> bool {
    let mut start = [0; HEADER.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == HEADER
}

/// With `policy`, that one decides in place of the recorded one. `seen` is told each command that
/// comes out as recorded.
pub(crate) fn replay(
    path: &Path,
    policy: Option<PolicyName>,
    seen: &mut dyn FnMut(WallTime, &RecordedCommand),
) -> Result<Replay> {
    let mut file = BufReader::new(
        File::open(path).with_context(|| format!("cannot read {}", path.display()))?,
    );
    ensure!(
        is_recording(path),
        "{} is not a recording; make one with `onstation run --record`",
        path.display()
    );
    let mut player = Player { policy, seen, run: None, report: Replay::default() };
    let (mut text, mut broken) = (Vec::new(), None);
    for number in 1.. {
        text.clear();
        if file.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut text)? == 0 {
            break;
        }
        if text.trim_ascii().is_empty() {
            continue;
        }
        // Only the last line of a run may be incomplete.
        if let Some(fault) = broken.take().filter(|_| !text.starts_with(HEADER)) {
            return Err(fault);
        }
        let place = || format!("{}:{number}", path.display());
        check_version(&text).with_context(place)?;
        match serde_json::from_slice(&text) {
            Ok(line) => player.play(line).with_context(place)?,
            Err(fault) => {
                (player.report.cut_short, broken) =
                    (true, Some(anyhow::anyhow!("{}: damaged: {fault}", place())))
            }
        }
    }
    ensure!(
        player.report.runs > 0,
        "{} ends inside its header, so there is nothing to replay",
        path.display()
    );
    Ok(player.report)
}

fn check_version(line: &[u8]) -> Result<()> {
    let header = line
        .starts_with(HEADER)
        .then(|| serde_json::from_slice::<serde_json::Value>(line).ok())
        .flatten();
    match header.and_then(|header| header["onstation_recording"]["version"].as_u64()) {
        Some(version) if version > VERSION.into() => {
            bail!("it is in format {version}, and this onstation reads up to {VERSION}; upgrade")
        }
        _ => Ok(()),
    }
}

struct Player<'a> {
    policy: Option<PolicyName>,
    seen: &'a mut dyn FnMut(WallTime, &RecordedCommand),
    run: Option<Run>,
    report: Replay,
}

struct Run {
    controller: Controller,
    started: WallTime,
    /// What the last input led to, and when, that the recording has yet to show.
    unmatched: VecDeque<(Time, RecordedCommand)>,
}

impl Player<'_> {
    fn play(&mut self, line: Line) -> Result<()> {
        let policy = self.policy;
        let (at, recorded, replayed) = match (line, &mut self.run) {
            (line, _) if self.report.first_difference.is_some() => {
                self.report.inputs_not_replayed += usize::from(matches!(line, Line::Input(..)));
                return Ok(());
            }
            (Line::OnstationRecording(header), _) => {
                let controller = Controller::new(
                    Arc::new(build(&header.plan, policy)?),
                    sound(header.settings)?,
                    &header.instance,
                    header.seed,
                );
                self.report.release_changed =
                    header.version < VERSION || header.written_by != env!("CARGO_PKG_VERSION");
                self.run =
                    Some(Run { controller, started: header.started, unmatched: VecDeque::new() });
                self.report.runs += 1;
                return Ok(());
            }
            (_, None) => bail!("there is no header before it"),
            (Line::Sent(at, recorded), Some(run)) => {
                (at, Some(recorded), run.unmatched.pop_front().map(|(_, replayed)| replayed))
            }
            (Line::Input(now, input), Some(run)) => match run.unmatched.pop_front() {
                Some((at, replayed)) => {
                    self.report.inputs_not_replayed += 1;
                    (at, None, Some(replayed))
                }
                None => {
                    if let Input::Reload(_, settings) = &input {
                        sound(settings.clone())?;
                    }
                    let is_rebuild = matches!(input, Input::Plan(_));
                    let input = input.map_plan(|recipe| {
                        let mut plan = build(&recipe, policy)?;
                        if is_rebuild && recipe.asked.is_none() {
                            plan.settings = run.controller.plan().settings.clone();
                        }
                        anyhow::Ok(Arc::new(plan))
                    })?;
                    let outputs = run.controller.handle(now, input);
                    run.unmatched.extend(outputs.filter_map(|output| {
                        if let Output::Send(sent) = output {
                            Some((now, sent.into()))
                        } else {
                            None
                        }
                    }));
                    self.report.inputs += 1;

                    return Ok(());
                }
            },
        };
        let time = self.run.as_ref().map_or(WallTime::EPOCH, |run| run.started.plus(at.elapsed()));
        // A reason names the policy, and is for people.
        let decision = |sent: &Option<RecordedCommand>| {
            sent.clone().map(|sent| RecordedCommand { reason: "".into(), ..sent })
        };
        if decision(&recorded) == decision(&replayed) {
            self.report.reproduced += 1;
            if let Some(sent) = &replayed {
                (self.seen)(time, sent);
            }
        } else {
            self.report.policy_changed = self.report.release_changed && policy.is_none();
            self.report.first_difference =
                Some(Difference { time, seconds: at.elapsed().as_secs_f64(), recorded, replayed });
        }
        Ok(())
    }
}

fn build(recipe: &Recipe, policy: Option<PolicyName>) -> Result<Plan> {
    ensure!(recipe.scenario.is_sound(), "damaged: its mission is impossible");
    let settings = recipe.policy.named(policy.unwrap_or(recipe.policy.name));
    let mut plan = best_plan(PlanBuilder::default(), &recipe.scenario, &settings)?;
    plan.settings.name = recipe.asked.unwrap_or(plan.name);
    Ok(plan)
}

fn sound(settings: ControllerSettings) -> Result<ControllerSettings> {
    ensure!(
        settings.lost_after.min(settings.command_timeout).as_millis() >= 10,
        "damaged: its timeouts are impossible"
    );
    Ok(settings)
}

//! When the mission ends. The file sets that, and the operator may move it.

use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::{AlarmKind, Denial, Fact, Outputs, StoredEnd};
use crate::dispatch::AssetOutlook;
use crate::mission::{End, Scenario, show_local};
use crate::protocol::WallTime;

/// The most assets that the alarm names.
const MOST_NAMED_ASSETS: usize = 10;

#[derive(Default)]
pub(crate) struct EndKeeper {
    /// As the mission file has it.
    filed: Option<End>,
    stored: Option<StoredEnd>,
    /// Nothing is written until the disk has been read, or this start would overwrite the real
    /// first start.
    is_restored: bool,
    /// The dates in `stored` that came from this run's clock. Only those are wrong if that clock
    /// turns out to be.
    own_dates: Vec<WallTime>,
}

/// The end under a file that says `end`. An edit of the file undoes the operator's move. A duration
/// that is edited still counts from the first start.
fn under_file(stored: Option<StoredEnd>, end: Option<End>, now: WallTime) -> Option<StoredEnd> {
    let filed = stored.and_then(|stored| stored.filed);
    if end == filed.map(|(end, _)| end) {
        return stored;
    }
    let since = |end| match (end, filed) {
        (End::After(_), Some((_, start))) => start,
        _ => now,
    };
    Some(StoredEnd { filed: end.map(|end| (end, since(end))), moved: None })
}

fn time_of(stored: StoredEnd, scenario: &Scenario) -> Option<WallTime> {
    let (end, since) = stored.moved.map_or(stored.filed, |(end, since)| Some((end?, since)))?;
    Some(since.offset(end.seconds_from(since.timestamp(), scenario)? / scenario.pace))
}

impl EndKeeper {
    /// The mission file says `end`.
    pub fn file(
        &mut self,
        end: Option<End>,
        fleet: &mut Fleet,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        self.filed = end;
        self.adopt(None, fleet, cx, out);
    }

    pub fn restore(
        &mut self,
        stored: Option<StoredEnd>,
        fleet: &mut Fleet,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        self.is_restored = true;
        self.adopt(stored, fleet, cx, out);
    }

    /// Takes up the end that the disk or another controller has. With none, it works its own out
    /// again.
    pub fn adopt(
        &mut self,
        stored: Option<StoredEnd>,
        fleet: &mut Fleet,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        let before = stored.or(self.stored);
        self.stored = under_file(before, self.filed, cx.wall_time());
        if self.stored != before {
            self.own_dates.push(cx.wall_time());
        }
        if let Some(stored) = self.stored.filter(|_| self.is_restored) {
            out.remember(Fact::End(stored));
        }
        let at = self.stored.and_then(|stored| time_of(stored, cx.scenario()));
        let end = at.map(|at| (cx.now.offset(at.seconds_since(cx.wall_time())), at));
        if std::mem::replace(&mut cx.end, end) != end {
            fleet.mark_changed();
        }
    }

    /// The wall clock has been put forward by `seconds`, so every date that it gave in this run was
    /// wrong by as much.
    pub fn follow_clock(
        &mut self,
        seconds: f64,
        fleet: &mut Fleet,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        let Some(stored) = &mut self.stored else { return };
        let dates =
            [stored.filed.as_mut().map(|(_, at)| at), stored.moved.as_mut().map(|(_, at)| at)];
        // A date that has been to another controller and back has lost its microseconds.
        let is_own = |date: &&mut WallTime| {
            self.own_dates.iter().any(|own| own.seconds_since(**date).abs() < 1e-3)
        };
        dates.into_iter().flatten().filter(is_own).for_each(|date| *date = date.offset(seconds));
        self.own_dates.iter_mut().for_each(|date| *date = date.offset(seconds));
        self.adopt(None, fleet, cx, out);
    }

    /// The operator moves the end. A duration counts from now.
    pub fn move_to(
        &mut self,
        end: Option<End>,
        fleet: &mut Fleet,
        cx: &mut Context,
        out: &mut Outputs,
    ) -> Result<(), Denial> {
        let stored = StoredEnd {
            filed: self.stored.and_then(|stored| stored.filed),
            moved: Some((end, cx.wall_time())),
        };
        match time_of(stored, cx.scenario()) {
            None if end.is_some() => Err(Denial::Invalid(
                "sunset is worked out at the base, and the mission has none".into(),
            )),
            Some(at) if at < cx.wall_time() => Err(Denial::Invalid(format!(
                "{} has passed; to bring everyone home now, recall everyone",
                show_local(at.timestamp())
            ))),
            _ => {
                self.own_dates.push(cx.wall_time());
                self.restore(Some(stored), fleet, cx, out);
                Ok(())
            }
        }
    }

    /// Raises an alarm for as long as anyone is in the air after the end.
    pub fn review_alarm(&self, fleet: &Fleet, cx: &Context, out: &mut Outputs) {
        let is_over = cx.end.is_some_and(|(at, _)| cx.now >= at);
        let still_out =
            fleet.assets().iter().take_while(|_| is_over).filter(|asset| asset.is_in_the_air());
        let ids =
            Vec::from_iter(still_out.take(MOST_NAMED_ASSETS).map(|asset| asset.id().as_str()));
        let text = (!ids.is_empty())
            .then(|| format!("the mission has ended, and not all have landed: {}", ids.join(", ")));
        out.set_alarm(AlarmKind::PastEnd, text, cx.wall_time());
    }
}

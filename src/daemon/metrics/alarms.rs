//! The alarms as gauges.

use prometheus::Result;

use super::{Gauges, MAX_ASSET_SERIES};
use crate::control::{Alarm, AlarmKind};
use crate::protocol::AssetId;

impl Gauges {
    pub(super) fn of_alarms(&self, alarms: &[Alarm]) -> Result<()> {
        let active = || alarms.iter().filter(|alarm| !alarm.cleared);
        let count = |kind| active().filter(|alarm| alarm.kind == kind).count() as f64;
        let kinds = self.many("alarms", "Active alarms, by kind.", &["kind"])?;
        AlarmKind::all()
            .for_each(|kind| kinds.with_label_values(&[kind.as_str()]).set(count(kind)));

        let each = self.many(
            "alarm",
            "1 for each active alarm, up to the 500 gravest.",
            &["kind", "asset"],
        )?;
        for alarm in active().take(MAX_ASSET_SERIES) {
            let asset = alarm.asset.as_ref().map_or("", AssetId::as_str);
            each.with_label_values(&[alarm.kind.as_str(), asset]).set(1.0);
        }
        self.one(
            "alarms_unacknowledged",
            "Alarms, active or cleared, that nobody has acknowledged.",
            alarms.iter().filter(|alarm| !alarm.acknowledged).count() as f64,
        )?;
        self.one(
            "storage_ok",
            "0 while the state or the recording cannot be written.",
            count(AlarmKind::Storage) + count(AlarmKind::Recording) == 0.0,
        )
    }
}

//! The service's own troubles, which `control` keeps in its list of alarms.

use std::collections::BTreeMap;

use crate::control::{AlarmKind, Input};

/// What the controller was last told, so that it and the recording hear only of changes.
#[derive(Default)]
pub(super) struct Troubles(BTreeMap<AlarmKind, String>);

impl Troubles {
    /// `text` is the trouble of this kind now, if there is one.
    pub(super) fn news(&mut self, kind: AlarmKind, text: Option<String>) -> Option<Input> {
        let before = match &text {
            Some(text) => self.0.insert(kind, text.clone()),
            None => self.0.remove(&kind),
        };
        (before != text).then_some(Input::Trouble(kind, text))
    }
}

//! The topics under `onstation/v1/<fleet id>/`.

/// One topic of a fleet. Use `+` as the asset to subscribe to all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic<'a> {
    Status(&'a str),
    Connection(&'a str),
    Sighting(&'a str),
    Command(&'a str),
    Controller,
    Orders,
    /// One numbered part of what has been searched and sighted.
    Record(&'a str),
}

#[derive(Clone, Debug)]
pub(crate) struct Topics {
    prefix: String,
}

impl Topics {
    pub(crate) fn new(fleet: &str) -> Self {
        Self { prefix: format!("onstation/v1/{fleet}/") }
    }

    /// For names that leave the fleet's prefix out.
    pub(crate) fn relative() -> Self {
        Self { prefix: String::new() }
    }

    pub(crate) fn name(&self, topic: Topic<'_>) -> String {
        let (kind, asset) = match topic {
            Topic::Status(asset) => ("status/", asset),
            Topic::Connection(asset) => ("connection/", asset),
            Topic::Command(asset) => ("command/", asset),
            Topic::Sighting(asset) => ("sighting/", asset),
            Topic::Record(part) => ("record/", part),
            Topic::Controller => ("controller", ""),
            Topic::Orders => ("orders", ""),
        };
        [&self.prefix, kind, asset].concat()
    }

    pub(crate) fn parse<'a>(&self, name: &'a str) -> Option<Topic<'a>> {
        let name = name.strip_prefix(&self.prefix)?;
        match name.split_once('/') {
            Some(("status", asset)) => Some(Topic::Status(asset)),
            Some(("connection", asset)) => Some(Topic::Connection(asset)),
            Some(("command", asset)) => Some(Topic::Command(asset)),
            Some(("sighting", asset)) => Some(Topic::Sighting(asset)),
            Some(("record", part)) => Some(Topic::Record(part)),
            None if name == "controller" => Some(Topic::Controller),
            None if name == "orders" => Some(Topic::Orders),
            _ => None,
        }
    }
}

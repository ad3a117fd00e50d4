//! Why a message was dropped.

/// A dropped message's cause, for the metric, and its detail, for the log.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{detail}")]
pub(crate) struct Rejection {
    pub cause: Cause,
    detail: std::borrow::Cow<'static, str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Oversize,
    TooDeep,
    Malformed,
    BadState,
    MissingTask,
    UnknownTask,
    BadId,
    Retained,
    OutOfOrder,
    IdClash,
    NotOnRoster,
    TooManyAssets,
    RateLimited,
    TooManySightings,
}

impl Cause {
    pub(crate) const ALL: [Self; 14] = [
        Self::Oversize,
        Self::TooDeep,
        Self::Malformed,
        Self::BadState,
        Self::MissingTask,
        Self::UnknownTask,
        Self::BadId,
        Self::Retained,
        Self::OutOfOrder,
        Self::IdClash,
        Self::NotOnRoster,
        Self::TooManyAssets,
        Self::RateLimited,
        Self::TooManySightings,
    ];

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Oversize => "oversize",
            Self::TooDeep => "too_deep",
            Self::Malformed => "malformed",
            Self::BadState => "bad_state",
            Self::MissingTask => "missing_task",
            Self::UnknownTask => "unknown_task",
            Self::BadId => "bad_id",
            Self::Retained => "retained",
            Self::OutOfOrder => "out_of_order",
            Self::IdClash => "id_clash",
            Self::NotOnRoster => "not_on_roster",
            Self::TooManyAssets => "too_many_assets",
            Self::RateLimited => "rate_limited",
            Self::TooManySightings => "too_many_sightings",
        }
    }

    pub(crate) fn because(self, detail: impl Into<std::borrow::Cow<'static, str>>) -> Rejection {
        Rejection { cause: self, detail: detail.into() }
    }
}

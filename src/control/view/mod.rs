//! What the controller shows to people. Nothing here changes anything.

mod crew;
pub(crate) mod receipt;
mod search;
mod snapshot;

pub(crate) use search::SightingView;
#[cfg(test)]
pub(crate) use snapshot::AssetView;
pub(crate) use snapshot::View;

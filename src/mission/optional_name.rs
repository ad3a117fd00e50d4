//! A task's name that may be absent. Recordings, the state file and the API write none as `""`.

use serde::{Deserialize, Deserializer, Serializer};

pub(crate) fn read(text: String) -> Option<String> {
    Some(text).filter(|text| !text.is_empty())
}

pub(crate) fn written(name: &Option<String>) -> &str {
    name.as_deref().unwrap_or_default()
}

pub(crate) fn serialize<S: Serializer>(name: &Option<String>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(written(name))
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    String::deserialize(from).map(read)
}

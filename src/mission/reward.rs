//! What assets on a task are worth.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::document::{Node, Value};
use super::value::{FromNode, word};

/// Keeps sums and products of rewards far from overflow.
pub(super) const MAX_REWARD: f64 = 1e9;

/// A task's reward rate as a function of the assets on it: the thesis's g.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Curve {
    Linear,
    Sqrt,
    Log,
    Capped(f64),
    Saturating(f64),
    /// g(1), g(2), ..., flat after the end. Never empty.
    Table(Vec<f64>),
}

impl Curve {
    /// Whether no asset adds more than the one before it.
    pub(crate) fn is_concave(&self) -> bool {
        let Self::Table(values) = self else { return true };
        let gain = |count| self.at(count + 1) - self.at(count);
        (1..values.len()).all(|count| gain(count) <= gain(count - 1) * (1.0 + 1e-9))
    }

    pub(crate) fn at(&self, count: usize) -> f64 {
        let n = count as f64;
        match self {
            _ if count == 0 => 0.0,
            Self::Linear => n,
            Self::Sqrt => n.sqrt(),
            Self::Log => n.ln_1p(),
            Self::Capped(cap) => n.min(*cap),
            Self::Saturating(scale) => -(-n / scale).exp_m1(),
            Self::Table(values) => values[count.min(values.len()) - 1],
        }
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linear => f.write_str("linear"),
            Self::Sqrt => f.write_str("sqrt"),
            Self::Log => f.write_str("log"),
            Self::Capped(cap) => write!(f, "capped at {cap}"),
            Self::Saturating(scale) => write!(f, "saturating at {scale}"),
            Self::Table(values) => write!(f, "{values:?}"),
        }
    }
}

impl FromNode for Curve {
    fn from_node(node: &Node) -> Result<Self, String> {
        let unknown = || {
            "is not a reward curve; write \"linear\", \"sqrt\", \"log\", { capped = 2 }, \
             { saturating = 5 } or a list such as [1.0, 1.7, 2.1]"
                .to_owned()
        };
        match &node.value {
            Value::Text(_) => {
                word(node, &[("linear", Self::Linear), ("sqrt", Self::Sqrt), ("log", Self::Log)])
                    .map_err(|_| format!("{node} {}", unknown()))
            }
            Value::List(items) if !items.is_empty() => {
                let values: Vec<f64> =
                    items.iter().map(f64::from_node).collect::<Result<_, _>>()?;
                match values.iter().find(|value| !(0.0..=MAX_REWARD).contains(*value)) {
                    Some(value) => Err(format!("{value} is out of range; use 0 to 1e9")),
                    None => Ok(Self::Table(values)),
                }
            }
            Value::Table(entries) if entries.len() == 1 => {
                let (kind, node) = entries.first_key_value().ok_or_else(unknown)?;
                let curve = match kind.to_lowercase().as_str() {
                    "capped" => Self::Capped,
                    "saturating" => Self::Saturating,
                    _ => return Err(format!("{kind:?} {}", unknown())),
                };
                match f64::from_node(node)? {
                    value if value > 0.0 => Ok(curve(value)),
                    value => Err(format!("{kind} = {value} is out of range; it must be above 0")),
                }
            }
            _ => Err(unknown()),
        }
    }
}

/// How the tasks' rewards make one reward (thesis §4.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Combine {
    Sum,
    Min,
    Max,
    Product,
}

impl Combine {
    pub(crate) fn apply(self, rewards: impl Iterator<Item = f64>) -> f64 {
        match self {
            Self::Sum => rewards.sum(),
            Self::Min => rewards.reduce(f64::min).unwrap_or(0.0),
            Self::Max => rewards.fold(0.0, f64::max),
            Self::Product => rewards.reduce(|a, b| a * b).unwrap_or(0.0),
        }
    }
}

impl FromNode for Combine {
    fn from_node(node: &Node) -> Result<Self, String> {
        word(
            node,
            &[
                ("sum", Self::Sum),
                ("min", Self::Min),
                ("max", Self::Max),
                ("product", Self::Product),
            ],
        )
    }
}

//! The policies by name, and which missions each one fits.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::document::Node;
use super::error::suggest;
use super::value::FromNode;
use super::{Combine, Lifetimes, Scenario, fold};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PolicyName {
    Auto,
    Optimal,
    Relief,
    Scalable,
    Quota,
    BestThetaPlus,
    ThetaPlus,
    BestTheta,
    Theta,
    Concavity,
    Whittle,
    WhittleNaive,
    Greedy,
    Random,
}

impl PolicyName {
    pub(crate) const ALL: [Self; 14] = [
        Self::Auto,
        Self::Optimal,
        Self::Relief,
        Self::Scalable,
        Self::Quota,
        Self::BestThetaPlus,
        Self::ThetaPlus,
        Self::BestTheta,
        Self::Theta,
        Self::Concavity,
        Self::Whittle,
        Self::WhittleNaive,
        Self::Greedy,
        Self::Random,
    ];

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Optimal => "optimal",
            Self::Relief => "relief",
            Self::Scalable => "scalable",
            Self::Quota => "quota",
            Self::BestThetaPlus => "best-theta-plus",
            Self::ThetaPlus => "theta-plus",
            Self::BestTheta => "best-theta",
            Self::Theta => "theta",
            Self::Concavity => "concavity",
            Self::Whittle => "whittle",
            Self::WhittleNaive => "whittle-naive",
            Self::Greedy => "greedy",
            Self::Random => "random",
        }
    }

    /// Why this policy cannot fly `scenario`, and what can.
    pub(crate) fn misfit(self, scenario: &Scenario) -> Option<String> {
        let relay = scenario.relay().is_some();
        let why = match self {
            Self::Whittle | Self::WhittleNaive | Self::Greedy if relay => {
                "knows nothing of a relay, and this mission has one; use \"theta-plus\""
            }
            Self::Theta
            | Self::ThetaPlus
            | Self::BestTheta
            | Self::BestThetaPlus
            | Self::Concavity
                if !relay =>
            {
                "needs a [relay], and this mission has none; use \"whittle\""
            }
            Self::Concavity if scenario.searches().len() > 1 => {
                "needs exactly one task, and this mission has several; use \"theta-plus\""
            }
            Self::Scalable if scenario.combine != Combine::Sum => {
                "needs combine = \"sum\"; use \"optimal\""
            }
            Self::Relief if scenario.lifetimes != Lifetimes::Battery => {
                "needs lifetimes = \"battery\"; use \"optimal\""
            }
            _ => return None,
        };
        Some(format!("policy \"{self}\" {why} or \"auto\""))
    }
}

impl fmt::Display for PolicyName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for PolicyName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let word = fold(text).replace('θ', "theta").replace('+', "-plus").replace('ï', "i");
        Self::ALL.into_iter().find(|name| name.as_str() == word).ok_or_else(|| {
            format!("{text:?} is not a policy; {}", suggest(&word, &Self::ALL.map(Self::as_str)))
        })
    }
}

impl FromNode for PolicyName {
    fn from_node(node: &Node) -> Result<Self, String> {
        String::from_node(node)?.parse()
    }
}

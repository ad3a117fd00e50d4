//! A latitude or a longitude, as a number or as a GPS shows it.

use super::Origin;
use super::document::{Node, Value};
use super::value::FromNode;
use crate::geometry::LatLon;

pub(super) struct Latitude(pub f64);
pub(super) struct Longitude(pub f64);

impl FromNode for Latitude {
    fn from_node(node: &Node) -> Result<Self, String> {
        read(node, ['N', 'S'], 90.0).map(Self)
    }
}

impl FromNode for Longitude {
    fn from_node(node: &Node) -> Result<Self, String> {
        read(node, ['E', 'W'], 180.0).map(Self)
    }
}

/// Reads `47.01, 8.0` or `47°00.6'N, 8°00.0'E` as a place on the ground.
pub(crate) fn parse_place(text: &str) -> Result<LatLon, String> {
    let (lat, lon) =
        text.split_once(',').ok_or("write a latitude and a longitude, such as \"47.0, 8.0\"")?;
    let node = |text: &str| Node {
        value: Value::Text(text.into()),
        origin: Origin::Elsewhere(String::new()),
    };
    let (Latitude(lat), Longitude(lon)) =
        (FromNode::from_node(&node(lat))?, FromNode::from_node(&node(lon))?);
    Ok(LatLon { lat, lon })
}

/// `letters` are those of its two hemispheres, the positive first.
fn read(node: &Node, letters: [char; 2], limit: f64) -> Result<f64, String> {
    let unreadable =
        || format!("{node} is not an angle; write 47.01, or \"47°00.600'{}\"", letters[0]);
    let (degrees, letter) = match (f64::from_node(node), &node.value) {
        (Ok(degrees), _) => (degrees, None),
        (_, Value::Text(text)) => parse(text).ok_or_else(unreadable)?,
        _ => return Err(unreadable()),
    };
    match letter {
        Some(letter) if !letters.contains(&letter) => Err(format!(
            "{node} has {letter} where {} or {} belongs; are lat and lon swapped?",
            letters[0], letters[1]
        )),
        _ if degrees.abs() > limit => {
            let hint = if degrees.abs() <= 180.0 { "; are lat and lon swapped?" } else { "" };
            Err(format!("{node} is out of range; it must be -{limit} to {limit}{hint}"))
        }
        _ => Ok(if letter == Some(letters[1]) { -degrees } else { degrees }),
    }
}

/// Degrees, and the hemisphere's letter if there is one: `N 47°00.600'`, `8 30 15.5 W`, `-33°51′`.
fn parse(text: &str) -> Option<(f64, Option<char>)> {
    let text = text.trim().to_uppercase().replace(['−', '–'], "-").replace(',', ".");
    let is_letter = |c: char| "NSEW".contains(c);
    let letter = [text.chars().next()?, text.chars().last()?].into_iter().find(|&c| is_letter(c));
    let rest =
        text.strip_prefix(is_letter).or(text.strip_suffix(is_letter)).unwrap_or(&text).trim();
    let (sign, rest) = match rest.strip_prefix('-') {
        Some(rest) if letter.is_none() => (-1.0, rest),
        _ => (1.0, rest),
    };
    let is_mark = |c: char| c.is_whitespace() || "°º˚'′’‘´\"″”“:".contains(c);
    let number = |part: &str| {
        part.chars().all(|c| c.is_ascii_digit() || c == '.').then(|| part.parse::<f64>().ok())?
    };
    let parts: Vec<f64> =
        rest.split(is_mark).filter(|part| !part.is_empty()).map(number).collect::<Option<_>>()?;
    let (_, whole) = parts.split_last()?;
    let is_sound = parts.len() <= 3
        && whole.iter().all(|part| part.fract() == 0.0)
        && parts[1..].iter().all(|part| *part < 60.0);
    let degrees = parts.iter().rfold(0.0, |lesser, part| part + lesser / 60.0);
    is_sound.then_some((sign * degrees, letter))
}

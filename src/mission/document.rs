//! The file as a tree in which every value remembers where it was written.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use config::Source;
use toml::de::{DeTable, DeValue};

use super::error::{MissionError, Origin, suggest};
use super::value::FromNode;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) value: Value,
    pub(super) origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<Node>),
    Table(BTreeMap<String, Node>),
}

pub(super) fn parse(path: &Path, text: &str) -> Result<Node, MissionError> {
    let text = &plain_spaces(text);
    let lines = Lines {
        file: path.display().to_string().into(),
        ends: text.match_indices('\n').map(|(at, _)| at).collect(),
    };
    let table = DeTable::parse(text).map_err(|fault| {
        let at = fault.span().map_or(0, |span| span.start);
        let remedy = if text.contains(['“', '”', '‘', '’']) {
            "use straight quotes (\"), not curly ones"
        } else {
            "write key = value, with text and durations in quotes, as in endurance = \"30m\""
        };
        lines.origin(at).error(format!("not valid TOML: {}; {remedy}", fault.message()))
    })?;
    Ok(lines.node(&DeValue::Table(table.into_inner()), 0))
}

/// Text that is pasted from a page or a word processor has no-break spaces, which TOML takes only
/// in quotes. There they stay, since a password or a file's name may have one.
fn plain_spaces(text: &str) -> String {
    let (mut ends_with, mut is_escaped) = (None, false);
    let mend = |c: char| {
        match (ends_with, c) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(end), _) => ends_with = (c != end).then_some(end),
            (None, '"' | '\'') => ends_with = Some(c),
            (None, '#') => ends_with = Some('\n'),
            (None, _) if c.is_whitespace() && !c.is_ascii() => return ' ',
            (None, _) => {}
        }
        c
    };
    text.chars().map(mend).collect()
}

struct Lines {
    file: Arc<str>,
    ends: Vec<usize>,
}

impl Lines {
    fn origin(&self, offset: usize) -> Origin {
        Origin::Line(self.file.clone(), 1 + self.ends.partition_point(|&end| end < offset))
    }

    fn node(&self, value: &DeValue<'_>, offset: usize) -> Node {
        let value = match value {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Datetime(time) => Value::Text(time.to_string()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Integer(n) => Value::Number(
                i128::from_str_radix(n.as_str(), n.radix()).map_or(f64::INFINITY, |n| n as f64),
            ),
            DeValue::Float(n) => Value::Number(n.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::Array(items) => Value::List(
                items.iter().map(|item| self.node(item.get_ref(), item.span().start)).collect(),
            ),
            DeValue::Table(entries) => Value::Table(
                entries
                    .iter()
                    .map(|(key, item)| {
                        (key.get_ref().to_string(), self.node(item.get_ref(), key.span().start))
                    })
                    .collect(),
            ),
        };
        Node { value, origin: self.origin(offset) }
    }
}

/// Writes each `ONSTATION_<TABLE>__<KEY>` into the tree.
///
/// Values stay text until a key asks for a number, so the password `007` keeps its zeros.
pub(super) fn apply_overrides(
    root: &mut Node,
    environment: &[(String, String)],
) -> Result<(), MissionError> {
    let unreadable = |cause: config::ConfigError| {
        Origin::Elsewhere("the environment".into()).error(cause.to_string())
    };
    let overrides = config::Environment::with_prefix("ONSTATION")
        .prefix_separator("_")
        .separator("__")
        .source(Some(environment.iter().cloned().collect()))
        .collect()
        .map_err(unreadable)?;
    for (path, value) in overrides.into_iter().collect::<BTreeMap<_, _>>() {
        let Some((table, key)) = path.split_once('.') else { continue };
        let origin =
            Origin::Elsewhere(format!("ONSTATION_{}", path.replace('.', "__").to_uppercase()));
        let value = Value::Text(value.into_string().map_err(unreadable)?);
        let empty = Node { value: Value::Table(BTreeMap::new()), origin: origin.clone() };
        let entries = root
            .entries_mut()
            .and_then(|tables| tables.entry(table.to_owned()).or_insert(empty).entries_mut())
            .ok_or_else(|| origin.error(format!("cannot tell which {table}; edit the file")))?;
        entries.insert(key.to_owned(), Node { value, origin });
    }
    Ok(())
}

impl Node {
    /// The entries of a table, or of the only table in a list.
    fn entries_mut(&mut self) -> Option<&mut BTreeMap<String, Node>> {
        match &mut self.value {
            Value::Table(entries) => Some(entries),
            Value::List(items) if items.len() == 1 => items[0].entries_mut(),
            _ => None,
        }
    }

    /// Opens this node as a table that may hold only `keys`.
    pub(super) fn table(
        &self,
        name: &'static str,
        keys: &[&str],
    ) -> Result<Table<'_>, MissionError> {
        let Value::Table(entries) = &self.value else {
            let keys = keys.join(", ");
            return Err(self
                .origin
                .error(format!("{name} must be one table; its keys are {keys}")));
        };
        match entries.iter().find(|(key, _)| !keys.contains(&key.as_str())) {
            Some((key, node)) => Err(node
                .origin
                .error(format!("unknown key {key:?} in {name}; {}", suggest(key, keys)))),
            None => Ok(Table { name, entries, origin: &self.origin }),
        }
    }
}

/// A table whose keys are all known.
pub(super) struct Table<'a> {
    name: &'static str,
    entries: &'a BTreeMap<String, Node>,
    origin: &'a Origin,
}

impl<'a> Table<'a> {
    pub(super) fn node(&self, key: &str) -> Option<&'a Node> {
        self.entries.get(key)
    }

    /// The table under `key`; an absent one reads as empty.
    pub(super) fn child(
        &self,
        key: &str,
        name: &'static str,
        keys: &[&str],
    ) -> Result<Table<'a>, MissionError> {
        static EMPTY: BTreeMap<String, Node> = BTreeMap::new();
        match self.node(key) {
            Some(node) => node.table(name, keys),
            None => Ok(Table { name, entries: &EMPTY, origin: self.origin }),
        }
    }

    /// The items of the list under `key`; an absent one reads as empty.
    pub(super) fn list(&self, key: &str, example: &str) -> Result<&'a [Node], MissionError> {
        match self.node(key).map(|node| &node.value) {
            None => Ok(&[]),
            Some(Value::List(items)) => Ok(items),
            Some(_) => Err(self.error(key, format!("{key} must be a list; write {example}"))),
        }
    }

    pub(super) fn get<T: FromNode>(&self, key: &str) -> Result<Option<T>, MissionError> {
        let read = |node| T::from_node(node).map_err(|why| self.error(key, format!("{key} {why}")));
        self.node(key).map(read).transpose()
    }

    /// As [`Table::get`], for a value that must pass `accept`; `wanted` says what passes.
    pub(super) fn get_if<T: FromNode>(
        &self,
        key: &str,
        wanted: &str,
        accept: impl Fn(&T) -> bool,
    ) -> Result<Option<T>, MissionError> {
        match (self.get(key)?, self.node(key)) {
            (Some(value), Some(node)) if !accept(&value) => {
                Err(self.error(key, format!("{key} {node} is out of range; it must be {wanted}")))
            }
            (value, _) => Ok(value),
        }
    }

    pub(super) fn missing(&self, key: &str, example: &str) -> MissionError {
        self.origin.error(format!("{} has no {key}; add {key} = {example}", self.name))
    }

    /// Where `key` was written, or else its table.
    pub(super) fn origin(&self, key: &str) -> &'a Origin {
        self.node(key).map_or(self.origin, |node| &node.origin)
    }

    pub(super) fn error(&self, key: &str, message: impl Into<String>) -> MissionError {
        self.origin(key).error(message)
    }
}

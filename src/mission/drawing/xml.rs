//! Walks through the elements of an XML file, within limits.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::MAX_NESTING;

/// The last name in each `path` is that of the element itself.
pub(super) trait Visitor {
    fn open(&mut self, path: &[&str], tag: &BytesStart<'_>) -> Result<(), String>;

    fn close(&mut self, path: &[&str], text: String);
}

/// The name of its outermost element.
pub(super) fn root_of(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().as_ref().to_owned());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub(super) fn walk(text: &str, visitor: &mut impl Visitor) -> Result<(), String> {
    let (mut reader, mut path, mut content) = (Reader::from_str(text), Vec::new(), String::new());
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    loop {
        let event = reader.read_event().map_err(|fault| {
            let before = text.as_bytes().iter().take(reader.error_position() as usize);
            let line = 1 + before.filter(|&&byte| byte == b'\n').count();
            format!("is not valid XML at line {line}: {:.200}", fault.to_string())
        })?;
        match event {
            Event::Start(_) if path.len() == MAX_NESTING => {
                return Err(format!("is nested more than {MAX_NESTING} deep, which is the limit"));
            }
            Event::Start(tag) => {
                path.push(tag.local_name().as_ref().to_owned());
                content.clear();
                visitor.open(&Vec::from_iter(path.iter().map(String::as_str)), &tag)?;
            }
            Event::End(_) => {
                let names = Vec::from_iter(path.iter().map(String::as_str));
                visitor.close(&names, std::mem::take(&mut content));
                path.pop();
            }
            Event::Text(text) => content += &text.xml10_content(),
            Event::CData(text) => content += &text.xml10_content(),
            Event::GeneralRef(name) => {
                let written = format!("&{};", &*name);
                content += &unescape(&written).unwrap_or(written.as_str().into());
            }
            Event::Eof => {
                let unclosed =
                    path.last().map(|it| format!("is cut short: <{it:.40}> is never closed"));
                return unclosed.map_or(Ok(()), Err);
            }
            _ => {}
        }
    }
}

//! The little HTML that the report needs. Whatever passes through here is text, and never markup.

use std::fmt::{self, Display, Formatter};

/// Shows any value as text.
pub(super) struct Text<T>(pub T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&quick_xml::escape::escape(self.0.to_string()))
    }
}

/// The first cell of each row is its heading. A table with no rows is the sentence `otherwise`.
pub(super) fn table(
    f: &mut Formatter<'_>,
    headings: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
    otherwise: &str,
) -> fmt::Result {
    let mut rows = rows.into_iter().peekable();
    if rows.peek().is_none() {
        return writeln!(f, "<p>{}</p>", Text(otherwise));
    }
    f.write_str("<table><thead><tr>")?;
    headings
        .iter()
        .try_for_each(|heading| write!(f, "<th scope=\"col\">{}</th>", Text(heading)))?;
    f.write_str("</tr></thead><tbody>\n")?;
    for row in rows {
        let [heading, cells @ ..] = &row[..] else { continue };
        write!(f, "<tr><th scope=\"row\">{}</th>", Text(heading))?;
        cells.iter().try_for_each(|cell| write!(f, "<td>{}</td>", Text(cell)))?;
        f.write_str("</tr>\n")?;
    }
    f.write_str("</tbody></table>\n")
}

pub(super) fn list(f: &mut Formatter<'_>, items: impl IntoIterator<Item = String>) -> fmt::Result {
    f.write_str("<ul>\n")?;
    items.into_iter().try_for_each(|item| writeln!(f, "<li>{}</li>", Text(item)))?;
    f.write_str("</ul>\n")
}

/// A share that is not quite 0 or 1 never shows as either.
pub(super) fn percent(share: f64) -> String {
    match 100.0 * share {
        percent if percent > 1e-6 && percent < 0.05 => "under 0.1%".into(),
        percent if percent > 99.95 && percent < 100.0 - 1e-4 => "over 99.9%".into(),
        percent => format!("{percent:.1}%"),
    }
}

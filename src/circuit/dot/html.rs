//! Graphviz's HTML-like labels. All text enters through [`text`].

use crate::common::text::shortened;

/// No text in a label has more characters.
pub(super) const LONGEST: usize = 120;
/// A line is broken at the first chance after so many characters.
const LINE: usize = 32;

pub(super) const SUM_COLOUR: &str = "#dbe7f6";
pub(super) const LEAF_COLOUR: &str = "#fdf3d8";

/// Text that shows as it is. Graphviz expands `\N` and its like even here, so a backslash is doubled.
pub(crate) fn text(text: &str) -> String {
    let escapes = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\\', r"\\")];
    escapes.into_iter().fold(shortened(text, LONGEST), |text, (sign, escape)| text.replace(sign, escape))
}

/// As [`text`], on several lines that end after a plus sign or a comma.
pub(super) fn wrapped(long: &str) -> String {
    let (long, mut lines) = (shortened(long, LONGEST), vec![String::new()]);
    for word in long.split_inclusive(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() <= LINE => *line += word,
            Some(line) if !line.ends_with("+ ") && !line.ends_with(", ") => *line += word,
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| text(line.trim_end())).collect::<Vec<_>>().join("<BR/>")
}

pub(super) fn grey(html: &str) -> String {
    format!(r##"<FONT COLOR="#5b6472">{html} </FONT>"##)
}

/// The attributes of a filled box with round corners.
pub(super) fn rounded(colour: &str) -> String {
    format!(r#"shape=box, style="rounded,filled", fillcolor="{colour}""#)
}

/// A row with one cell across both columns.
pub(super) fn wide_row(html: &str) -> String {
    format!(r#"<TR><TD COLSPAN="2">{html}</TD></TR>"#)
}

/// As [`wide_row`], in colour.
pub(super) fn heading(html: &str, colour: &str) -> String {
    format!(r#"<TR><TD COLSPAN="2" BGCOLOR="{colour}">{html}</TD></TR>"#)
}

/// A row of two cells. An edge may start at the second, as the port `p` with this number.
pub(super) fn row(left: &str, right: &str, port: Option<usize>) -> String {
    let port = port.map_or(String::new(), |port| format!(r#" PORT="p{port}""#));
    format!(r#"<TR><TD ALIGN="LEFT" BALIGN="LEFT">{left}</TD><TD ALIGN="RIGHT" BALIGN="RIGHT"{port}>{right}</TD></TR>"#)
}

/// A label that is a table of at least one row.
pub(super) fn table(rows: &[String], border: u8) -> String {
    let rows = rows.join("\n    ");
    format!("<<TABLE BORDER=\"{border}\" CELLBORDER=\"0\" CELLSPACING=\"0\" CELLPADDING=\"3\">\n    {rows}</TABLE>>")
}

//! The cells of a large sum, as a table with a letter for each pair weight. A graph of them could not be read.

use super::html::{self, LEAF_COLOUR, SUM_COLOUR};
use super::parts::{describe, gathered, group_weights, is_zero, relation};
use crate::circuit::{Circuit, ConfigurationSum, Group};
use crate::common::collections::IndexSet;

const MOST_CELLS: usize = 40;

/// a, b, … z, aa, ab, …
fn letter(index: usize) -> String {
    let before = (index / 26).checked_sub(1).map_or(String::new(), letter);
    format!("{before}{}", char::from(b'a' + (index % 26) as u8))
}

/// The attributes of a node for each of its tables of pairs, and then of one for the letters.
pub(super) fn nodes(circuit: &Circuit, sum: &ConfigurationSum, groups: &[Group], formulas: &[String]) -> Vec<String> {
    let (size, shown, mut letters) = (sum.cells.len(), sum.cells.len().min(MOST_CELLS), IndexSet::default());
    let more = (shown < size).then(|| html::wide_row(&html::grey(&format!("and {} more", size - shown))));
    let cell = |(cell, number)| {
        let weights = gathered(group_weights(circuit, groups, cell)).into_iter();
        let line = |(group, weight): (String, crate::circuit::NodeId)| {
            html::wrapped(&format!("{group}{}{}", if group.is_empty() { "" } else { ": " }, formulas[weight.index()]))
        };
        let title = format!("{number}: {}", html::wrapped(&describe(circuit, sum, cell)));
        html::row(&title, &Vec::from_iter(weights.map(line)).join("<BR/>"), None)
    };
    let heading = html::heading(&format!("cells, {}", sum.structure), SUM_COLOUR);
    let mut tables =
        vec![Vec::from_iter([heading].into_iter().chain(sum.cells[..shown].iter().zip(1..).map(cell)).chain(more))];
    for (index, table) in sum.tables.iter().enumerate() {
        let title = format!("pairs {}", relation(&sum.structure, index).0);
        let line =
            |first: String, rest: Vec<String>| format!("<TR><TD>{first}</TD><TD>{}</TD></TR>", rest.join("</TD><TD>"));
        let number = |cell: usize| html::grey(&(cell + 1).to_string());
        let mut rows =
            vec![format!(r#"<TR><TD COLSPAN="{}" BGCOLOR="{SUM_COLOUR}">{}</TD></TR>"#, shown + 1, title.trim_end())];
        rows.push(line(String::new(), (0..shown).map(number).collect()));
        for first in 0..shown {
            let entry = |&weight| {
                if is_zero(circuit, weight) { html::grey("·") } else { letter(letters.insert_full(weight).0) }
            };
            rows.push(line(number(first), table[first * size..][..shown].iter().map(entry).collect()));
        }
        tables.push(rows);
    }
    let meanings = letters
        .iter()
        .enumerate()
        .map(|(index, weight)| html::row(&letter(index), &html::wrapped(&formulas[weight.index()]), None));
    tables.push(Vec::from_iter([html::heading("pair weights; a dot is 0", LEAF_COLOUR)].into_iter().chain(meanings)));
    tables.iter().map(|rows| format!("shape=plain, label={}", html::table(rows, 1))).collect()
}

//! A world in Graphviz's DOT language.

use std::fmt::Write;

use super::World;
use crate::circuit::html_text;
use crate::logic::SortId;

/// They repeat where there are more predicates. Each list stays apart for readers who confuse red and green.
const FILLS: [&str; 8] = ["#8ecbf0", "#f5b94c", "#7fd0b4", "#e8a9cb", "#f3ea74", "#ef9565", "#b5b0e8", "#bbbbbb"];
const STROKES: [&str; 6] = ["#3c4450", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#b08900"];
/// A predicate that is named after a colour gets that.
const NAMED_FILLS: [(&str, &str); 4] =
    [("red", "#f08a7e"), ("green", "#7fd0b4"), ("blue", "#8ecbf0"), ("yellow", "#f3ea74")];
const SHAPES: [&str; 2] = ["ellipse", "box"];

fn node(&(sort, index): &(SortId, usize)) -> String {
    format!("e{sort}_{index}")
}

impl World {
    /// A picture for Graphviz. Unary atoms are colours, and binary ones edges, with no arrow if they hold both ways.
    pub fn to_dot(&self) -> String {
        let (vocabulary, mut edges, mut legend) = (&self.vocabulary, String::new(), Vec::new());
        let mut fills = Vec::from_iter(vocabulary.sorts.iter().map(|sort| vec![Vec::new(); sort.elements.len()]));
        let is_taken = |fill: &&str| {
            NAMED_FILLS
                .iter()
                .any(|own| own.1 == *fill && self.predicates().any(|name| name.eq_ignore_ascii_case(own.0)))
        };
        let spare = Vec::from_iter(FILLS.into_iter().filter(|fill| !is_taken(fill)));
        let (mut unary, mut others, mut tuples) = (spare.iter().cycle(), STROKES.iter().cycle(), 0..);
        for (id, atoms) in &self.atoms {
            let (name, sorts) = (html_text(&vocabulary.predicates[*id].0), &vocabulary.predicates[*id].1);
            if sorts.is_empty() {
                legend.push(format!("{}{name}", if atoms.is_empty() { "¬" } else { "" }));
                continue;
            }
            let (colours, sign) = if sorts.len() == 1 { (&mut unary, '●') } else { (&mut others, '―') };
            let named = NAMED_FILLS.iter().find(|own| sorts.len() == 1 && name.eq_ignore_ascii_case(own.0));
            let colour = named.map_or_else(|| *colours.next().unwrap_or(&"black"), |own| own.1);
            legend.push(format!(r#"<FONT COLOR="{colour}">{sign}</FONT>&nbsp;{name}"#));
            vocabulary.for_each_atom(*id, atoms, |arguments| match *arguments {
                [(sort, index)] => fills[sort][index].push(colour),
                [from, to] => {
                    let back = (to.1 * vocabulary.sorts[from.0].elements.len() + from.1) as u64;
                    let is_mutual = from.0 == to.0 && from != to && atoms.binary_search(&back).is_ok();
                    if !is_mutual || from < to {
                        let arrow = if is_mutual { ", dir=none" } else { "" };
                        _ = writeln!(edges, r#"  {} -> {} [color="{colour}"{arrow}];"#, node(&from), node(&to));
                    }
                }
                _ => {
                    let tuple = tuples.next().unwrap_or(0u64);
                    _ = writeln!(
                        edges,
                        r#"  t{tuple} [shape=point, width=0.08, color="{colour}", fillcolor="{colour}"];"#
                    );
                    for (argument, place) in arguments.iter().zip(1..) {
                        _ = writeln!(edges, r#"  t{tuple} -> {} [color="{colour}", label="{place}"];"#, node(argument));
                    }
                }
            });
        }
        let mut text = format!(
            "digraph world {{\n  graph [layout=neato, overlap=scale, size=\"8,8\", outputorder=edgesfirst, fontname=Helvetica, label=<{}&nbsp;>];\n  \
             node [style=filled, fillcolor=white, color=\"#3c4450\", fontname=Helvetica, fontsize=10, margin=0.02, width=0.4, height=0.3];\n  \
             edge [arrowsize=0.6, fontname=Helvetica, fontsize=8];\n",
            legend.join("&nbsp;&nbsp;&nbsp; ")
        );
        for ((sort, own), shape) in vocabulary.sorts.iter().enumerate().zip(SHAPES.iter().cycle()) {
            for (index, (name, colours)) in own.elements.iter().zip(&fills[sort]).enumerate() {
                let fill = match &colours[..] {
                    [] => String::new(),
                    [only] => format!(r#", fillcolor="{only}""#),
                    _ => format!(
                        r#", style={}, fillcolor="{}""#,
                        if *shape == "ellipse" { "wedged" } else { "striped" },
                        colours.join(":")
                    ),
                };
                _ = writeln!(text, "  {} [label=<{}>, shape={shape}{fill}];", node(&(sort, index)), html_text(name));
            }
        }
        text + &edges + "}\n"
    }
}

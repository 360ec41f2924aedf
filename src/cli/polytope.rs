//! `cellsum polytope`

use std::path::PathBuf;

use num_rational::BigRational;

use super::arguments::{Input, Sizes};
use super::output::{Failure, Object, Output, list};
use crate::common::control::{Control, Event};
use crate::common::files::write_whole;
use crate::{Hyperplane, Polytope, plot};

/// Print the relational marginal polytope: the expected counts that are possible under the hard rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum polytope circuits/habits.mln -n 10 --of Smokes --of Coughs")]
pub(super) struct Hull {
    /// A formula to count, or a bare predicate name; repeatable
    #[arg(long = "of", value_name = "FORMULA", required = true)]
    formulas: Vec<String>,
    /// Divide each count by its formula's number of groundings
    #[arg(long)]
    scaled: bool,
    /// Also draw the polytope of two formulas, with the counts that models have
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    input: Input,
}

impl Hull {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.sizes.options(control)?;
        self.plot.iter().try_for_each(|_| plot::admit_polytope(self.formulas.len()))?;
        let circuit = self.input.open(&options)?;
        self.plot.iter().try_for_each(|path| self.input.protect(&circuit.compiled.source, path))?;
        let polytope = circuit.polytope(&self.formulas, &options)?;
        let polytope = if self.scaled { polytope.scaled() } else { polytope };
        if let Some(path) = &self.plot {
            polytope.listed(control)?;
            write_whole(path, polytope.to_svg()?.as_bytes())?;
        }
        output.flush()?;
        if output.json {
            return output.line(object(&polytope, self.scaled));
        }
        let (dimension, complexity) = (polytope.dimension(), polytope.facet_complexity());
        control.report(Event::Note(&format!("dimension {dimension}, unary facet complexity {complexity}")));
        print_table(output, &polytope)
    }
}

/// A row holds a vertex's coordinates, or the coefficients and the bound of a facet (≤) or an equality.
fn print_table(output: &mut Output, polytope: &Polytope) -> Result<(), Failure> {
    output.header(["kind"].into_iter().chain(polytope.formulas().iter().map(String::as_str)).chain(["bound"]));
    for vertex in polytope.vertices() {
        output.line(format_args!("vertex,{},", list(vertex)))?;
    }
    for (kind, planes) in [("facet", polytope.facets()), ("equality", polytope.equalities())] {
        planes
            .iter()
            .try_for_each(|plane| output.line(format_args!("{kind},{},{}", list(&plane.normal), plane.bound)))?;
    }
    Ok(())
}

/// Scaled numbers are fractions, so they are strings.
fn object(polytope: &Polytope, is_scaled: bool) -> Object {
    let number = |number: &BigRational| if is_scaled { format!("\"{number}\"") } else { number.to_string() };
    let plane =
        |plane: &Hyperplane| Object::default().array("normal", &plane.normal).number("bound", number(&plane.bound));
    let vertex = |vertex: Vec<BigRational>| format!("[{}]", list(vertex.iter().map(number)));
    Object::default()
        .field("formulas", polytope.formulas())
        .field("dimension", polytope.dimension())
        .number("facet_complexity", polytope.facet_complexity())
        .array("vertices", polytope.vertices().into_iter().map(vertex))
        .array("facets", polytope.facets().iter().map(plane))
        .array("equalities", polytope.equalities().iter().map(plane))
}

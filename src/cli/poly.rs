//! `cellsum poly`

use super::arguments::{Input, Overrides, Sizes};
use super::output::{Failure, Object, Output, list};
use crate::common::control::Control;
use crate::{Arithmetic, Options};

/// Print the count as a polynomial, under weights that are polynomials
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum poly circuits/rooted-trees.circ -w 'Leaf=x + x^2' --degree x=4")]
pub(super) struct Poly {
    /// Leave out the higher powers of a variable; repeatable
    #[arg(long = "degree", value_name = "X=K", value_parser = parse_degree)]
    degrees: Vec<(String, u64)>,
    /// Print one line that SymPy and SageMath parse
    #[arg(long)]
    expression: bool,
    /// The ring [default: exact]
    #[arg(long, value_name = "exact|mod:P")]
    ring: Option<Arithmetic>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    input: Input,
}

impl Poly {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options =
            self.ring.into_iter().fold(self.overrides.apply(self.sizes.options(control)?), Options::arithmetic);
        let degrees = Vec::from_iter(self.degrees.iter().map(|(name, most)| (name.as_str(), *most)));
        let polynomial = self.input.open(&options)?.poly(&degrees, &options)?;
        match (self.expression, output.json) {
            (true, true) => return output.line(Object::default().field("expression", polynomial.to_string())),
            (true, false) => return output.line(polynomial),
            _ => output.header(polynomial.variables().iter().map(String::as_str).chain(["coefficient"])),
        }
        for (exponents, coefficient) in polynomial.terms() {
            if output.json {
                output.line(Object::default().field("exponents", exponents).value("coefficient", coefficient))?;
            } else {
                output.line(list(exponents.iter().map(u64::to_string).chain([coefficient.to_string()])))?;
            }
        }
        output.end_header()
    }
}

fn parse_degree(text: &str) -> Result<(String, u64), &'static str> {
    let parts = text.split_once('=').and_then(|(name, most)| Some((name.trim().to_owned(), most.trim().parse().ok()?)));
    parts.ok_or("expected a variable and a whole number, as in x=5")
}

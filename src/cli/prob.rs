//! `cellsum prob`

use super::arguments::{Input, Sizes, Weighting};
use super::output::{Failure, Object, Output, text_cell};
use crate::common::control::Control;

/// Print the probability of a sentence, or of each atom of a predicate
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum prob circuits/friends.mln -n 20 --query '\\exists X: (sm(X))'")]
pub(super) struct Prob {
    /// A sentence in the theory's dialect; or predicates and atoms with variables, with commas between them
    #[arg(long, value_name = "SENTENCE")]
    query: String,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    input: Input,
}

impl Prob {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.weighting.apply(self.sizes.options(control)?);
        let (circuit, query) = (self.input.open(&options)?, self.query.trim());
        if !circuit.asks_for_marginals(query, &options)? {
            let probability = circuit.prob(query, &options)?;
            let object = Object::default().field("query", query).value("probability", &probability);
            return if output.json { output.line(object) } else { output.line(probability) };
        }
        let marginals = circuit.marginals(query, &options)?;
        output.header(["atom", "probability"]);
        output.flush()?;
        for (atom, probability) in marginals.iter() {
            if output.json {
                output.line(Object::default().field("atom", atom).value("probability", probability))?;
            } else {
                output.line(format_args!("{},{probability}", text_cell(&atom)))?;
            }
        }
        output.end_header()
    }
}

//! A theory with two variables, by propositional compilation of its normal form.

use hashbrown::HashMap;

use super::bdd::{Bdd, Diagrams, Level};
use super::encode::{Encoder, Variables};
use super::explosion::Effort;
use crate::circuit::{Builder, NodeId, Symbol};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::logic::normal::{Arguments, NormalForm};

/// The state of one compilation. Each of `branches`, `cells` and `pairs` adds one band of variables.
pub(super) struct Compiler<'a> {
    pub form: &'a NormalForm,
    pub variables: &'a Variables,
    pub diagrams: Diagrams<'a>,
    pub builder: &'a mut Builder,
    pub effort: Effort,
    pub control: &'a Control,
    /// The weights of the false and the true literal at each level.
    pub literal_weights: Vec<[NodeId; 2]>,
    /// The weighted count of a diagram over the shared variables from its own level on.
    pub pair_weights: HashMap<Bdd, NodeId>,
    /// The product of w + w̄ over a range of levels.
    pub free_weights: HashMap<(Level, Level), NodeId>,
}

pub(super) fn compile_domain(
    form: &NormalForm,
    builder: &mut Builder,
    effort: Effort,
    control: &Control,
) -> Result<NodeId> {
    let variables = &Variables::new(form);
    let mut diagrams = Diagrams::new(variables.atoms.len(), effort, control);
    let constraints = Encoder { diagrams: &mut diagrams, variables, care: Bdd::TRUE }.constraints(form)?;
    let literal_weights = variables.atoms.iter().map(|&(predicate, arguments)| {
        let [when_false, when_true] = form.relations[predicate].weights.each_ref().map(|weight| {
            let powers = weight.powers.iter().map(|&(symbol, exponent)| match (symbol, arguments) {
                (Symbol::OwnWitness(counter), Arguments::Yx) => (Symbol::OtherWitness(counter), exponent),
                _ => (symbol, exponent),
            });
            builder.monomial(weight.coefficient.clone(), powers)
        });
        let probed = form.relations[predicate].probe.map(|probe| (probe, when_true));
        [when_false, builder.probed(when_true, probed)]
    });
    let literal_weights = literal_weights.collect();
    let (pair_weights, free_weights) = (HashMap::new(), HashMap::new());
    Compiler { form, variables, diagrams, builder, effort, control, literal_weights, pair_weights, free_weights }
        .branch_on_nullary_atoms(constraints)
}

impl Compiler<'_> {
    /// Fails if the job should stop, or if the circuit and `more` nodes would not fit in memory.
    pub fn check(&self, more: f64) -> Result<()> {
        const BYTES_PER_NODE: f64 = 256.0;
        self.control.check()?;
        self.control.reserve((self.builder.size() as f64 + more) * BYTES_PER_NODE, "compiling the theory")
    }
}

//! From a theory to its circuit, by propositional compilation of the normal form.

mod bdd;
mod branches;
mod cells;
mod encode;
mod explosion;
mod pairs;

use hashbrown::HashMap;

use self::bdd::{Bdd, Diagrams, Level};
use self::encode::{Encoder, Variables};
use crate::circuit::{Builder, Circuit, NodeId, Sort, Symbol};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::stack::{is_too_deep, on_deep_stack};
use crate::logic::normal::{Arguments, NormalForm, normalize};
use crate::logic::{Formula, Theory};

/// What the normal form and the tables of levels take for one predicate or soft rule.
const BYTES_PER_SYMBOL: f64 = 2048.0;

/// The state of one compilation. Each file of this module adds one band of variables.
struct Compiler<'a> {
    form: &'a NormalForm,
    variables: &'a Variables,
    diagrams: Diagrams<'a>,
    builder: Builder,
    control: &'a Control,
    /// The weights of the false and the true literal at each level.
    literal_weights: Vec<[NodeId; 2]>,
    /// The weighted count of a diagram over the shared variables from its own level on.
    pair_weights: HashMap<Bdd, NodeId>,
    /// The product of w + w̄ over a range of levels.
    free_weights: HashMap<(Level, Level), NodeId>,
}

/// Compiles a theory with the weights named in `fixed` as constants. Also gives the marker of each of `columns`.
pub(crate) fn compile(
    theory: &Theory,
    fixed: &[String],
    columns: &[Formula],
    control: &Control,
) -> Result<(Circuit, Vec<u32>)> {
    if theory.formulas().chain(columns).any(|formula| is_too_deep(formula, Formula::parts)) {
        return on_deep_stack(|| compile(theory, fixed, columns, control))?;
    }
    let symbols = theory.predicates.len() + theory.soft_rules.len();
    control.reserve(symbols as f64 * BYTES_PER_SYMBOL, "compiling the theory")?;
    let form = normalize(theory, fixed, columns)?;
    let variables = Variables::new(&form);
    let mut diagrams = Diagrams::new(control);
    let constraints = Encoder { diagrams: &mut diagrams, variables: &variables, care: Bdd::TRUE }.constraints(&form)?;

    let mut builder = Builder::new();
    let literal_weights = variables.atoms.iter().map(|&(predicate, arguments)| {
        form.relations[predicate].weights.each_ref().map(|weight| {
            let powers = weight.powers.iter().map(|&(symbol, exponent)| match (symbol, arguments) {
                (Symbol::OwnWitness(counter), Arguments::Yx) => (Symbol::OtherWitness(counter), exponent),
                _ => (symbol, exponent),
            });
            builder.monomial(weight.coefficient.clone(), powers)
        })
    });
    let literal_weights = literal_weights.collect();
    let (pair_weights, free_weights) = (HashMap::new(), HashMap::new());
    let mut compiler = Compiler {
        form: &form,
        variables: &variables,
        diagrams,
        builder,
        control,
        literal_weights,
        pair_weights,
        free_weights,
    };
    let root = compiler.branch_on_nullary_atoms(constraints)?;

    let circuit = Circuit {
        nodes: compiler.builder.finish(root),
        predicates: theory.predicates.iter().map(|p| (p.name.clone(), p.arguments.len() as u8)).collect(),
        weights: form.weights,
        markers: form.markers,
        counters: form.counters.into_iter().map(|(counter, _)| counter).collect(),
        sorts: theory.sorts.iter().map(|sort| Sort { name: sort.name.clone(), default_size: sort.size }).collect(),
        groups: form.groups.into_iter().map(|(group, _)| group).collect(),
        source: theory.source.clone(),
    };
    Ok((circuit, form.columns))
}

impl Compiler<'_> {
    /// Fails if the job should stop, or if the circuit and `more` nodes would not fit in memory.
    fn check(&self, more: f64) -> Result<()> {
        const BYTES_PER_NODE: f64 = 256.0;
        self.control.check()?;
        self.control.reserve((self.builder.size() as f64 + more) * BYTES_PER_NODE, "compiling the theory")
    }
}

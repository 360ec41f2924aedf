//! A compiled theory: making, saving, loading and evaluating it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::route::Workload;
use super::{Options, ReadOptions, Theory};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::files::{cannot_read, has_extension, write_whole};
use crate::common::source::{Dialect, Grounding, Source};
use crate::common::text::harmless;
use crate::compile::{Extras, compile};
use crate::eval::{Column, Request};
use crate::number::Value;
use crate::{circuit, eval, logic, syntax};

/// A theory compiled for every domain size and every weight. Clones are cheap.
///
/// A short type may be written out element by element, and a part with no lifted route is grounded. At another size of
/// their types, a question compiles the theory again.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub(crate) compiled: Arc<circuit::Circuit>,
    /// Absent if the circuit came from a file.
    theory: Option<Theory>,
    /// The last circuit that was compiled in place of the stored one.
    last_served: Arc<Mutex<Option<Arc<circuit::Circuit>>>>,
}

impl Circuit {
    /// Compiles a theory. Every weight stays symbolic, and the theory's weights and sizes become the defaults.
    pub fn compile(theory: &Theory) -> Result<Self> {
        Self::compile_with(theory, &[], &Control::default())
    }

    /// Compiles a theory within limits. The weights of the predicates and soft rules in `fixed` become constants.
    pub fn compile_with(theory: &Theory, fixed: &[&str], control: &Control) -> Result<Self> {
        let fixed: Vec<String> = fixed.iter().map(|name| own_name(&theory.0, name)).collect::<Result<_>>()?;
        theory.0.report_remarks(control);
        Self::compiled_for(theory, &fixed, &Options::new().control(control.clone()))
    }

    /// A circuit that serves the sizes of `options`, with the theory's own as its defaults.
    fn compiled_for(theory: &Theory, fixed: &[String], options: &Options) -> Result<Self> {
        // A size that names no type is refused where it is used.
        let sized = theory.with_sizes(options).unwrap_or_else(|_| theory.clone());
        let compiled = compile(&sized.0, Extras { fixed, ..Extras::default() }, &options.control)?;
        let compiled = circuit::Circuit { sorts: theory.0.sort_table(), ..compiled };
        Ok(Self { compiled: Arc::new(compiled), theory: Some(theory.clone()), last_served: Arc::default() })
    }

    fn without_theory(mut compiled: circuit::Circuit) -> Self {
        compiled.source.brackets_only_group = brackets_only_grouped(&compiled);
        Self { compiled: Arc::new(compiled), theory: None, last_served: Arc::default() }
    }

    /// Loads a `.circ` file, or compiles a theory file. Evidence makes a circuit compile again from its own source.
    ///
    /// ```
    /// use cellsum::{Circuit, Control, Options, ReadOptions, Theory};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("trees.circ");
    /// Circuit::compile(&Theory::parse("Tree[E]")?)?.save(&path)?;
    /// let trees = Circuit::open(&path, &ReadOptions::default(), &Control::default())?;
    /// assert_eq!(trees.eval(&Options::new().size(5))?.to_string(), "125");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions, control: &Control) -> Result<Self> {
        Self::open_for(path.as_ref(), options, &Options::new().control(control.clone()))
    }

    /// The same, but a theory is compiled for the sizes of `asked`, under its control.
    pub(crate) fn open_for(path: &Path, options: &ReadOptions, asked: &Options) -> Result<Self> {
        let control = &asked.control;
        let (start, rest) = first_bytes(path).map_err(|cause| cannot_read(path, &cause))?;
        let (stream, options) = (start.chain(rest), &options.0);
        if !is_circuit(path, &start) {
            let theory = Theory::from_source(syntax::source_from_stream(stream, path, options)?)?;
            theory.0.report_remarks(control);
            return Self::compiled_for(&theory, &[], asked);
        }
        let mut stored = circuit::Circuit::read(stream, path)?;
        let has_the_route = options.grounding != if stored.is_ground() { Grounding::Never } else { Grounding::Always };
        stored.source.grounding = options.grounding;
        let loaded = Self::without_theory(stored);
        let mut source = loaded.compiled.source.clone();
        if source.brackets_only_group {
            control.report(Event::Note(
                "this circuit split its clauses as if square brackets were parentheses; compile its theory again to \
                 keep each bracketed part whole",
            ));
        }
        source.closed.extend_from_slice(&options.closed);
        source.dialect = options.dialect.unwrap_or(source.dialect);
        source.split_clauses |= options.split_clauses;
        source.unit_clauses |= options.unit_clauses;
        source.files.extend(options.evidence()?);
        if source == loaded.compiled.source && has_the_route {
            return Ok(loaded);
        }
        loaded.announce_recompiling("the evidence or the options", control);
        Self::compiled_for(&Theory::from_source(source)?, &loaded.fixed(), asked)
    }

    /// Writes a `.circ` file, whole or not at all. [`Circuit::open`] reads it, and has an example.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_whole(path.as_ref(), &self.to_bytes())
    }

    /// Reads the content of a `.circ` file. The bytes need not be trusted.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        circuit::Circuit::from_bytes(bytes, "the input").map(Self::without_theory)
    }

    /// The content of a `.circ` file. The same texts, file names and options give the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.compiled.to_bytes()
    }

    /// The weighted model count, which for a Markov logic network is its partition function.
    pub fn eval(&self, options: &Options) -> Result<Value> {
        let value = count(&*self.serving(options)?, options)?;
        note_shortfall(&value, options);
        Ok(value)
    }

    /// The theory that the circuit came from, or that its embedded source gives.
    pub(crate) fn theory(&self) -> Result<Theory> {
        self.theory.clone().map_or_else(|| Theory::from_source(self.compiled.source.clone()), Ok)
    }

    /// The theory with the sizes of `options`, for reading formulas against.
    pub(super) fn theory_at(&self, options: &Options) -> Result<logic::Theory> {
        let mut theory = Arc::unwrap_or_clone(self.theory()?.0);
        let sizes = options.sizes(&self.compiled)?;
        if !is_source_of(&theory, &self.compiled) {
            return Err(Error::input("the circuit is damaged: it was not compiled from the source that it holds"));
        }
        theory.sorts.iter_mut().zip(sizes).for_each(|(sort, size)| sort.size = Some(size));
        Ok(theory)
    }

    pub(super) fn serving(&self, options: &Options) -> Result<Arc<circuit::Circuit>> {
        self.serving_for(options, &[], &[])
    }

    /// The stored circuit, or a new one if that does not serve the sizes, or if a ground one is cheaper for a table by
    /// these columns under rows of the `varying` weights.
    pub(super) fn serving_for(
        &self,
        options: &Options,
        columns: &[Column],
        varying: &[usize],
    ) -> Result<Arc<circuit::Circuit>> {
        let (stored, mut last) = (&self.compiled, self.last_served());
        let sizes = match options.sizes(stored) {
            Err(_) if stored.fixed_sizes().is_empty() => return Ok(stored.clone()),
            sizes => sizes?,
        };
        let mut serving = last.take_if(|last| last.serves(&sizes)).unwrap_or_else(|| stored.clone());
        let again = |ground_within| {
            let (theory, fixed) = (self.theory_at(options)?, self.fixed());
            compile(&theory, Extras { fixed: &fixed, ground_within, ..Extras::default() }, &options.control)
        };
        if !serving.serves(&sizes) {
            let kind = if stored.is_ground() { "grounds" } else { "writes out" };
            self.announce_recompiling(&format!("this size of a type that it {kind}"), &options.control);
            serving = again(0.0)?.into();
        }
        let ground = |seconds| {
            again(seconds).inspect(|_| {
                self.announce_recompiling("its grounding, which may be cheaper at this size", &options.control)
            })
        };
        if let Some(cheaper) = cheaper_than(&serving, options, (columns, 0), varying, ground)? {
            serving = cheaper.into();
        }
        if !Arc::ptr_eq(&serving, stored) {
            *self.last_served.lock().unwrap_or_else(PoisonError::into_inner) = Some(serving.clone());
        }
        Ok(serving)
    }

    pub(super) fn last_served(&self) -> Option<Arc<circuit::Circuit>> {
        self.last_served.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The same circuit, whose choices do not depend on earlier questions.
    pub(super) fn afresh(&self) -> Self {
        Self { last_served: Arc::default(), ..self.clone() }
    }

    /// Compiles a variant of the theory, with the same weights fixed, by its cheaper route.
    pub(super) fn recompile(
        &self,
        theory: &logic::Theory,
        extras: Extras<'_>,
        options: &Options,
    ) -> Result<circuit::Circuit> {
        let (fixed, columns) = (self.fixed(), Vec::from_iter((0..extras.columns.len() as u32).map(Column::Marker)));
        let within =
            |ground_within| compile(theory, Extras { fixed: &fixed, ground_within, ..extras }, &options.control);
        let lifted = within(0.0)?;
        Ok(cheaper_than(&lifted, options, (&columns, extras.probes.len()), &[], within)?.unwrap_or(lifted))
    }

    pub(super) fn announce_recompiling(&self, reason: &str, control: &Control) {
        if self.theory.is_none() {
            control.report(Event::Note(&format!(
                "recompiling the circuit's embedded source, since it does not hold {reason}"
            )));
        }
    }

    pub(super) fn fixed(&self) -> Vec<String> {
        self.compiled.weights.iter().filter(|symbol| symbol.fixed).map(|symbol| symbol.name.clone()).collect()
    }
}

/// [`Workload::cheaper_than`] for a table by these columns, or for so many probes.
fn cheaper_than(
    lifted: &circuit::Circuit,
    options: &Options,
    (columns, probes): (&[Column], usize),
    varying: &[usize],
    ground: impl FnOnce(f64) -> Result<circuit::Circuit>,
) -> Result<Option<circuit::Circuit>> {
    const LIKELY_ROWS: f64 = 100.0;
    let Ok(request) = options.request(lifted, &Vec::from_iter(0..lifted.weights.len())) else { return Ok(None) };
    let request = &Request { columns: columns.to_vec(), probes, ..request };
    Workload { request, varying, runs: if varying.is_empty() { 1.0 } else { LIKELY_ROWS } }.cheaper_than(lifted, ground)
}

/// Whether the circuit's soft rules are those that its source gives only if square brackets do no more than group.
fn brackets_only_grouped(circuit: &circuit::Circuit) -> bool {
    let source = &circuit.source;
    let gives_the_rules = |brackets_only_group: bool| {
        let stored = circuit.weights[circuit.soft_rule_weights()].iter();
        syntax::parse(Source { brackets_only_group, ..source.clone() }).is_ok_and(|theory| {
            let read = theory.soft_rules.iter().map(|rule| (Some(&rule.text), &rule.log_weights));
            read.eq(stored.map(|symbol| (symbol.soft_rule.as_ref(), &symbol.defaults)))
        })
    };
    source.split_clauses
        && source.dialect == Dialect::Alchemy
        && source.files.iter().any(|file| file.text.contains('['))
        && !gives_the_rules(false)
        && gives_the_rules(true)
}

/// Whether an index of a sort, a predicate or a soft rule means the same in both.
fn is_source_of(theory: &logic::Theory, circuit: &circuit::Circuit) -> bool {
    let signatures = theory.predicates.iter().map(|predicate| (&predicate.name, predicate.arguments.len()));
    theory.sorts.iter().map(|sort| &sort.name).eq(circuit.sorts.iter().map(|sort| &sort.name))
        && signatures.eq(circuit.predicates.iter().map(|(name, arity)| (name, usize::from(*arity))))
        && theory.soft_rules.len() == circuit.soft_rule_weights().len()
}

/// The name that the circuit will have for a predicate or soft rule that is to be fixed.
fn own_name(theory: &logic::Theory, name: &str) -> Result<String> {
    let soft_rules = || (0..theory.soft_rules.len()).map(circuit::soft_rule_name);
    let predicate = theory.predicate_named(name).map(|id| theory.predicates[id].name.clone());
    predicate.or_else(|| soft_rules().find(|known| known == name)).ok_or_else(|| {
        let error = Error::input(format!("there is no predicate or soft rule `{}` to fix", harmless(name)));
        syntax::suggest(error, name, theory.predicates.iter().map(|known| known.name.clone()).chain(soft_rules()))
    })
}

/// The start of a file, and the file from there on.
fn first_bytes(path: &Path) -> io::Result<(Vec<u8>, File)> {
    let (mut start, file) = (Vec::new(), File::open(path)?);
    (&file).take(8).read_to_end(&mut start)?;
    Ok((start, file))
}

/// By its first bytes, or by its extension so that a damaged circuit is refused as one.
fn is_circuit(path: &Path, start: &[u8]) -> bool {
    circuit::looks_like_circuit(start) || has_extension(path, "circ")
}

/// Nothing is taken from a pipe to find out.
pub(crate) fn is_circuit_file(path: &Path) -> bool {
    let start = path.is_file().then(|| first_bytes(path).ok()).flatten();
    is_circuit(path, &start.map(|(start, _)| start).unwrap_or_default())
}

pub(super) fn count(circuit: &circuit::Circuit, options: &Options) -> Result<Value> {
    Ok(eval::evaluate(circuit, &options.request(circuit, &[])?)?.swap_remove(0).1)
}

/// Says so if a value, or the logarithm beside it, prints with fewer digits than were asked for.
pub(super) fn note_shortfall(value: &Value, options: &Options) {
    let note = match value.zero_bound() {
        Some(bound) => format!("the value cannot be told from zero: its absolute value is below {bound}"),
        None if !value.is_proved() => "only the digits that are printed could be proved".into(),
        None if !options.proves_ln => return,
        None => match value.unproved_ln() {
            Some(ln) if !ln.proves(1) => {
                let bound = Value::real(ln, 1).zero_bound().unwrap_or_default();
                format!("the logarithm cannot be told from zero: its absolute value is below {bound}")
            }
            Some(_) => "of the logarithm, only the digits that are printed could be proved".into(),
            None => return,
        },
    };
    options.control.caveat(&note);
}

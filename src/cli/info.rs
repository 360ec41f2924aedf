//! `cellsum info`

use serde_json::json;

use super::arguments::{Input, Sizes, Weighting};
use super::output::{Failure, Object, Output};
use crate::circuit::{ConfigurationSum, WeightSymbol};
use crate::common::control::Control;
use crate::common::text::{counted, duration_text, harmless, memory_text};
use crate::elimination::Order;
use crate::eval::Forecast;
use crate::query::Outlook;
use crate::{Circuit, WeightInfo};

/// Describe a circuit, its plan, and the estimated cost at the given size
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum info circuits/smokers.circ -n 1000")]
pub(super) struct Info {
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    input: Input,
}

impl Info {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.weighting.apply(self.sizes.options(control)?);
        let circuit = self.input.open(&options)?;
        if output.json {
            return output.line(info_as_json(&circuit.info(&options)?));
        }
        let (outlook, facts) = (circuit.outlook(&options)?, circuit.facts(control)?);
        for (title, lines) in sections(&circuit, &outlook, &facts) {
            for (index, line) in lines.iter().enumerate() {
                output.line(format_args!("{:<12}{}", if index == 0 { title } else { "" }, harmless(line)))?;
            }
        }
        Ok(())
    }
}

type Facts = Option<(usize, Order)>;

fn defaults(symbol: &WeightSymbol) -> Vec<String> {
    symbol.defaults.iter().map(ToString::to_string).collect()
}

fn sections(opened: &Circuit, outlook: &Outlook, facts: &Facts) -> Vec<(&'static str, Vec<String>)> {
    let circuit = &*opened.compiled;
    let one_line = |parts: Vec<String>| Vec::from_iter((!parts.is_empty()).then(|| parts.join(", ")));
    let weight = |symbol: &WeightSymbol| {
        let value = match &defaults(symbol)[..] {
            [] => "to be learned".into(),
            [only] => only.clone(),
            all => format!("[{}]", all.join(", ")),
        };
        format!("{} = {value}{}", symbol.name, if symbol.fixed { " (fixed)" } else { "" })
    };
    let soft_rule = |symbol: &WeightSymbol| Some(format!("{}: {}", weight(symbol), symbol.soft_rule.as_ref()?));
    let sort = |sort: &crate::circuit::Sort| {
        format!("{} = {}", sort.name, sort.default_size.map_or("?".into(), |n| n.to_string()))
    };
    let cells = |sum: &ConfigurationSum| {
        let labels = sum.cells.iter().map(|cell| format!("  {}", cell.label));
        std::iter::once(format!("{}, {}", sum.cells.len(), sum.structure)).chain(labels).collect::<Vec<_>>()
    };
    let related = |(count, order): &(usize, Order)| {
        let or_more = if order.is_cut_short() { " or more" } else { "" };
        format!("{count} between elements, of treewidth {}{or_more}", order.treewidth)
    };
    let mut sections = vec![
        ("domain", one_line(circuit.sorts.iter().map(sort).collect())),
        (
            "groups",
            circuit.groups.iter().filter_map(|group| Some(format!("{}: {}", group.size?, group.label))).collect(),
        ),
        ("predicates", one_line(circuit.predicates.iter().map(|(name, arity)| format!("{name}/{arity}")).collect())),
        ("weights", one_line(circuit.weights.iter().filter(|symbol| symbol.soft_rule.is_none()).map(weight).collect())),
        ("soft rules", circuit.weights.iter().filter_map(soft_rule).collect()),
        ("counters", circuit.counters.iter().map(|counter| counter.label.clone()).collect()),
        ("constraints", opened.constraints()),
        ("cells", circuit.sums().flat_map(cells).collect()),
        ("facts", facts.iter().map(related).collect()),
        ("route", Vec::from_iter(Some(opened.route().into()).filter(|route| route != "lifted"))),
        ("nodes", vec![format!("{}, in format version {}", circuit.nodes.len(), circuit.format_version())]),
    ];
    match outlook {
        Outlook::Known(n, Forecast { arithmetic, plan, work }) => {
            let primes = work.primes.map_or(String::new(), |primes| format!(" by {}", counted(primes, "prime")));
            let (time, memory) = (duration_text(work.elapsed_seconds()), memory_text(work.bytes));
            sections.push((
                "plan",
                if plan.is_empty() { vec!["none: the count is plainly zero".into()] } else { plan.clone() },
            ));
            sections.push(("cost", vec![format!("at n = {n}, {arithmetic}{primes}: about {time} and {memory}")]));
        }
        Outlook::Unknown(error) => {
            sections.push(("cost", error.to_string().lines().map(|line| line.trim().to_owned()).collect()))
        }
    }
    sections
}

/// What `info --json` prints.
pub fn info_as_json(info: &crate::Info) -> String {
    let weight =
        |own: &WeightInfo| json!({"name": own.name, "default": own.default, "fixed": own.fixed, "rule": own.rule});
    let object = Object::default()
        .field("format_version", info.format_version)
        .field("types", Vec::from_iter(info.types.iter().map(|(name, size)| json!({"name": name, "size": size}))))
        .field(
            "predicates",
            Vec::from_iter(info.predicates.iter().map(|(name, arity)| json!({"name": name, "arity": arity}))),
        )
        .field("weights", Vec::from_iter(info.weights.iter().map(weight)))
        .field("counters", &info.counters)
        .field("constraints", &info.constraints)
        .field("cells", info.cells)
        .field("nodes", info.nodes)
        .field("route", info.route)
        .field("treewidth", info.treewidth);
    let object = match &info.estimate {
        Ok(estimate) => object
            .field("n", estimate.n)
            .field("ring", estimate.ring.to_string())
            .field("plan", &estimate.plan)
            .field("estimated_seconds", estimate.seconds)
            .field("estimated_bytes", estimate.bytes),
        Err(error) => object.field("no_estimate", error.to_string()),
    };
    object.to_string()
}

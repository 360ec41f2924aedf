//! The invariants of a circuit. A file is untrusted, and everything that reads a circuit relies on these.

use dashu_int::ops::Gcd;
use num_rational::BigRational;
use num_traits::Signed;

use super::{
    Circuit, ConfigurationSum, Demand, Exponent, Ground, Group, Links, MOST_NESTED_PARTS, Node, Structure, Symbol,
};
use crate::common::condition::Condition;
use crate::ring::ball::to_dashu;
use crate::ring::tape::Gate;

/// No monomial of a compiled theory comes near this power of a weight or of a witness.
const LARGEST_EXPONENT: i64 = 1 << 20;
/// No theory can hold a longer number, and a gcd takes quadratic time.
const LONGEST_NUMBER_BITS: u64 = 1 << 20;

type Verdict = Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

fn ascends<T: Ord>(values: impl Iterator<Item = T>) -> bool {
    values.is_sorted_by(|a, b| a < b)
}

pub(super) fn is_reduced(value: &BigRational) -> bool {
    let is_short = value.numer().bits().max(value.denom().bits()) <= LONGEST_NUMBER_BITS;
    is_short && value.denom().is_positive() && to_dashu(value.numer()).gcd(to_dashu(value.denom())).is_one()
}

/// Where a node may stand.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Scalar,
    /// Within a domain, which must have so many groups if that is known.
    Sums(Option<usize>),
    /// Above the domains, by so many nodes.
    Parts(usize),
}

impl Level {
    fn fits(self, groups: &[Group]) -> bool {
        matches!(self, Self::Scalar | Self::Sums(None)) || self == Self::Sums(Some(groups.len()))
    }
}

fn level(node: &Node, levels: &[Level]) -> Result<Level, &'static str> {
    let below = node.children().into_iter().map(|child| levels[child.index()]);
    let others: Vec<Level> = below.filter(|&level| level != Level::Scalar).collect();
    let heights: Vec<usize> =
        others.iter().filter_map(|level| if let Level::Parts(height) = *level { Some(height) } else { None }).collect();
    match node {
        Node::Configurations(sum) => require(others.is_empty(), "has a weight that is not scalar")
            .map(|()| Level::Sums(sum.cells.first().map(|cell| cell.weights.len()))),
        Node::Ground(_) => require(others.is_empty(), "has a weight that is not scalar").map(|()| Level::Parts(0)),
        Node::Domain { groups, .. } => {
            require(others.iter().all(|level| level.fits(groups)), "does not fit its groups").map(|()| Level::Parts(0))
        }
        _ if !heights.is_empty() || matches!(node, Node::Power { .. } | Node::Conditioning(_)) => {
            require(heights.len() == others.len(), "has a configuration sum outside every domain")?;
            let height = heights.into_iter().max().unwrap_or(0) + 1;
            require(height <= MOST_NESTED_PARTS, "nests too deeply").map(|()| Level::Parts(height))
        }
        Node::Product(_) if others.len() > 1 => Err("multiplies two configuration sums"),
        _ if others.is_empty() && !matches!(node, Node::Selection { .. }) => Ok(Level::Scalar),
        _ => {
            let known = Vec::from_iter(others.into_iter().filter(|&level| level != Level::Sums(None)));
            require(known.iter().all(|&level| level == known[0]), "adds sums over different groups")?;
            Ok(known.first().copied().unwrap_or(Level::Sums(None)))
        }
    }
}

fn validate_ground(Ground { families, tape, .. }: &Ground) -> Verdict {
    let members =
        families.iter().try_fold(0u64, |all, family| all.checked_add(family.members).filter(|_| family.members > 0));
    require(members.is_some_and(|members| members < 1 << 62), "has a family of an absurd size")?;
    require(tape.numbers.iter().all(|number| number.bits() <= LONGEST_NUMBER_BITS), "has an absurdly long number")?;
    let is_sound = |(wire, gate): (usize, &Gate)| match *gate {
        Gate::Input(input) => (input as usize) < 2 * families.len(),
        Gate::Number(index) => (index as usize) < tape.numbers.len(),
        Gate::Sum(a, b) | Gate::Product(a, b) => (a.max(b) as usize) < wire,
        _ => false,
    };
    require(tape.gates.iter().enumerate().all(is_sound), "has a gate with an unknown operand")?;
    require((tape.output as usize) < tape.gates.len(), "has no output")
}

fn validate_links(Links { groups, pairs, table_count }: &Links, sum: &ConfigurationSum) -> Verdict {
    let group_count = sum.cells.first().map_or(0, |cell| cell.weights.len());
    require(groups.iter().all(|&group| (group as usize) < group_count), "links an element of an unknown group")?;
    let is_sound = |&[first, second, table]: &[u32; 3]| {
        first < second && (second as usize) < groups.len() && (1..*table_count).contains(&table)
    };
    let is_sound = *table_count > 0 && pairs.iter().all(is_sound) && ascends(pairs.iter().map(|pair| &pair[..2]));
    require(is_sound, "has its links out of order")
}

impl Circuit {
    pub(super) fn validate(&self) -> Result<(), String> {
        self.validate_tables()?;
        let in_node = |index: usize| move |fault: &str| format!("node {index} {fault}");
        for (index, node) in self.nodes.iter().enumerate() {
            let is_acyclic = node.children().iter().all(|child| child.index() < index);
            require(is_acyclic, "has a child that does not come before it").map_err(in_node(index))?;
        }
        self.validate_witnesses()?;
        let mut levels = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            levels.push(self.validate_node(node).and_then(|()| level(node, &levels)).map_err(in_node(index))?);
        }
        Ok(match levels[levels.len() - 1] {
            Level::Parts(_) => Ok(()),
            level => require(!self.is_decomposed() && level.fits(&self.groups), "a cell lacks a weight for each group"),
        }?)
    }

    fn validate_tables(&self) -> Verdict {
        require(!self.nodes.is_empty() && u32::try_from(self.nodes.len()).is_ok(), "it has no root")?;
        require(self.weights.len() >= 2 * self.predicates.len(), "a predicate lacks its weights")?;
        self.validate_groups(&self.groups)?;
        let is_proper = |demand| !matches!(demand, Demand::Residue { remainder, modulus } if remainder >= modulus);
        require(self.counters.iter().all(|counter| is_proper(counter.demand)), "a remainder is not below its modulus")
    }

    fn validate_groups(&self, groups: &[Group]) -> Verdict {
        require(groups.iter().all(|group| group.sort < self.sorts.len()), "a group has no sort")?;
        let mut open: Vec<usize> = groups.iter().filter(|group| group.size.is_none()).map(|group| group.sort).collect();
        open.sort_unstable();
        require(ascends(open.iter()), "a sort has two groups without a size")
    }

    fn validate_exponent(&self, exponent: &Exponent) -> Verdict {
        let is_known = match exponent {
            Exponent::Constant(_) => true,
            Exponent::Tuples { sorts, .. } => sorts.iter().all(|&sort| sort < self.sorts.len()),
            Exponent::Degree(marker) => (*marker as usize) < self.markers.len(),
        };
        require(is_known, "has an unknown sort or marker in an exponent")
    }

    /// Witnesses belong below configuration sums, and those of a second element only in pair tables.
    fn validate_witnesses(&self) -> Verdict {
        // For each node, how many elements its witnesses presuppose.
        let mut elements: Vec<u8> = Vec::with_capacity(self.nodes.len());
        let of_symbol = |power: &(Symbol, i64)| match power.0 {
            Symbol::Weight(_) | Symbol::Marker(_) | Symbol::Probe(_) => 0,
            Symbol::OwnWitness(_) => 1,
            Symbol::OtherWitness(_) => 2,
        };
        for node in &self.nodes {
            let most = match node {
                Node::Monomial { powers, .. } => powers.iter().map(of_symbol).max(),
                Node::Configurations(sum) => {
                    let mut weights = sum.cells.iter().flat_map(|cell| &cell.weights);
                    require(weights.all(|id| elements[id.index()] < 2), "a cell has a witness of another element")?;
                    None
                }
                _ => node.children().iter().map(|child| elements[child.index()]).max(),
            };
            elements.push(most.unwrap_or(0));
        }
        require(elements.last() == Some(&0), "a witness stands outside every configuration sum")
    }

    fn validate_node(&self, node: &Node) -> Verdict {
        match node {
            Node::Sum(_) | Node::Product(_) => Ok(()),
            Node::Domain { groups, .. } => self.validate_groups(groups),
            Node::Power { exponent: Exponent::Degree(_), .. } => Err("has a degree for its exponent"),
            Node::Power { exponent, .. } => self.validate_exponent(exponent),
            Node::Conditioning(own) => {
                for partition in &own.partitions {
                    require(partition.sort.is_none_or(|sort| sort < self.sorts.len()), "has an unknown sort")?;
                    require(
                        partition.markers.iter().all(|&id| (id as usize) < self.markers.len()),
                        "has an unknown marker",
                    )?;
                }
                own.powers.iter().try_for_each(|power| self.validate_exponent(&power.1))
            }
            Node::Monomial { coefficient, powers } => {
                require(is_reduced(coefficient), "has a coefficient that is absurdly long or not in lowest terms")?;
                require(ascends(powers.iter().map(|power| power.0)), "has its symbols out of order")?;
                powers.iter().try_for_each(|&(symbol, exponent)| {
                    let (index, count) = match symbol {
                        Symbol::Weight(index) => (index, self.weights.len()),
                        Symbol::Marker(index) => (index, self.markers.len()),
                        Symbol::OwnWitness(index) | Symbol::OtherWitness(index) => (index, self.counters.len()),
                        Symbol::Probe(index) => (index, 0),
                    };
                    require((index as usize) < count, "has an unknown symbol")?;
                    require(
                        matches!(symbol, Symbol::Marker(_)) || (1..=LARGEST_EXPONENT).contains(&exponent),
                        "has an absurd exponent",
                    )
                })
            }
            Node::Selection { test, .. } => {
                require(
                    test.marker.is_none_or(|marker| (marker as usize) < self.markers.len()),
                    "tests an unknown marker",
                )?;
                match &test.condition {
                    Condition::Compare(..) => Ok(()),
                    Condition::Among(values) => require(ascends(values.iter()), "has its set out of order"),
                    Condition::Residue { remainder, modulus } => {
                        require(remainder < modulus, "has a remainder past its modulus")
                    }
                }
            }
            Node::Configurations(sum) => self.validate_sum(sum),
            Node::Ground(ground) => validate_ground(ground),
        }
    }

    fn validate_sum(&self, sum: &ConfigurationSum) -> Verdict {
        if let Structure::Order { distances, .. } = &sum.structure {
            require(ascends([0].iter().chain(distances)), "has its distances out of order")?;
        }
        if let Structure::Linked(links) = &sum.structure {
            validate_links(links, sum)?;
        }
        require(sum.tables.len() == sum.structure.table_count(), "has the wrong number of pair tables")?;
        let entries = sum.cells.len().checked_pow(2);
        require(sum.tables.iter().all(|table| Some(table.len()) == entries), "has a pair table of the wrong size")?;
        sum.cells.iter().try_for_each(|cell| {
            require(cell.weights.len() == sum.cells[0].weights.len(), "has a cell without a weight for each group")?;
            let is_known = cell.counters.last().is_none_or(|&last| (last as usize) < self.counters.len());
            require(is_known && ascends(cell.counters.iter()), "has a cell with an unknown counter")
        })
    }
}

//! An order in which to sum the variables out.
//!
//! Taking the variable that joins the fewest neighbours anew, *min-fill*, suits most networks. It leaves long grids
//! twice as wide as a sweep does, so both are tried.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use crate::common::control::Control;
use crate::common::error::Result;

/// No table with more entries could be filled, so the search for an order ends there.
const LARGEST_BAG: f64 = (1u64 << 48) as f64;
/// With more neighbours, all their pairs are taken to be new.
const MOST_NEIGHBOURS_TO_COMPARE: usize = 40;
/// An order with no more entries for each variable needs no rival.
const SMALL_BAG: f64 = 64.0;

type Graph = Vec<HashSet<u32>>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    /// Each variable once.
    pub variables: Vec<u32>,
    /// For each in turn, the entries of its bag, and the turn of the next of its neighbours. The list ends early, with
    /// a bag that is far too large, if there is one.
    pub bags: Vec<(f64, Option<usize>)>,
    /// The most neighbours that a variable has in its turn.
    pub treewidth: usize,
}

impl Order {
    /// For variables with these numbers of values, and tables over these scopes.
    pub fn new<'s>(domains: &[u32], scopes: impl Iterator<Item = &'s [u32]>, control: &Control) -> Result<Self> {
        let mut graph: Graph = vec![HashSet::new(); domains.len()];
        for (index, scope) in scopes.enumerate() {
            if index.is_multiple_of(1024) {
                control.check()?;
            }
            connect(&mut graph, &Vec::from_iter(scope.iter().copied().filter(|&own| domains[own as usize] > 1)));
        }
        let greedy = Self::eliminate(graph.clone(), domains, None, LARGEST_BAG, control)?;
        if greedy.entries() <= SMALL_BAG * domains.len() as f64 {
            return Ok(greedy);
        }
        let (turns, ceiling) = (sweep(&graph), greedy.entries().min(LARGEST_BAG));
        let swept = Self::eliminate(graph, domains, Some(&turns), ceiling, control)?;
        Ok(if swept.entries() < ceiling { swept } else { greedy })
    }

    /// Those of all bags.
    pub fn entries(&self) -> f64 {
        self.bags.iter().map(|bag| bag.0).sum()
    }

    /// Whether the search ended early, so that the treewidth of this order may be more.
    pub fn is_cut_short(&self) -> bool {
        self.bags.iter().any(|bag| bag.0 > LARGEST_BAG)
    }

    /// By the given turns, or else by min-fill. It gives up at a bag above the ceiling.
    fn eliminate(
        mut graph: Graph,
        domains: &[u32],
        turns: Option<&[usize]>,
        ceiling: f64,
        control: &Control,
    ) -> Result<Self> {
        let rank = |graph: &Graph, variable: u32| match turns {
            Some(turns) => (turns[variable as usize], 0),
            None => (fill(graph, variable), graph[variable as usize].len()),
        };
        let mut ranks: Vec<_> = (0..graph.len() as u32).map(|variable| Some(rank(&graph, variable))).collect();
        let mut queue: BinaryHeap<_> =
            ranks.iter().zip(0..).map(|(rank, variable)| Reverse((*rank, variable))).collect();
        let (mut variables, mut bags, mut treewidth, mut has_given_up) = (Vec::new(), Vec::new(), 0, false);
        while let Some(Reverse((queued, variable))) = queue.pop() {
            if ranks[variable as usize].take_if(|rank| Some(*rank) == queued).is_none() {
                continue;
            }
            variables.push(variable);
            if has_given_up {
                continue;
            }
            control.check()?;
            let mut neighbours = Vec::from_iter(std::mem::take(&mut graph[variable as usize]));
            neighbours.sort_unstable();
            let sizes = neighbours.iter().chain([&variable]).map(|&own| f64::from(domains[own as usize]));
            let entries = sizes.product::<f64>().min(f64::MAX / 4.0);
            (treewidth, has_given_up) = (treewidth.max(neighbours.len()), entries > ceiling);
            if !has_given_up {
                connect(&mut graph, &neighbours);
                neighbours.iter().for_each(|&other| _ = graph[other as usize].remove(&variable));
                for &other in &neighbours {
                    ranks[other as usize] = Some(rank(&graph, other));
                    queue.push(Reverse((ranks[other as usize], other)));
                }
            }
            bags.push((entries, neighbours));
        }
        let mut turns = vec![0; variables.len()];
        variables.iter().enumerate().for_each(|(turn, &variable)| turns[variable as usize] = turn);
        let next = |neighbours: Vec<u32>| neighbours.iter().map(|&other| turns[other as usize]).min();
        let bags = bags.into_iter().map(|(entries, neighbours)| (entries, next(neighbours))).collect();
        Ok(Self { variables, bags, treewidth })
    }
}

fn connect(graph: &mut Graph, clique: &[u32]) {
    for &variable in clique {
        graph[variable as usize].extend(clique.iter().filter(|&&other| other != variable));
    }
}

/// Twice the pairs of a variable's neighbours that are not yet joined.
fn fill(graph: &Graph, variable: u32) -> usize {
    let own = &graph[variable as usize];
    if own.len() > MOST_NEIGHBOURS_TO_COMPARE {
        return own.len() * own.len();
    }
    let strangers = |&one: &u32| own.iter().filter(|other| !graph[one as usize].contains(*other)).count() - 1;
    own.iter().map(strangers).sum()
}

/// Each variable's turn in a breadth-first search from a far end of its component.
fn sweep(graph: &Graph) -> Vec<usize> {
    let search = |start: u32| {
        let (mut seen, mut found, mut next) = (HashSet::<u32>::from([start]), vec![start], 0);
        while let Some(&variable) = found.get(next) {
            let first_new = found.len();
            found.extend(graph[variable as usize].iter().filter(|&&other| seen.insert(other)));
            found[first_new..].sort_unstable_by_key(|&other| (graph[other as usize].len(), other));
            next += 1;
        }
        found
    };
    let (mut turns, mut counter) = (vec![usize::MAX; graph.len()], 0..);
    for start in 0..graph.len() {
        if turns[start] == usize::MAX {
            let found: Vec<u32> = search(start as u32).last().map(|&far| search(far)).unwrap_or_default();
            found.into_iter().zip(&mut counter).for_each(|(variable, turn)| turns[variable as usize] = turn);
        }
    }
    turns
}

//! The nested sums, written down as a straight-line program.

use hashbrown::HashMap;

use super::Hubs;
use super::nesting::Level;
use super::packing::{Key, Window};
use crate::common::error::Result;
use crate::eval::kernel::{Gates, Subcell};
use crate::eval::polynomial::Weight;
use crate::eval::problem::Problem;
use crate::ring::tape::{Recorder, Wire};
use crate::ring::{Factorials, Ring, powers};

/// The terms Σ Π weight^k/k! by their keys, ascending.
type Series = Vec<(Key, Wire)>;

/// The limits are checked after about so many products.
const PRODUCTS_PER_CHECK: usize = 1 << 16;

struct Writer<'a> {
    plan: &'a Hubs,
    ring: &'a Recorder,
    admit: &'a dyn Fn() -> Result<()>,
    factorials: Factorials<Wire>,
    /// For each subcell, with the product form of its pairs.
    weights: Vec<Wire>,
    /// For each level with a hub, its q with each member.
    interactions: Vec<Vec<Wire>>,
    /// For each level, the series of its hub alone. That of the outermost is what all terms have in common.
    hubs: Vec<Series>,
}

/// The weight of each subcell, and the number of all weights.
type Inputs<'a> = (&'a [Weight], usize);

/// The terms of the whole sum. `None` if a divisor is known to vanish.
pub(super) fn record(
    plan: &Hubs,
    problem: &Problem,
    inputs: Inputs<'_>,
    ring: &Recorder,
    admit: &dyn Fn() -> Result<()>,
) -> Result<Option<Series>> {
    let (sizes, subcells) = (&problem.sum.group_sizes, &plan.members.subcells);
    let Some(mut writer) = Writer::new(plan, problem, inputs, ring, admit) else { return Ok(None) };
    let window = plan.packing.window(sizes, |_| false);
    for hub in plan.nesting.levels.iter().filter_map(|level| level.hub) {
        let mut series = vec![(0, Recorder::ONE)];
        for (subcell, &weight) in subcells.iter().zip(&writer.weights).filter(|own| own.0.class == hub) {
            series = writer.product(&series, &writer.exponential(subcell, weight, window), window)?;
        }
        writer.hubs.push(series);
    }
    writer.sum(0, sizes.clone(), vec![Recorder::ONE; plan.members.list.len()]).map(Some)
}

impl<'a> Writer<'a> {
    fn new(
        plan: &'a Hubs,
        problem: &Problem,
        (of_subcells, count): Inputs<'_>,
        ring: &'a Recorder,
        admit: &'a dyn Fn() -> Result<()>,
    ) -> Option<Self> {
        let (Hubs { members, interactions, nesting, .. }, sizes) = (plan, &problem.sum.group_sizes);
        let (inputs, references) = (Gates::inputs(ring, count), &interactions.references);
        let pair = |i: usize, j: usize| inputs[members.pair(problem, i, j)];
        let factorials = Factorials::new(ring, *sizes.iter().max()? as usize)?;
        let partners = |own: usize, other: usize| sizes[other] - u64::from(own == other);

        let mut common = Recorder::ONE;
        for (own, &reference) in references.iter().enumerate() {
            common = ring.mul(&common, &factorials.values[sizes[own] as usize]);
            for (other, &partner) in references.iter().enumerate().take(own + 1) {
                let pairs = sizes[own] * partners(own, other) / if own == other { 2 } else { 1 };
                common = ring.mul(&common, &ring.pow(&ring.invert(&pair(reference, partner))?, pairs));
            }
        }
        let weight = |(subcell, &weight): (&Subcell, &Weight)| {
            let with = |group: usize| ring.pow(&pair(subcell.class, references[group]), partners(subcell.group, group));
            (0..sizes.len()).fold(inputs[weight], |all, group| ring.mul(&all, &with(group)))
        };
        let interaction = |hub: usize, member: usize| {
            if !interactions.interact(hub, member) {
                return Some(Recorder::ONE);
            }
            let [[a, b], [c, d]] =
                interactions.ratios(problem, members, [hub, member]).map(|own| own.map(|id| inputs[id]));
            Some(ring.mul(&ring.mul(&a, &d), &ring.invert(&ring.mul(&b, &c))?))
        };
        let of_hub = |hub: usize| (0..members.list.len()).map(|member| interaction(hub, member)).collect();
        let interactions = nesting.levels.iter().filter_map(|level| level.hub).map(of_hub).collect::<Option<_>>()?;
        let weights = members.subcells.iter().zip(of_subcells).map(weight).collect();
        Some(Self { plan, ring, admit, factorials, weights, interactions, hubs: vec![vec![(0, common)]] })
    }

    /// The series of this level and all inside it. The outer hubs leave so much room in each group, and give each element
    /// of each member its factor.
    fn sum(&self, depth: usize, mut room: Vec<u64>, mut factors: Vec<Wire>) -> Result<Series> {
        let (Hubs { members, nesting, packing, .. }, ring) = (self.plan, self.ring);
        let mut total = HashMap::new();
        let Some(level) = nesting.levels.get(depth) else { return Ok(vec![(0, Recorder::ONE)]) };
        // A hub that has no terms of some size has none of a larger one.
        let mut scale = Recorder::ONE;
        for (taken, terms) in self.by_sizes(&self.hubs[depth]) {
            let mut own = Vec::from_iter(terms.iter().map(|(key, wire)| (key - taken, ring.mul(wire, &scale))));
            for (index, label) in level.labels.iter().enumerate() {
                let weight = |&at: &usize| ring.mul(&self.weights[at], &factors[members.subcells[at].class]);
                let weight = label.iter().map(weight).fold(Recorder::ZERO, |all, own| ring.add(&all, &own));
                let series = self.exponential(&members.subcells[label[0]], weight, packing.window(&room, |_| false));
                let is_complete = |group| !self.has_more(group, depth, Some(index));
                own = self.product(&own, &series, packing.window(&room, is_complete))?;
            }
            let inside = self.sum(depth + 1, room.clone(), factors.clone())?;
            let window = packing.window(&room, |group| !self.has_more(group, depth, None));
            self.add_product(&mut total, [&own, &inside], window, taken)?;

            let Some(hub) = level.hub.filter(|&hub| room[members.list[hub].group] > 0) else { break };
            room[members.list[hub].group] -= 1;
            scale = ring.mul(&scale, &factors[hub]);
            factors.iter_mut().zip(&self.interactions[depth - 1]).for_each(|(own, q)| *own = ring.mul(own, q));
        }
        Ok(sorted(total))
    }

    /// Whether a group has elements that are still to be placed: after this label of a level, or after all inside it.
    fn has_more(&self, group: usize, depth: usize, label: Option<usize>) -> bool {
        let Hubs { members, nesting, .. } = self.plan;
        let is_among = |labels: &[Vec<usize>]| labels.iter().any(|label| members.subcells[label[0]].group == group);
        let is_inside =
            |level: &Level| is_among(&level.labels) || level.hub.is_some_and(|hub| members.list[hub].group == group);
        nesting.levels[..depth].iter().any(|level| is_among(&level.labels))
            || label.is_some_and(|index| {
                is_among(&nesting.levels[depth].labels[index + 1..])
                    || nesting.levels[depth + 1..].iter().any(is_inside)
            })
    }

    /// Σ weight^k/k!, for elements with the group and the degrees of a subcell.
    fn exponential(&self, subcell: &Subcell, weight: Wire, window: Window) -> Series {
        let step = self.plan.packing.key(subcell.group, &subcell.degrees);
        let keys = Vec::from_iter((0..).map(|count| count * step).take_while(|&key| window.holds(key)));
        let values = powers(self.ring, &weight, keys.len()).into_iter().zip(&self.factorials.inverses);
        keys.into_iter().zip(values.map(|(power, share)| self.ring.mul(&power, share))).collect()
    }

    fn by_sizes<'s>(&'s self, series: &'s Series) -> impl Iterator<Item = (Key, &'s [(Key, Wire)])> {
        let sizes = |term: &(Key, Wire)| self.plan.packing.sizes(term.0);
        series.chunk_by(move |a, b| sizes(a) == sizes(b)).map(move |terms| (sizes(&terms[0]), terms))
    }

    fn product(&self, left: &Series, right: &Series, window: Window) -> Result<Series> {
        let mut total = HashMap::new();
        self.add_product(&mut total, [left, right], window, 0)?;
        Ok(sorted(total))
    }

    /// The window holds of the keys before they are shifted.
    fn add_product(
        &self,
        total: &mut HashMap<Key, Wire>,
        factors: [&Series; 2],
        window: Window,
        shift: Key,
    ) -> Result<()> {
        let mut unchecked = 0;
        let [left, mut right] = factors.map(|series| Vec::from_iter(self.by_sizes(series)));
        right.sort_by_key(|own| window.exact_part(own.0));
        (self.admit)()?;
        let partners = |&(sizes, terms): &(Key, _)| {
            let lacking = window.lacking(sizes);
            let from = &right[right.partition_point(|own| window.exact_part(own.0) < lacking)..];
            let completing = from.iter().take_while(move |own| window.exact_part(own.0) == lacking);
            completing.filter(move |own| window.holds(sizes + own.0)).map(move |own| [terms, own.1])
        };
        for [left, right] in left.iter().flat_map(partners) {
            for (key, factor) in left {
                for (other, wire) in right.iter().filter(|own| window.holds(key + own.0)) {
                    let sum = total.entry(key + other + shift).or_insert(Recorder::ZERO);
                    *sum = self.ring.mul_add(factor, wire, sum);
                }
                unchecked += right.len();
                if unchecked > PRODUCTS_PER_CHECK {
                    (self.admit)()?;
                    unchecked = 0;
                }
            }
        }
        Ok(())
    }
}

fn sorted(terms: HashMap<Key, Wire>) -> Series {
    let mut series = Vec::from_iter(terms.into_iter().filter(|term| term.1 != Recorder::ZERO));
    series.sort_unstable();
    series
}

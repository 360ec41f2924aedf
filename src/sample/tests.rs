//! Every plan against a list of all the worlds of the grounding.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::plans::Plan;
use super::*;
use crate::circuit::Symbol;
use crate::common::error::ErrorKind;
use crate::logic::ground::{FamilyWeights, GroundTheory, Proposition};
use crate::syntax::testing::read;

type World = BTreeSet<(usize, Vec<u32>)>;
type Truths = [Option<bool>];

const GRAPH: &str = "~E(X,X).\nE(X,Y) -> E(Y,X).\n";
const HABIT: &str = "\n0.7 E(X,Y) & P(X) -> P(Y)\n-0.4 P(X)";

struct Case {
    theory: Theory,
    symbols: Vec<WeightSymbol>,
    values: Vec<Expression>,
    /// The weight of each world, and the greatest of one of its orders.
    worlds: BTreeMap<World, [f64; 2]>,
}

/// Gives `visit` the truths of the propositions in each model that extends these, and `None` at a dead end. It stops at a false.
fn search(
    ground: &GroundTheory,
    truths: &mut Vec<Option<bool>>,
    visit: &mut dyn FnMut(Option<&Truths>) -> bool,
) -> bool {
    for (index, proposition) in ground.propositions.list.iter().enumerate() {
        let Proposition::Threshold(own) = proposition else { continue };
        let ends = |&(term, step): &(u32, i64)| {
            truths[term as usize].map_or([step.min(0), step.max(0)], |truth| [step * i64::from(truth); 2])
        };
        let [low, high] = own.terms.iter().map(ends).fold([own.offset; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        truths[index] = own.condition.throughout(low, high);
    }
    if ground.required.iter().any(|literal| truths[literal.proposition as usize] == Some(!literal.truth)) {
        return visit(None);
    }
    let open = ground.propositions.atoms().filter(|atom| truths[atom.0.proposition as usize].is_none());
    let Some(open) = open.min_by_key(|atom| (Reverse(atom.2.len()), Reverse(atom.1))) else {
        return visit(Some(truths));
    };
    let open = open.0.proposition as usize;
    let goes_on = [false, true].into_iter().all(|truth| {
        truths[open] = Some(truth);
        search(ground, truths, visit)
    });
    truths[open] = None;
    goes_on
}

fn seeded(seed: u64) -> Chance {
    Chance::new(seed, 0, &Control::default())
}

impl Case {
    /// `None` if it has too many worlds.
    fn new(text: &str, n: u64) -> Option<Self> {
        let mut theory = read(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        theory.sorts.iter_mut().for_each(|sort| sort.size = sort.size.or(Some(n)));
        let (whole, symbols) = Subtheory::of(&theory, &[]).unwrap();
        let value = |own: &WeightSymbol| {
            if own.soft_rule.is_some() {
                Expression::Exp(own.defaults[0].clone().into())
            } else {
                own.defaults[0].clone()
            }
        };
        let values = Vec::from_iter(symbols.iter().map(value));
        let floats = Vec::from_iter(values.iter().map(|value| value.enclose(64).unwrap().to_f64()));
        let (ground, positions) = (whole.ground(true, 1e9, &Control::default()).unwrap(), theory.positions());
        let facts = theory.evidence.iter().filter(|fact| fact.truth == Some(true));
        let facts = World::from_iter(
            facts.map(|fact| (fact.predicate, fact.arguments.iter().map(|&own| positions[own]).collect())),
        );
        let (mut truths, mut worlds, mut count) =
            (vec![None; ground.propositions.list.len()], BTreeMap::<_, [f64; 2]>::new(), 0);
        truths[0] = Some(true);
        let mut visit = |truths: Option<&Truths>| {
            count += 1;
            let Some(truths) = truths else { return count < 100_000 };
            let mut weight = 1.0;
            for family in &ground.families {
                let FamilyWeights::Literals(own) = &family.weights else { unreachable!() };
                let trues =
                    family.open.iter().filter(|own| truths[own.proposition as usize] == Some(own.truth)).count();
                for (truth, members) in [family.open.len() - trues, trues].into_iter().enumerate() {
                    let [(Symbol::Weight(id), _)] = own[truth].powers[..] else { continue };
                    weight *= floats[id as usize].powi(members as i32 + family.settled[truth] as i32);
                }
            }
            let atoms = ground
                .propositions
                .atoms()
                .filter(|own| own.1 < theory.predicates.len() && truths[own.0.proposition as usize] == Some(true));
            let own =
                worlds.entry(atoms.map(|own| (own.1, own.2.to_vec())).chain(facts.clone()).collect()).or_default();
            *own = [own[0] + weight, own[1].max(weight)];
            worlds.len() < 20_000
        };
        search(&ground, &mut truths, &mut visit).then_some(())?;
        worlds.retain(|_, weight| weight[0] > 0.0);
        Some(Self { theory, symbols, values, worlds })
    }

    /// One for each plan that differs from the others, and that finds worlds.
    fn samplers(&self, goal: Goal) -> Vec<Sampler> {
        let (weights, control) =
            (Arc::new(Weights::new(&self.symbols, std::slice::from_ref(&self.values)).unwrap()), &Control::default());
        let (mut tried, mut samplers) = (Vec::new(), Vec::new());
        for plan in Plan::all() {
            if tried.iter().any(|tried| plan.repeats(tried)) {
                continue;
            }
            let shared = std::sync::Mutex::new(plan);
            let found = Sampler::prepared_by(&self.theory, control, &|part, markers| {
                let plan = &mut *shared.lock().unwrap();
                let prepared = Prepared::new(part, markers, (&self.theory, &weights, goal), plan, 1e6, control)?;
                prepared.waste(3e4).map(|_| prepared)
            });
            tried.push(shared.into_inner().unwrap());
            match found {
                Ok(sampler) => samplers.push(sampler),
                Err(error) => assert!(error.kind() == ErrorKind::Limit || self.worlds.is_empty(), "{error}"),
            }
        }
        samplers
    }

    fn draw(&self, sampler: &Sampler, chance: &mut Chance) -> World {
        let atoms = sampler.draw_by(chance).unwrap();
        let atom = |(tag, arguments): (Tag, &[u32])| {
            if let Tag::Predicate(id) = tag { Some((id, arguments.to_vec())) } else { None }
        };
        let world = atoms.iter().filter_map(atom).collect();
        assert!(self.worlds.contains_key(&world), "{world:?} is no model");
        world
    }

    /// The most standard deviations by which the draws miss: in χ² over the worlds, or in the frequency of an atom.
    fn misfit(&self, sampler: &Sampler, draws: u32) -> f64 {
        let (mut chance, mut seen) = (seeded(1), BTreeMap::<World, f64>::new());
        (0..draws).for_each(|_| *seen.entry(self.draw(sampler, &mut chance)).or_default() += 1.0);
        let (draws, total) = (f64::from(draws), self.worlds.values().map(|own| own[0]).sum::<f64>());
        let (mut bins, mut atoms) = (vec![[0.0; 2]], BTreeMap::<_, [f64; 2]>::new());
        for (world, weight) in &self.worlds {
            let own = [seen.get(world).copied().unwrap_or(0.0), draws * weight[0] / total];
            let add = |sum: &mut [f64; 2]| *sum = [sum[0] + own[0], sum[1] + own[1]];
            bins.extend((bins[bins.len() - 1][1] >= 10.0).then_some([0.0; 2]));
            add(bins.last_mut().unwrap());
            world.iter().for_each(|atom| add(atoms.entry(atom).or_default()));
        }
        let (chi, freedom) =
            (bins.iter().map(|own| (own[0] - own[1]).powi(2) / own[1].max(10.0)).sum::<f64>(), bins.len() as f64);
        let of_atom = |own: &[f64; 2]| (own[0] - own[1]).abs() / (own[1] * (1.0 - own[1] / draws) + 3.0).sqrt();
        atoms.values().map(of_atom).fold((chi - freedom) / (2.0 * freedom + 20.0).sqrt(), f64::max)
    }

    /// It gives the number of plans that it has checked.
    fn check(&self, draws: u32) -> usize {
        let (samplers, best) = (self.samplers(Goal::Draw), self.samplers(Goal::Best));
        assert_eq!([samplers.is_empty(), best.is_empty()], [self.worlds.is_empty(); 2]);
        for (index, sampler) in samplers.iter().enumerate() {
            let misfit = self.misfit(sampler, draws);
            assert!(misfit < 5.0, "plan {index} is {misfit} standard deviations off");
        }
        let greatest = self.worlds.values().map(|own| own[1]).fold(0.0, f64::max);
        for (sampler, seed) in best.iter().flat_map(|sampler| (0..3).map(move |seed| (sampler, seed))) {
            assert!(self.worlds[&self.draw(sampler, &mut seeded(seed))][1] > greatest * (1.0 - 1e-12));
        }
        samplers.len()
    }
}

/// Each theory has a size, and at least so many plans.
fn check(cases: &[(&str, u64, usize)]) {
    for &(text, n, plans) in cases {
        println!("n = {n}\n{text}");
        let case = Case::new(text, n).unwrap();
        assert!(case.worlds.len() > 1 && case.check(3000) >= plans);
    }
}

#[test]
fn pairs_with_existentials_and_cardinalities() {
    check(&[
        (&format!("{GRAPH}\\exists Y: (E(X,Y)).{HABIT}"), 4, 3),
        (&format!("{GRAPH}-1.5 \\exists Y: (E(X,Y))\n|E| <= 4"), 5, 5),
        (&format!("{GRAPH}{HABIT}\n|P| = 2\n|E| >= 8"), 4, 5),
        (&format!("{GRAPH}|E| - 3 |P| = 1{HABIT}"), 4, 3),
        (&format!("{GRAPH}-2 E(X,Y)"), 5, 2),
        (&format!("{GRAPH}{HABIT}\n0.4 E(X,Y) & Q(X) & ~Q(Y)"), 3, 3),
        ("A -> \\exists X: (P(X)).\n[|P| = 2] | B.\n0.5 A\n-0.2 P(X) & B", 3, 2),
        ("P(X) -> \\forall Y: (R(X,Y)).\n0.8 P(X)\n0.1 R(X,a)", 3, 3),
    ]);
}

#[test]
fn counters() {
    check(&[
        ("\\exists_{=1} Y: (f(X,Y)).\n0.6 f(X,Y) & P(X) & ~P(Y)\n0.3 f(X,X)", 3, 3),
        ("\\exists_{=1} Y: (f(X,Y)).\n\\exists_{=1} Y: (f(Y,X)).\n-0.7 f(X,Y) & f(Y,X)", 5, 2),
        ("\\exists_{0 mod 2} Y: (R(X,Y)).\n\\exists Y: (R(X,Y) & P(Y)).\n|R| = 6", 3, 5),
        (&format!("{GRAPH}\\exists_{{=2}} Y: (E(X,Y)).{HABIT}"), 5, 2),
        (&format!("{GRAPH}\\exists_{{1 mod 2}} Y: (E(X,Y)).\nP(a).\n0.5 E(X,Y) & P(X)"), 4, 3),
        (&format!("{GRAPH}P(X) <-> \\exists_{{<=1}} Y: (E(X,Y)).\n0.9 P(X)\nE(a,b)."), 4, 3),
    ]);
}

#[test]
fn graph_axioms() {
    let with_habit = |axiom: &str| format!("{axiom}.{HABIT}");
    check(&[
        (&with_habit("Tree[E]"), 4, 2),
        ("Tree[E, Leaf]\n|Leaf| = 3", 5, 3),
        ("Tree[E].\nE(a,b).\n\\exists_{<=2} Y: (E(X,Y)).", 5, 3),
        ("Tree[E].\n\\exists_{=1} Y: (~E(X,Y) & X != Y & P(Y)) | P(X).", 4, 3),
        (&with_habit("Forest[E]"), 4, 2),
        ("Forest[E].\n\\exists Y: (~E(X,Y) & X != Y).\n0.4 E(X,Y)", 4, 3),
        (&with_habit("Connected[E]"), 4, 3),
        ("Connected[E].\n\\exists_{<=2} Y: (E(X,Y)).", 5, 4),
        (&with_habit("DAG[E]"), 3, 2),
        ("DAG[E].\n\\exists_{<=1} Y: (E(Y,X)).\n|E| >= 2", 4, 5),
        ("DAG[E].\n\\exists_{<=1} Y: (E(X,Y)).\n0.7 \\exists Y: (E(Y,X))", 4, 5),
        (&with_habit("DirectedRootedTree[Root, E, Leaf]"), 3, 3),
        ("DirectedRootedTree[Root, E, Leaf].\n0.5 Leaf(X)\n0.3 Root(X) & ~E(Y,X) & Leaf(Y)\n~Root(a).", 4, 3),
        ("DirectedRootedTree[Root, E, Leaf].\n\\exists_{<=1} Y: (Leaf(Y) & ~E(Y,X) & X != Y).", 4, 3),
        ("OrderedTree[Root, L, R, Leaf].\n0.6 L(X,a)", 3, 2),
    ]);
}

#[test]
fn orders() {
    check(&[
        ("0.5 LEQ(X,Y) & P(X) & ~P(Y)\n0.2 P(a)", 4, 2),
        ("PRED(X,Y) -> ~(P(X) & P(Y)).\n0.4 PRED2(X,Y) & P(X)", 4, 2),
        ("0.8 CIRCULAR_PRED(X,Y) & P(X) & ~P(Y)\nLEQ(a,b).", 4, 2),
        ("0.8 CIRCULAR_PRED(X,Y) & P(X) & Q(Y)", 2, 2),
        ("\\exists_{=1} Y: (f(X,Y)).\nf(X,Y) -> LEQ(Y,X).\n0.5 f(X,Y) & PRED(Y,X)", 3, 2),
    ]);
}

#[test]
fn parts_and_copies() {
    check(&[
        ("0.3 P(X)\n-0.5 Q(X)\n|P| + 2 |Q| = 4", 4, 2),
        ("0.7 T(X,Y,Z) -> P(X)\n~T(X,Y,Y).", 2, 2),
        ("0.9 R(X,Y) & R(X,Z) & P(Y) & ~P(Z)\n0.3 Q(X) & R(X,Y)\nQ(X) <-> P(X).", 3, 2),
        ("0.5 T(X,Y,Z)\nT(a,b,a), ~T(a,a,a)", 2, 1),
        (&format!("{GRAPH}E(X,Y) & E(Y,Z) -> ~E(X,Z).\n0.3 E(X,Y)\n|E| >= 4"), 5, 1),
        ("side = {A, B, C}\nShows(throw, side!)\n0.6 Shows(t, A)\n0.4 Shows(t, B) ^ Shows(u, C)", 4, 2),
        ("In(person, club)\nBig(club)\n0.5 In(x, c) ^ In(y, c) => Big(c)\nIn(Ann, c) => Big(c).", 3, 2),
    ]);
}

#[test]
fn links() {
    let path = "\nE(a,b), E(b,a), E(b,c), E(c,b), ~E(c,d), E(d,e), E(e,d), ~E(a,e)";
    check(&[
        (&format!("{GRAPH}{HABIT}{path}"), 5, 2),
        (&format!("{GRAPH}\\exists Y: (E(X,Y) & P(Y)).{HABIT}\n|P| = 3{path}"), 5, 3),
    ]);
}

#[test]
fn balls_decide_what_floats_cannot() {
    let case = Case::new(&format!("{GRAPH}1.3 \\exists_{{=1}} Y: (E(X,Y))\n|E| <= 4{HABIT}"), 3).unwrap();
    for sampler in case.samplers(Goal::Draw) {
        let mut doubting = seeded(5);
        doubting.doubt = 0.3;
        let mut trusting = seeded(5);
        assert!((0..100).all(|_| case.draw(&sampler, &mut doubting) == case.draw(&sampler, &mut trusting)));
        assert!(!sampler.parts[0].graph.enclosures.lock().unwrap().is_empty());
    }
}

#[test]
fn a_small_bias_is_noticed() {
    let [truth, biased] =
        ["1", "1.05"].map(|weight| Case::new(&format!("Tree[E].\n[ln({weight})] E(a,X)"), 4).unwrap());
    let misfit = |case: &Case| truth.misfit(&case.samplers(Goal::Draw)[0], 100_000);
    assert!(misfit(&truth) < 5.0 && misfit(&biased) > 5.0);
}

#[test]
fn the_best_world_is_told_from_one_that_is_nearly_as_good() {
    for (first, second, winner) in
        [("1", "1.00000000000000000000000000000000000000000001", 1), ("[ln(1000000000000000000001)]", "[21*ln(10)]", 0)]
    {
        let case = Case::new(&format!("A <-> ~B.\n{first} A\n{second} B"), 1).unwrap();
        let sampler = &case.samplers(Goal::Best)[0];
        assert!((0..20).all(|seed| case.draw(sampler, &mut seeded(seed)) == World::from([(winner, Vec::new())])));
    }
    let tied = Case::new("A <-> ~B.\n[ln(4)] A\n[ln(2)] B\n[ln(2)] ~A", 1).unwrap();
    let sampler = &tied.samplers(Goal::Best)[0];
    assert_eq!(BTreeSet::from_iter((0..20).map(|seed| tied.draw(sampler, &mut seeded(seed)))).len(), 2);
}

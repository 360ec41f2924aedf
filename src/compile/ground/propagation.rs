//! A partial assignment, and what the thresholds make of it.

use crate::common::condition::{Comparator, Condition};
use crate::logic::ground::{Literal, Propositions, Threshold};

pub(super) struct Propagator<'g> {
    pub states: Vec<State<'g>>,
    /// For each proposition, the thresholds that have it, with its coefficient.
    uses: Vec<Vec<(u32, i64)>>,
    /// The propositions that have a truth, in the order in which they got it.
    pub trail: Vec<u32>,
    pub steps: u64,
}

#[derive(Clone, Copy)]
pub(super) struct State<'g> {
    pub truth: Option<bool>,
    pub threshold: Option<&'g Threshold>,
    /// The least and the greatest sum that it may still reach.
    pub range: (i64, i64),
    /// Its largest coefficient.
    reach: i64,
    /// For a comparison: the sums at which it has the truth that follows them. It is far quicker than the condition.
    interval: Option<(i64, i64, bool)>,
}

impl State<'_> {
    /// The truth that its threshold has at all sums in a range, if there is one.
    #[inline(always)]
    pub fn throughout(&self, (low, high): (i64, i64)) -> Option<bool> {
        match self.interval {
            Some((least, most, truth)) if least <= low && high <= most => Some(truth),
            Some((least, most, truth)) => (high < least || most < low).then_some(!truth),
            None => self.threshold?.condition.throughout(low, high),
        }
    }

    /// Whether this narrowing of its range would contradict its truth.
    #[inline(always)]
    fn breaks_at(&self, (up, down): (i64, i64)) -> bool {
        self.throughout((self.range.0 + up, self.range.1 - down)).is_some_and(|decided| Some(decided) != self.truth)
    }
}

fn interval(condition: &Condition) -> Option<(i64, i64, bool)> {
    let Condition::Compare(comparator, _) = condition else { return None };
    let truth = *comparator != Comparator::Unequal;
    let [least, most] =
        <[i128; 2]>::from(condition.hull(truth)).map(|end| end.clamp(i64::MIN.into(), i64::MAX.into()) as i64);
    Some((least, most, truth))
}

/// What a term's truth takes from the ends of the range.
#[inline]
fn narrowing(coefficient: i64, truth: bool) -> (i64, i64) {
    if truth == (coefficient > 0) { (coefficient.abs(), 0) } else { (0, coefficient.abs()) }
}

impl<'g> Propagator<'g> {
    pub fn new(propositions: &'g Propositions) -> Self {
        let (mut states, mut uses) = (Vec::new(), vec![Vec::new(); propositions.list.len()]);
        for proposition in 0..propositions.list.len() as u32 {
            let threshold = propositions.threshold_at(proposition);
            let terms = threshold.map_or(&[][..], |own| &own.terms);
            terms.iter().for_each(|&(term, coefficient)| uses[term as usize].push((proposition, coefficient)));
            let (range, reach) =
                (threshold.map_or((0, 0), Threshold::range), terms.iter().map(|term| term.1.abs()).max());
            let (truth, interval) =
                ((proposition == 0).then_some(true), threshold.and_then(|own| interval(&own.condition)));
            states.push(State { truth, threshold, range, reach: reach.unwrap_or(0), interval });
        }
        Self { states, uses, trail: Vec::new(), steps: 0 }
    }

    #[inline]
    pub fn truth(&self, proposition: u32) -> Option<bool> {
        self.states[proposition as usize].truth
    }

    /// Assigns the literals and all that follows. Tells whether that is free of conflict; if not, undo it.
    pub fn assume(&mut self, literals: &[Literal]) -> bool {
        let mut next = self.trail.len();
        for &Literal { proposition, truth } in literals {
            match self.truth(proposition) {
                None => self.assign(proposition, truth),
                Some(known) if known != truth => return false,
                Some(_) => {}
            }
        }
        while let Some(&proposition) = self.trail.get(next) {
            let users = 0..self.uses[proposition as usize].len();
            if !self.revise(proposition)
                || !users.into_iter().all(|at| self.revise(self.uses[proposition as usize][at].0))
            {
                return false;
            }
            next += 1;
        }
        true
    }

    /// Shortens the trail to this length.
    pub fn undo(&mut self, length: usize) {
        for proposition in self.trail.drain(length..) {
            let truth = self.states[proposition as usize].truth.take() == Some(true);
            for &(user, coefficient) in &self.uses[proposition as usize] {
                let (range, (low, high)) = (&mut self.states[user as usize].range, narrowing(coefficient, truth));
                *range = (range.0 - low, range.1 + high);
            }
        }
    }

    fn assign(&mut self, proposition: u32, truth: bool) {
        self.states[proposition as usize].truth = Some(truth);
        self.trail.push(proposition);
        self.steps += 1 + self.uses[proposition as usize].len() as u64;
        for &(user, coefficient) in &self.uses[proposition as usize] {
            let (range, (low, high)) = (&mut self.states[user as usize].range, narrowing(coefficient, truth));
            *range = (range.0 + low, range.1 - high);
        }
    }

    /// Gives a threshold the truth that its terms have decided, or its terms the truths that it needs. Tells whether
    /// that is free of conflict.
    #[inline(always)]
    fn revise(&mut self, proposition: u32) -> bool {
        let state = &self.states[proposition as usize];
        match (state.throughout(state.range), state.truth) {
            (Some(decided), Some(truth)) => return decided == truth,
            (Some(decided), None) => self.assign(proposition, decided),
            (None, None) => {}
            (None, Some(_)) => {
                let reach = state.reach.min(state.range.1 - state.range.0);
                if state.breaks_at((reach, 0)) || state.breaks_at((0, reach)) {
                    self.force_terms(proposition);
                }
            }
        }
        true
    }

    fn force_terms(&mut self, proposition: u32) {
        let terms = self.states[proposition as usize].threshold.map_or(&[][..], |own| &own.terms);
        self.steps += terms.len() as u64 / 2;
        for &(term, coefficient) in terms {
            let state = &self.states[proposition as usize];
            if self.truth(term).is_none()
                && let Some(wrong) = [false, true].into_iter().find(|&own| state.breaks_at(narrowing(coefficient, own)))
            {
                self.assign(term, !wrong);
            }
        }
    }
}

//! The reserved order predicates become functions of a pair's places in the order.

use super::Arguments::{X, Xy, Yx};
use super::{Literal, Matrix, Rewriter};
use crate::circuit::Structure;
use crate::common::condition::{Comparator, Condition};
use crate::logic::{OrderRelation, PredicateId};

impl Rewriter<'_> {
    pub(super) fn impose_order(&mut self) {
        let predicates = self.theory.predicates.iter().enumerate();
        let reserved: Vec<(PredicateId, OrderRelation)> =
            predicates.filter_map(|(id, p)| Some((id, p.order?))).collect();
        if reserved.is_empty() {
            return;
        }
        let (mut distances, mut circular) = (Vec::new(), false);
        for &(id, relation) in &reserved {
            let on_itself = match relation {
                OrderRelation::AtOrBefore => Matrix::Truth(true),
                OrderRelation::Before(distance) => {
                    distances.push(distance);
                    Matrix::Truth(false)
                }
                // A lone element is both the last and the first.
                OrderRelation::CircularlyBefore => {
                    distances.push(1);
                    circular = true;
                    self.linear_test(Vec::new(), 1, &Condition::Compare(Comparator::Equal, 1))
                }
            };
            self.require(Matrix::Atom(id, X).iff(on_itself));
        }
        distances.sort_unstable();
        distances.dedup();

        let pair_kind = |distance: Option<u32>, ends: bool| -> Vec<Literal> {
            let truths = |relation| match relation {
                OrderRelation::AtOrBefore => (true, false),
                OrderRelation::Before(places) => (distance == Some(places), false),
                OrderRelation::CircularlyBefore => (distance == Some(1), ends),
            };
            reserved.iter().flat_map(|&(id, r)| [(id, Xy, truths(r).0), (id, Yx, truths(r).1)]).collect()
        };
        let gaps = || std::iter::once(None).chain(distances.iter().copied().map(Some));
        let ends = [false, true].into_iter().take(1 + usize::from(circular));
        self.form.pair_kinds = ends.flat_map(|ends| gaps().map(move |gap| pair_kind(gap, ends).into())).collect();
        self.form.structure = Structure::Order { distances, circular };
    }
}

//! Graph axioms become a structure that the evaluator sums over, and constraints that define roots and leaves.

use super::Arguments::{X, Xy, Y, Yx};
use super::Matrix::{self, Atom};
use super::{Rewriter, Witnesses};
use crate::circuit::Structure;
use crate::common::condition::{Comparator, Condition};
use crate::logic::{Axiom, PredicateId};

impl Rewriter<'_> {
    pub(super) fn impose_axiom(&mut self) {
        match self.theory.axiom {
            None => {}
            Some(Axiom::Forest { edge }) => self.lay(Structure::Forest, edge, true),
            Some(Axiom::Connected { edge }) => self.lay(Structure::Connected, edge, true),
            Some(Axiom::Dag { arc }) => self.lay(Structure::Dag, arc, false),
            Some(Axiom::Tree { edge, leaf }) => {
                self.lay(Structure::Tree, edge, true);
                leaf.into_iter().for_each(|leaf| self.leaves_have_degree_one(edge, leaf));
            }
            Some(Axiom::DirectedRootedTree { root, parent, leaf }) => {
                self.lay(Structure::RootedTree, parent, false);
                self.form.special = Some(root);
                let has_child = self.count_witnesses(&Condition::SOME, 1, Atom(parent, Yx), X);
                self.require(Atom(leaf, X).iff((!Atom(root, X)).and(!has_child)));
            }
            Some(Axiom::OrderedTree { root, ref children, leaf }) => self.ordered_tree(root, children, leaf),
        }
    }

    fn lay(&mut self, structure: Structure, edge: PredicateId, symmetric: bool) {
        self.form.structure = structure;
        let kinds =
            [[false, false], [true, symmetric]].map(|[forth, back]| vec![(edge, Xy, forth), (edge, Yx, back)].into());
        self.form.pair_kinds = kinds.into();
        self.require(!Atom(edge, X));
        self.require(Atom(edge, Xy).implies(if symmetric { Atom(edge, Yx) } else { !Atom(edge, Yx) }));
    }

    /// A leaf is special. Any other element is unrestricted with weight 1, or special with weight −1.
    fn leaves_have_degree_one(&mut self, edge: PredicateId, leaf: PredicateId) {
        if self.witnesses == Witnesses::Tallied {
            let has_one = self.count_witnesses(&Condition::Compare(Comparator::Equal, 1), 1, Atom(edge, Xy), X);
            return self.require(Atom(leaf, X).iff(has_one));
        }
        let special = self.relation("degree 1".into(), 1);
        self.form.special = Some(special);
        self.require(Atom(leaf, X).implies(Atom(special, X)));
        self.negate_weight(leaf);
        self.negate_weight(special);
    }

    /// Each node but the root takes one of the k places below its parent, and an inner node has one child in each.
    fn ordered_tree(&mut self, root: PredicateId, children: &[PredicateId], leaf: PredicateId) {
        let parent = self.relation("parent".into(), 2);
        self.lay(Structure::RootedTree, parent, false);
        self.form.special = Some(root);
        self.require(Atom(root, X).implies(!Atom(leaf, X)));
        let mut places = Vec::new();
        for &child in children {
            let place = self.relation(format!("{} child", self.form.relations[child].name), 1);
            places.push(place);
            self.require(Atom(child, Xy).iff(Atom(parent, Yx).and(Atom(place, Y))));
        }
        self.require(Matrix::ExactlyOne([root].iter().chain(&places).map(|&role| Atom(role, X)).collect()));
        for &child in children {
            let is_filled = self.count_witnesses(&Condition::Compare(Comparator::Equal, 1), 1, Atom(child, Xy), X);
            self.require(Atom(child, Xy).implies(!Atom(leaf, X)));
            self.require((!Atom(leaf, X)).implies(is_filled));
        }
        if let Ok(modulus @ 2..) = u32::try_from(children.len()) {
            // This follows from the rest, and shows at once which sizes have no tree.
            let fits = self.linear_test(Vec::new(), 1, &Condition::Residue { remainder: 1, modulus });
            self.form.ground.push(fits);
        }
    }
}

//! Seeded random theories, small enough for both enumeration and lifted counting.

mod composer;
mod conjuncts;
pub mod draw;
mod theory;

use super::AxiomKind;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum AxiomChoice {
    #[default]
    None,
    Any,
    Kind(AxiomKind),
}

/// What a random theory holds beyond plain two-variable logic with weights. Each feature asked for does occur.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub counting: bool,
    pub cardinality: bool,
    pub axiom: AxiomChoice,
    pub order: bool,
    /// Constants inside formulas.
    pub constants: bool,
    pub evidence: bool,
    pub soft_rules: bool,
}

impl Features {
    /// Any mix that must be answered, so never an axiom together with the order.
    pub fn random(rng: &mut fastrand::Rng) -> Self {
        let structure = rng.u8(0..4);
        let mut sometimes = || draw::chance(rng, 30);
        Self {
            counting: sometimes(),
            cardinality: sometimes(),
            axiom: if structure == 0 { AxiomChoice::Any } else { AxiomChoice::None },
            order: structure == 1,
            constants: sometimes(),
            evidence: sometimes(),
            soft_rules: sometimes(),
        }
    }
}

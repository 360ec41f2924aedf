//! A ground circuit as a sum: its families are the groups, and false and true are the cells.
//!
//! Every term has a weight for each member of each group, as in any sum. So markers and denominators need nothing new.

use super::leaves::Scalars;
use super::{BoundCell, BoundSum};
use crate::circuit::{Ground, Structure};
use crate::common::error::Result;
use crate::eval::polynomial::{ONE, Weights};

impl BoundSum {
    pub(super) fn of_ground(ground: &Ground, scalars: &mut Scalars<'_>) -> Result<Self> {
        let mut weights = Weights::new();
        let mut cells = vec![BoundCell { weights: Vec::new(), demands: Vec::new(), special: false }; 2];
        for (cell, &weight) in ground.families.iter().flat_map(|family| family.weights.iter().enumerate()) {
            cells[cell].weights.push(weights.add(scalars.value(weight)?.clone()));
        }
        let group_sizes = ground.families.iter().map(|family| family.members).collect();
        let structure = Structure::Ground(Ground { families: Vec::new(), ..ground.clone() }.into());
        Ok(Self { structure, group_sizes, cells, tables: vec![vec![ONE; 4]], forced: Vec::new(), weights })
    }

    pub fn is_ground(&self) -> bool {
        matches!(self.structure, Structure::Ground(_))
    }
}

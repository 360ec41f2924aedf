//! The ways in which two elements that are near in the order can pair.

use crate::common::collections::IndexSet;
use crate::eval::bind::BoundSum;
use crate::eval::kernel::WitnessBox;
use crate::eval::polynomial::{Variable, Weight};

pub(super) struct Neighbours {
    pub boxes: Vec<WitnessBox>,
    /// For each entry of each table, an index into `bonds`.
    tables: Vec<Vec<u32>>,
    bonds: Vec<Vec<Bond>>,
}

/// The places of the witnesses that the earlier and the later element gain, and their weight.
pub(super) type Bond = ([usize; 2], Weight);

impl Neighbours {
    /// `None` if the demands are too large.
    pub fn new(sum: &mut BoundSum) -> Option<Self> {
        let boxes: Vec<WitnessBox> =
            sum.cells.iter().map(|cell| WitnessBox::new(&cell.demands)).collect::<Option<_>>()?;
        let (mut known, mut tables, mut bonds) = (IndexSet::default(), Vec::new(), Vec::new());
        for table in &sum.tables {
            let index = |(entry, &weight): (usize, &Weight)| {
                let [earlier, later] = [entry / boxes.len(), entry % boxes.len()];
                let index = known.insert_full((weight, &sum.cells[earlier].demands, &sum.cells[later].demands)).0;
                if index == bonds.len() {
                    let terms = sum.weights[weight].split(Variable::is_witness).into_iter();
                    bonds.push(Vec::from_iter(terms.filter_map(|(witnesses, weight)| {
                        let own = boxes[earlier].place(&witnesses, Variable::OwnWitness)?;
                        Some(([own, boxes[later].place(&witnesses, Variable::OtherWitness)?], sum.weights.add(weight)))
                    })));
                }
                index as u32
            };
            tables.push(table.iter().enumerate().map(index).collect());
        }
        Some(Self { boxes, tables, bonds })
    }

    pub fn bonds(&self, table: usize, earlier: usize, later: usize) -> &[Bond] {
        &self.bonds[self.tables[table][earlier * self.boxes.len() + later] as usize]
    }

    /// The sum of two places in a cell's box, unless that passes a demand.
    pub fn after(&self, cell: usize, place: usize, gain: usize) -> Option<usize> {
        (gain == 0 || self.boxes[cell].addends[place].contains(&gain)).then_some(place + gain)
    }
}

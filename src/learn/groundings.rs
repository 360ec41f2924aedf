//! Evaluating formulas in a database.
//!
//! The truth of a formula in two free variables is a table, which is made one row of bits at a time. Any others take
//! each of their values in turn. A quantified subformula is evaluated before the formula around it.

use crate::common::condition::{Comparator, Condition};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::stack::on_deep_stack;
use crate::logic::{Cardinality, Formula, Term, Theory, Variable};
use crate::syntax::Example;

const WORD: usize = u64::BITS as usize;

pub(super) struct World<'a> {
    pub theory: &'a Theory,
    pub names: &'a [Vec<String>],
    pub sizes: Vec<u64>,
    /// For each predicate, the arguments of its true atoms, ascending.
    pub atoms: Vec<Vec<&'a [usize]>>,
    /// The position in its sort of each of the theory's elements.
    pub positions: Vec<usize>,
    control: &'a Control,
}

/// The variables of a table's rows and columns, and the values of the others.
#[derive(Clone, Copy)]
struct Axes<'a> {
    /// Without a variable there is one row, or one column.
    variables: [Option<Variable>; 2],
    given: &'a [(Variable, usize)],
}

/// A formula without quantifiers, ready to give its rows.
enum Table {
    Everywhere(bool),
    Rows(Vec<bool>),
    Columns(Vec<u64>),
    /// For each row, its true columns.
    Sparse(Vec<Vec<usize>>),
    Not(Box<Table>),
    And(Vec<Table>),
    Or(Vec<Table>),
    Iff(Vec<Table>),
    ExactlyOne(Vec<Table>),
}

impl Table {
    /// The bits past the last column mean nothing.
    fn row(&self, index: usize, words: usize) -> Vec<u64> {
        let filled = |truth: bool| vec![if truth { u64::MAX } else { 0 }; words];
        let fold = |parts: &[Table], start: bool, combine: fn(u64, u64) -> u64| {
            let mut row = filled(start);
            for part in parts {
                row.iter_mut().zip(part.row(index, words)).for_each(|(word, next)| *word = combine(*word, next));
            }
            row
        };
        match self {
            Self::Everywhere(truth) => filled(*truth),
            Self::Rows(truths) => filled(truths[index]),
            Self::Columns(bits) => bits.clone(),
            Self::Sparse(rows) => packed(rows[index].iter().copied(), words),
            Self::Not(body) => body.row(index, words).into_iter().map(|word| !word).collect(),
            Self::And(parts) => fold(parts, true, |a, b| a & b),
            Self::Or(parts) => fold(parts, false, |a, b| a | b),
            Self::Iff(parts) => fold(parts, true, |a, b| !(a ^ b)),
            Self::ExactlyOne(parts) => {
                let mut seen = vec![(0, 0); words];
                for part in parts {
                    for ((once, twice), word) in seen.iter_mut().zip(part.row(index, words)) {
                        (*once, *twice) = (*once | word, *twice | *once & word);
                    }
                }
                seen.into_iter().map(|(once, twice)| once & !twice).collect()
            }
        }
    }
}

fn packed(ones: impl Iterator<Item = usize>, words: usize) -> Vec<u64> {
    let mut bits = vec![0; words];
    ones.for_each(|column| bits[column / WORD] |= 1 << (column % WORD));
    bits
}

/// Those of each soft rule.
pub(crate) fn true_groundings(theory: &Theory, example: &Example, control: &Control) -> Result<Vec<u64>> {
    let world = World::new(theory, example, control);
    on_deep_stack(|| theory.soft_rules.iter().map(|rule| world.true_groundings(&rule.formula)).collect())?
}

impl<'a> World<'a> {
    pub fn new(theory: &'a Theory, example: &'a Example, control: &'a Control) -> Self {
        let mut atoms = vec![Vec::new(); theory.predicates.len()];
        example.atoms.iter().for_each(|(predicate, arguments)| atoms[*predicate].push(&arguments[..]));
        atoms.iter_mut().for_each(|atoms| atoms.sort_unstable());
        let positions = theory.positions().into_iter().map(|position| position as usize).collect();
        let sizes = example.elements.iter().map(|names| names.len() as u64).collect();
        Self { theory, names: &example.elements, sizes, atoms, positions, control }
    }

    pub fn holds(&self, predicate: usize, arguments: &[usize]) -> bool {
        self.atoms[predicate].binary_search(&arguments).is_ok()
    }

    pub fn true_groundings(&self, formula: &Formula) -> Result<u64> {
        let mut count = 0;
        self.find_in_tables(formula, &mut |axes| {
            count += self.row_counts(formula, axes)?.into_iter().sum::<u64>();
            Ok(None::<()>)
        })?;
        Ok(count)
    }

    /// Values of the free variables that make the formula false.
    pub fn false_grounding(&self, formula: &Formula) -> Result<Option<Vec<(Variable, usize)>>> {
        self.find_in_tables(formula, &mut |axes| {
            let columns = self.length(axes.variables[1]);
            let Some(row) = self.row_counts(formula, axes)?.iter().position(|&count| count < columns as u64) else {
                return Ok(None);
            };
            let bits = self.table(formula, axes)?.row(row, columns.div_ceil(WORD));
            let column = (0..columns).find(|column| bits[column / WORD] >> (column % WORD) & 1 == 0);
            let own = axes.variables.into_iter().zip([Some(row), column]).filter_map(|(axis, value)| axis.zip(value));
            Ok(Some(axes.given.iter().copied().chain(own).collect()))
        })
    }

    /// Searches the table of the last two free variables, under each value of the others.
    fn find_in_tables<T>(
        &self,
        formula: &Formula,
        search: &mut dyn FnMut(Axes<'_>) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let mut free = formula.free_variables();
        let (column, row) = (free.pop(), free.pop());
        let mut given: Vec<(Variable, usize)> = free.into_iter().map(|variable| (variable, 0)).collect();
        while given.iter().all(|&(variable, value)| value < self.length(Some(variable))) {
            if let Some(found) = search(Axes { variables: [row, column], given: &given })? {
                return Ok(Some(found));
            }
            let Some(next) = given.iter().rposition(|&(variable, value)| value + 1 < self.length(Some(variable)))
            else {
                break;
            };
            given[next].1 += 1;
            given[next + 1..].iter_mut().for_each(|later| later.1 = 0);
        }
        Ok(None)
    }

    fn length(&self, axis: Option<Variable>) -> usize {
        axis.map_or(1, |variable| self.names[variable.sort].len())
    }

    fn row_counts(&self, formula: &Formula, axes: Axes<'_>) -> Result<Vec<u64>> {
        let (table, columns) = (self.table(formula, axes)?, self.length(axes.variables[1]));
        let valid = packed(0..columns, columns.div_ceil(WORD));
        let count = |row: usize| {
            self.control.check()?;
            let words = table.row(row, valid.len()).into_iter().zip(&valid);
            Ok(words.map(|(word, valid)| u64::from((word & valid).count_ones())).sum())
        };
        (0..self.length(axes.variables[0])).map(count).collect()
    }

    fn table(&self, formula: &Formula, axes: Axes<'_>) -> Result<Table> {
        let parts = || formula.parts().iter().map(|part| self.table(part, axes)).collect::<Result<Vec<_>>>();
        Ok(match formula {
            Formula::Truth(truth) => Table::Everywhere(*truth),
            Formula::Atom(predicate, terms) => self.relation(self.atoms[*predicate].iter(), terms, axes),
            Formula::Equal(left, right) => self.equality([*left, *right], axes),
            Formula::Not(body) => Table::Not(Box::new(self.table(body, axes)?)),
            Formula::And(_) => Table::And(parts()?),
            Formula::Or(_) => Table::Or(parts()?),
            Formula::Iff(_) => Table::Iff(parts()?),
            Formula::ExactlyOne(_) => Table::ExactlyOne(parts()?),
            Formula::Forall(bound, body) => {
                let all = Condition::Compare(Comparator::Equal, self.length(Some(*bound)) as i64);
                self.quantified(&all, *bound, body, axes)?
            }
            Formula::Exists(condition, bound, body) => self.quantified(condition, *bound, body, axes)?,
            Formula::Cardinality(Cardinality { coefficients, counted, per_element, condition }) => {
                let mut total = i128::from(*per_element) * i128::from(self.sizes.iter().sum::<u64>());
                for (&coefficient, formula) in coefficients.iter().zip(counted) {
                    total += i128::from(coefficient) * i128::from(self.true_groundings(formula)?);
                }
                Table::Everywhere(condition.holds(total))
            }
        })
    }

    fn quantified(&self, condition: &Condition, bound: Variable, body: &Formula, axes: Axes<'_>) -> Result<Table> {
        let free = body.free_variables();
        if !free.contains(&bound) {
            // Every element is a witness, or none is.
            return Ok(match [0, self.length(Some(bound))].map(|witnesses| condition.holds(witnesses as i128)) {
                [false, true] => self.table(body, axes)?,
                [true, false] => Table::Not(Box::new(self.table(body, axes)?)),
                [truth, _] => Table::Everywhere(truth),
            });
        }
        let witnessed = |other: Option<Variable>, given: &[(Variable, usize)]| -> Result<Vec<usize>> {
            let counts = self.row_counts(body, Axes { variables: [other, Some(bound)], given })?;
            Ok((0..counts.len()).filter(|&element| condition.holds(counts[element].into())).collect())
        };
        let others = axes.variables.map(|axis| axis.filter(|variable| *variable != bound && free.contains(variable)));
        if let [Some(row), Some(column)] = others {
            let of_row = |value: usize| witnessed(Some(column), &[axes.given, &[(row, value)]].concat());
            return Ok(Table::Sparse((0..self.length(Some(row))).map(of_row).collect::<Result<_>>()?));
        }
        let other = others[0].or(others[1]);
        let terms: Vec<Term> = other.into_iter().map(Term::Variable).collect();
        Ok(self.relation(witnessed(other, axes.given)?.into_iter().map(|element| [element]), &terms, axes))
    }

    fn equality(&self, terms: [Term; 2], axes: Axes<'_>) -> Table {
        let [left, right] = terms.map(|term| match term {
            Term::Variable(variable) => variable.sort,
            Term::Element(element) => self.theory.elements[element].sort,
        });
        let elements = if left == right { self.names[left].len() } else { 0 };
        self.relation((0..elements).map(|element| [element; 2]), &terms, axes)
    }

    /// The table of an atom with these terms, for a predicate that holds of `tuples`.
    fn relation(&self, tuples: impl Iterator<Item = impl AsRef<[usize]>>, terms: &[Term], axes: Axes<'_>) -> Table {
        let cell = |tuple: &[usize]| {
            let mut cell = [None; 2];
            for (term, &value) in terms.iter().zip(tuple) {
                let wanted = match *term {
                    Term::Element(element) => self.positions[element],
                    Term::Variable(variable) => match axes.variables.iter().position(|&axis| axis == Some(variable)) {
                        Some(axis) => *cell[axis].get_or_insert(value),
                        None => axes.given.iter().rfind(|given| given.0 == variable)?.1,
                    },
                };
                if wanted != value {
                    return None;
                }
            }
            Some(cell.map(Option::unwrap_or_default))
        };
        let mut cells = tuples.filter_map(|tuple| cell(tuple.as_ref()));
        let [rows, columns] = axes.variables.map(|axis| self.length(axis));
        match axes.variables.map(|axis| axis.is_some_and(|variable| terms.contains(&Term::Variable(variable)))) {
            [false, false] => Table::Everywhere(cells.next().is_some()),
            [false, true] => Table::Columns(packed(cells.map(|[_, column]| column), columns.div_ceil(WORD))),
            [true, false] => {
                let mut truths = vec![false; rows];
                cells.for_each(|[row, _]| truths[row] = true);
                Table::Rows(truths)
            }
            [true, true] => {
                let mut lists = vec![Vec::new(); rows];
                cells.for_each(|[row, column]| lists[row].push(column));
                Table::Sparse(lists)
            }
        }
    }
}

//! Series in any number of variables, as lists of the coefficients that may be other than zero.

use super::Record;
use super::patterns::{Pattern, Patterns};
use crate::eval::context::{Context, Halt, Outcome};
use crate::ring::Ring;
use crate::ring::tape::Gate;

impl Record {
    /// The series of each row of the subproblem.
    pub(super) fn replay_sparse<R: Ring>(
        &self,
        context: &Context<'_, R>,
        patterns: &Patterns,
    ) -> Outcome<Vec<Vec<R::Element>>> {
        let (mut registers, mut next) = (vec![Vec::new(); self.replay.register_count], Vec::new());
        for stretch in self.replay.stretches() {
            context.control.check()?;
            context.ring.vectorized(
                #[inline(always)]
                |ring| {
                    for wire in stretch {
                        let (gate, target) = self.replay.step(wire);
                        let pattern = &patterns.list[patterns.of_gates[wire] as usize];
                        next.clear();
                        match (gate, pattern) {
                            (Gate::Product(a, b), Pattern::Product(pairs, counts)) => {
                                product(ring, &registers[a as usize], &registers[b as usize], pairs, counts, &mut next);
                            }
                            (Gate::Sum(a, b) | Gate::Difference(a, b), _) => {
                                let (a, b, subtracts) = (a as usize, b as usize, matches!(gate, Gate::Difference(..)));
                                let is_swapped = !subtracts && registers[a].len() < registers[b].len();
                                let [a, b] = if is_swapped { [b, a] } else { [a, b] };
                                sum(ring, &mut registers, [a, b, target], subtracts, pattern, &mut next);
                            }
                            _ => self.rare_step(context, gate, pattern, &registers, &mut next).ok_or(Halt::Lacking)?,
                        }
                        // Memory would otherwise pass from one long series to every register in turn.
                        if next.capacity() > 256 {
                            context.control.check()?;
                            next.shrink_to(2 * next.len());
                        }
                        std::mem::swap(&mut next, &mut registers[target]);
                    }
                    Outcome::Ok(())
                },
            )?;
        }
        Ok(self.outputs.iter().map(|&output| registers[output as usize].clone()).collect())
    }

    #[inline(never)]
    fn rare_step<R: Ring>(
        &self,
        context: &Context<'_, R>,
        gate: Gate,
        pattern: &Pattern,
        registers: &[Vec<R::Element>],
        series: &mut Vec<R::Element>,
    ) -> Option<()> {
        let ring = context.ring;
        match (gate, pattern) {
            // Each coefficient is what the earlier ones leave of 1, over the constant term.
            (Gate::Inverse(a), Pattern::Product(pairs, counts)) => {
                let (a, mut pairs) = (&registers[a as usize], pairs.iter());
                let scale = ring.invert(&a[0])?;
                for &count in counts {
                    let earlier = pairs.by_ref().take(count as usize).filter(|pair| pair[0] > 0);
                    let rest = earlier.fold(ring.integer(series.is_empty().into()), |rest, &[i, j]| {
                        ring.sub(&rest, &ring.mul(&a[i as usize], &series[j as usize]))
                    });
                    series.push(ring.mul(&rest, &scale));
                }
            }
            (Gate::Input(input), _) => {
                series.extend(self.inputs[input as usize].iter().map(|term| context.weights[term.1].clone()));
            }
            _ => series.push(self.replay.tape.constant(gate, ring)?),
        }
        Some(())
    }
}

#[inline(always)]
fn product<R: Ring>(
    ring: &R,
    a: &[R::Element],
    b: &[R::Element],
    mut pairs: &[[u32; 2]],
    counts: &[u32],
    series: &mut Vec<R::Element>,
) {
    for &count in counts {
        let own;
        (own, pairs) = pairs.split_at(count as usize);
        let mut coefficient = ring.mul(&a[own[0][0] as usize], &b[own[0][1] as usize]);
        for &[i, j] in &own[1..] {
            coefficient = ring.mul_add(&a[i as usize], &b[j as usize], &coefficient);
        }
        series.push(coefficient);
    }
}

/// It may take the series that the target's register has.
#[inline(always)]
fn sum<R: Ring>(
    ring: &R,
    registers: &mut [Vec<R::Element>],
    [a, b, target]: [usize; 3],
    subtracts: bool,
    pattern: &Pattern,
    series: &mut Vec<R::Element>,
) {
    if let Pattern::Within(indices) = pattern {
        if a == target && a != b {
            std::mem::swap(series, &mut registers[a])
        } else {
            series.extend_from_slice(&registers[a])
        }
        for (&index, b) in indices.iter().zip(&registers[b]) {
            let a = &mut series[index as usize];
            *a = if subtracts { ring.sub(a, b) } else { ring.add(a, b) };
        }
    } else if let Pattern::Merged(pairs) = pattern {
        let zero = ring.zero();
        for &[i, j] in pairs {
            let (a, b) = (registers[a].get(i as usize).unwrap_or(&zero), registers[b].get(j as usize).unwrap_or(&zero));
            series.push(if subtracts { ring.sub(a, b) } else { ring.add(a, b) });
        }
    }
}

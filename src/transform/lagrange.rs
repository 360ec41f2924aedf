//! Lagrange interpolation at consecutive integers. It needs no roots of unity.

use crate::ring::{Factorials, Ring};

pub(crate) struct Lagrange<E> {
    pub points: Vec<E>,
    /// The coefficients of Π (x − point).
    master: Vec<E>,
    /// For each point, 1/Π (point − other point).
    scales: Vec<E>,
}

impl<E: Clone> Lagrange<E> {
    /// `None` if the points are not distinct in the ring.
    pub fn new<R: Ring<Element = E>>(ring: &R, first: i64, length: usize) -> Option<Self> {
        let points: Vec<E> = (first..).take(length).map(|point| ring.integer(point)).collect();
        let mut master = vec![ring.one()];
        for point in &points {
            master.insert(0, ring.zero());
            for degree in 0..master.len() - 1 {
                master[degree] = ring.sub(&master[degree], &ring.mul(point, &master[degree + 1]));
            }
        }
        let inverses = Factorials::new(ring, length - 1)?.inverses;
        let scale = |below: usize| {
            let above = length - 1 - below;
            let size = ring.mul(&inverses[below], &inverses[above]);
            if above % 2 == 1 { ring.sub(&ring.zero(), &size) } else { size }
        };
        Some(Self { points, master, scales: (0..length).map(scale).collect() })
    }

    /// Turns the values at the points into coefficients: Σ value·scale·master/(x − point), by synthetic division.
    pub fn interpolate<R: Ring<Element = E>>(&self, ring: &R, data: &mut [E]) {
        let weighted: Vec<E> = data.iter().zip(&self.scales).map(|(value, scale)| ring.mul(value, scale)).collect();
        let mut quotients = vec![ring.zero(); data.len()];
        for (coefficient, master) in data.iter_mut().zip(&self.master[1..]).rev() {
            for (quotient, point) in quotients.iter_mut().zip(&self.points) {
                *quotient = ring.mul_add(quotient, point, master);
            }
            *coefficient = ring.dot(&weighted, &quotients);
        }
    }
}

//! Between the balls of the lanes and enclosures.

use super::arithmetic::Ball;
use crate::ring::ball::Enclosure;
use crate::ring::ball::long::Long;
use crate::ring::ball::magnitude::{Magnitude, power_of_two};

/// Two floats hold an integer of so many bits exactly.
const BITS_IN: i64 = 104;
const BITS_OUT: i64 = 110;
/// Zero becomes the ball of radius 2 to the minus this. No other ball that enters has a larger exponent.
pub(super) const LARGEST_EXPONENT: i64 = 1 << 32;

impl<const PARTS: usize> Ball<PARTS> {
    /// With one part, it covers only the real part. It has no value if the exponent is out of range.
    pub fn covering(value: &Enclosure) -> Self {
        let parts = &[&value.0.re, &value.0.im][..PARTS];
        let top = parts.iter().map(|part| part.upper().top()).max().unwrap_or(i64::MIN);
        if !(-LARGEST_EXPONENT..LARGEST_EXPONENT).contains(&top) {
            return Self { radius: if top < 0 { 1.0 } else { f64::NAN }, ..Self::around_zero(-LARGEST_EXPONENT) };
        }
        let (unit, mut radius) = (top - BITS_IN, Magnitude::ZERO);
        let doubles = std::array::from_fn(|part| {
            let (mantissa, error) = parts[part].in_units(unit);
            let mantissa = i128::try_from(mantissa).expect("the unit leaves 104 bits");
            radius += error;
            [mantissa as f64, (mantissa - mantissa as f64 as i128) as f64]
        });
        Self::new(doubles, radius.in_units(unit), unit)
    }

    pub fn enclosure(self) -> Option<Enclosure> {
        // Each of the two floats is cut off by less than one unit.
        let radius = Some(self.radius).filter(|radius| radius.is_finite())? + power_of_two(2 - BITS_OUT);
        let part = |double: [f64; 2]| {
            let mantissa: i128 = double.iter().map(|float| (float * power_of_two(BITS_OUT)) as i128).sum();
            Long::exact(mantissa, self.exponent - BITS_OUT).widened(Magnitude::new(radius, self.exponent))
        };
        Some(Enclosure::new(part(self.parts[0]), self.parts.get(1).map_or(Long::ZERO, |&im| part(im))))
    }
}

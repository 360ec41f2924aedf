//! The degrees of a monomial, packed into one number.

/// Places add as monomials multiply. In one variable, a place is the degree.
pub(super) type Place = u128;

/// Each axis has a field of bits. Its highest is clear, and a sum with `slack` sets it where the degree is too high.
#[derive(Debug)]
pub(super) struct Places {
    /// The lowest bit of each field, and its greatest degree.
    fields: Vec<(u32, u64)>,
    slack: Place,
    highest_bits: Place,
}

fn mask(most: u64) -> Place {
    Place::from(u64::MAX.unbounded_shr(most.leading_zeros()))
}

impl Places {
    /// For these greatest degrees. `None` if they take too many bits.
    pub fn new(degrees: impl Iterator<Item = u64>) -> Option<Self> {
        let (mut places, mut bit) = (Self { fields: Vec::new(), slack: 0, highest_bits: 0 }, 0);
        for most in degrees {
            let width = most.checked_ilog2().map_or(0, |log| log + 2);
            (bit + width < Place::BITS).then_some(())?;
            places.fields.push((bit, most));
            places.slack |= (mask(most) - Place::from(most)) << bit;
            places.highest_bits |= (mask(most) + Place::from(most > 0)) << bit;
            bit += width;
        }
        Some(places)
    }

    /// `None` if a degree is too high.
    pub fn of(&self, degrees: impl Iterator<Item = u64>) -> Option<Place> {
        let field = |(degree, &(bit, most)): (u64, _)| (degree <= most).then(|| Place::from(degree) << bit);
        degrees.zip(&self.fields).map(field).sum()
    }

    pub fn degrees(&self, place: Place) -> impl Iterator<Item = u64> {
        self.fields.iter().map(move |&(bit, most)| (place >> bit & mask(most)) as u64)
    }

    /// That of a product, unless it is cut off.
    #[inline]
    pub fn sum(&self, a: Place, b: Place) -> Option<Place> {
        ((a + b + self.slack) & self.highest_bits == 0).then_some(a + b)
    }
}

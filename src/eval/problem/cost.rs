//! What a plan takes. Until it is scheduled, these are estimates.

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::eval) struct Cost {
    /// The seconds to work out the schedule, which all runs share, and its size.
    pub setup: f64,
    pub bytes: f64,
    /// The products of one run.
    pub products: f64,
    /// The ring elements that one run holds at once.
    pub elements: f64,
    /// The rows of its table.
    pub values: f64,
    /// The points of its transform, or 0 if it has none.
    pub points: f64,
}

/// One step after the other. The table is the larger.
impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            setup: self.setup + other.setup,
            bytes: self.bytes + other.bytes,
            products: self.products + other.products,
            elements: self.elements + other.elements,
            values: self.values.max(other.values),
            points: self.points.max(other.points),
        }
    }
}

impl Cost {
    /// Plans that run one after the other, while all their schedules are held.
    pub fn of_turns(plans: impl Iterator<Item = Self>) -> Self {
        plans.fold(Self::default(), |all, plan| Self { elements: all.elements.max(plan.elements), ..all + plan })
    }

    /// With a backward pass for so many derivatives, if there are any. That keeps a sum and a product for each product.
    pub fn with_derivatives(self, count: usize) -> Self {
        let (gates, values) = (2.0 * self.products, count as f64 + 1.0);
        let tape =
            Self { setup: 3e-8 * gates, bytes: 24.0 * gates, products: gates, elements: gates, values, points: 0.0 };
        if count == 0 { self } else { self + tape }
    }

    pub fn of_products(products: f64) -> Self {
        Self { products, ..Self::default() }
    }
}

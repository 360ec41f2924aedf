//! A term's degree on each axis and its number of elements in each group, as the fields of one word.
//!
//! Keys add as their terms multiply. Each field has a guard bit, into which a bias carries any sum that is too large.

use crate::eval::kernel::Cardinalities;

pub(super) type Key = u64;

#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    /// All bits below the guard, before the shift.
    full: u64,
    most: u64,
}

/// The sizes stand above the degrees, so keys of equal sizes sort together.
pub(super) struct Packing {
    axes: Vec<Field>,
    groups: Vec<Field>,
}

/// The keys that a product keeps.
#[derive(Clone, Copy, Default)]
pub(super) struct Window {
    bias: u64,
    guards: u64,
    /// The fields that must reach their bound.
    exact: u64,
}

impl Window {
    #[inline(always)]
    pub fn holds(self, key: Key) -> bool {
        (key + self.bias) & (self.guards | self.exact) == self.exact
    }

    pub fn exact_part(self, key: Key) -> Key {
        key & self.exact
    }

    /// The exact part of the keys that complete this one.
    pub fn lacking(self, key: Key) -> Key {
        self.exact_part(!(key + self.bias))
    }

    fn with(self, field: &Field, most: u64, is_exact: bool) -> Self {
        Self {
            bias: self.bias | (field.full - most) << field.shift,
            guards: self.guards | (field.full + 1) << field.shift,
            exact: self.exact | if is_exact { field.full << field.shift } else { 0 },
        }
    }
}

impl Packing {
    /// `None` if the fields do not fit.
    pub fn new(cardinalities: &Cardinalities, group_sizes: &[u64]) -> Option<Self> {
        let mut end = 0;
        let mut field = |most: u64| {
            let (shift, bits) = (end, u64::BITS - most.leading_zeros());
            end += bits + 1;
            (end <= u64::BITS).then(|| Field { shift, full: (1 << bits) - 1, most })
        };
        let axes = cardinalities.axes.iter().map(|(_, wanted)| field(wanted.1 as u64)).collect::<Option<_>>()?;
        Some(Self { axes, groups: group_sizes.iter().map(|&size| field(size)).collect::<Option<_>>()? })
    }

    /// That of one element, whose degrees are all within the wanted ones.
    pub fn key(&self, group: usize, degrees: &[i64]) -> Key {
        let on_axes = self.axes.iter().zip(degrees).map(|(field, &degree)| (degree as u64) << field.shift);
        on_axes.sum::<Key>() + (1 << self.groups[group].shift)
    }

    pub fn degrees(&self, key: Key) -> Vec<i64> {
        self.axes.iter().map(|field| (key >> field.shift & field.full) as i64).collect()
    }

    /// The key without its degrees.
    #[inline(always)]
    pub fn sizes(&self, key: Key) -> Key {
        key & u64::MAX << self.groups[0].shift
    }

    /// No more than the wanted degrees, and for each group at most so many elements, or exactly so many.
    pub fn window(&self, room: &[u64], is_exact: impl Fn(usize) -> bool) -> Window {
        let degrees = self.axes.iter().fold(Window::default(), |all, field| all.with(field, field.most, false));
        (0..room.len()).fold(degrees, |all, group| all.with(&self.groups[group], room[group], is_exact(group)))
    }
}

//! Truth values and counters for a batch of 64 worlds.

/// Bit i is a truth value in world i of the batch.
pub type Lanes = u64;

pub const ALL: Lanes = !0;

pub fn everywhere(holds: bool) -> Lanes {
    if holds { ALL } else { 0 }
}

/// A counter per world: `digits[d]` holds binary digit d of all of them.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    digits: [Lanes; 8],
    width: usize,
}

impl Tally {
    pub fn of(values: &[Lanes]) -> Self {
        let mut tally = Self::default();
        for &lanes in values {
            tally.increment(lanes);
        }
        tally
    }

    pub fn increment(&mut self, lanes: Lanes) {
        let (mut carry, mut digit) = (lanes, 0);
        while carry != 0 {
            (self.digits[digit], carry) = (self.digits[digit] ^ carry, self.digits[digit] & carry);
            digit += 1;
        }
        self.width = self.width.max(digit);
    }

    /// The count in one world, and the worlds that share it.
    fn read(&self, lane: u32) -> (u64, Lanes) {
        let (mut count, mut alike) = (0, ALL);
        for digit in 0..self.width {
            let bit = self.digits[digit] >> lane & 1;
            count |= bit << digit;
            alike &= self.digits[digit] ^ everywhere(bit == 0);
        }
        (count, alike)
    }

    /// The worlds whose count is accepted.
    pub fn select(&self, accepts: impl Fn(u64) -> bool) -> Lanes {
        let (mut remaining, mut selected) = (ALL, 0);
        while remaining != 0 {
            let (count, alike) = self.read(remaining.trailing_zeros());
            selected |= alike & everywhere(accepts(count));
            remaining &= !alike;
        }
        selected
    }
}

/// Splits `worlds` into groups with the same counts, and visits each.
pub fn for_each_group(tallies: &[Tally], mut worlds: Lanes, mut visit: impl FnMut(&[u64], Lanes)) {
    let mut counts = vec![0; tallies.len()];
    while worlds != 0 {
        let mut group = worlds;
        for (tally, slot) in tallies.iter().zip(&mut counts) {
            let (count, alike) = tally.read(worlds.trailing_zeros());
            *slot = count;
            group &= alike;
        }
        visit(&counts, group);
        worlds &= !group;
    }
}

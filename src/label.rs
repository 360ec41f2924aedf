//! Text for pictures.

use crate::source::harmless;

/// A user's text on one line, in at most `length` characters that XML allows.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    let is_cut = text.chars().nth(length).is_some();
    let kept = text.chars().take(length.saturating_sub(usize::from(is_cut))).chain(is_cut.then_some('…'));
    harmless(&kept.collect::<String>()).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

pub(crate) fn superscript(exponent: i64) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    exponent.to_string().chars().map(|sign| sign.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}

pub(crate) fn subscript(index: u64) -> String {
    index.to_string().chars().filter_map(|digit| char::from_u32(u32::from('₀') + digit.to_digit(10)?)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_short_and_on_one_line() {
        assert_eq!(shortened("∀X\nP", 4), "∀X P");
        assert_eq!(shortened("∀X\0\u{ffff}ab", 5), "∀X\u{fffd}\u{fffd}…");
        assert_eq!(superscript(-120), "⁻¹²⁰");
        assert_eq!(subscript(190), "₁₉₀");
    }
}

//! Text for messages and pictures.

/// Replaces, one for one, the characters that would move a terminal's cursor or reorder its text.
pub(crate) fn harmless(text: &str) -> String {
    let replace = |character: char| match character {
        _ if character.is_whitespace() => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(replace).collect()
}

/// `1 cell`, `2 cells`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `about 120 cells`, `about 3e9 cells`.
pub(crate) fn about(count: f64, noun: &str) -> String {
    match count {
        ..1.5 => format!("1 {noun}"),
        ..1e5 => format!("about {count:.0} {noun}s"),
        _ => format!("about {:.0e} {noun}s", count.min(f64::MAX)),
    }
}

pub(crate) fn memory_text(bytes: f64) -> String {
    let units = ["KiB", "MiB", "GiB", "TiB", "PiB"];
    match units.iter().zip(1..).map(|(unit, power)| (bytes / 1024f64.powi(power), unit)).find(|(size, _)| *size < 1e3) {
        Some((size, unit)) => format!("{size:.1} {unit}"),
        None => format!("{:.0e} bytes", bytes.min(f64::MAX)),
    }
}

pub(crate) fn duration_text(seconds: f64) -> String {
    let units = [(3.156e7, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes"), (1.0, "s")];
    match units.iter().find(|(length, _)| seconds >= *length) {
        Some((length, unit)) if seconds / length < 1e4 => format!("{:.1} {unit}", seconds / length),
        Some((length, unit)) => format!("{:.0e} {unit}", seconds.min(f64::MAX) / length),
        None => format!("{:.0} ms", (seconds * 1e3).ceil()),
    }
}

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

//! The cells that a spreadsheet has turned into dates. `1/2` becomes `1/2/2024`, which would also read as a quotient.

/// How the months begin in English, German, French and Spanish.
const MONTHS: [&str; 26] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "mär", "mrz", "mai", "okt",
    "dez", "fév", "avr", "jui", "aoû", "déc", "ene", "abr", "ago", "dic",
];

pub(super) fn is_date(cell: &str) -> bool {
    let day = if cell.contains(':') { cell.split([' ', 'T']).next().unwrap_or_default() } else { cell };
    ['/', '-', '.'].into_iter().any(|mark| is_numeric_date(day, mark)) || names_a_month(cell)
}

fn is_numeric_date(text: &str, mark: char) -> bool {
    let field = |digits: &str| {
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse::<u32>().ok().filter(|_| is_plain).map(|value| (value, digits.len()))
    };
    let Some(fields) = text.split(mark).take(4).map(field).collect::<Option<Vec<_>>>() else { return false };
    match fields[..] {
        [(1900..2200, 4), (1..=12, ..=2), (1..=31, ..=2)] => true,
        [(1900..2200, 4), (1..=12, 2)] => mark == '-',
        [(first @ 1..=31, ..=2), (second @ 1..=31, ..=2), (1900..2200, 4) | (_, 2)] => first.min(second) <= 12,
        _ => false,
    }
}

/// `2-Jan`, `Mar-24` or `02. Feb`.
fn names_a_month(cell: &str) -> bool {
    let fields: Vec<&str> = cell.split(['-', '/', '.', ',', ' ']).filter(|field| !field.is_empty()).take(4).collect();
    let is_month = |field: &str| MONTHS.iter().any(|month| field.to_lowercase().starts_with(month));
    let numbers = fields.iter().filter(|field| field.bytes().all(|byte| byte.is_ascii_digit())).count();
    (2..=3).contains(&fields.len()) && numbers + 1 == fields.len() && fields.iter().any(|field| is_month(field))
}

#[test]
fn dates_are_told_from_arithmetic() {
    let dates = "1/2/2024|1/2/24|31/12/1999|2024-03-01|2024/3/1|2024-03|01.02.2024|1-2-2024|2-Jan|Mar-24|02. Mrz|\
                 2-Jan-24|2024-03-01 00:00:00|2024-03-01T12:00|1/2/2024 0:00";
    dates.split('|').for_each(|cell| assert!(is_date(cell), "{cell}"));
    let numbers = "1/2|1/2/3|3-1|2024-3|13/13/13|1e-3|2024.03|1-i|2-pi|[1/2/2024]|(1/2)/2024|1 / 2 / 2024|-1/2/24|";
    numbers.split('|').for_each(|cell| assert!(!is_date(cell), "{cell}"));
}

//! Text to tokens, one at a time.

use crate::common::condition::Comparator;
use crate::common::source::Dialect;

/// The most characters of a constant with punctuation. Looking further would make `A.A.A.…` take quadratic time.
const PUNCTUATED_LIMIT: usize = 256;

/// The kinds of text differ in what a name may hold and in what `#` begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lexis {
    Native,
    Alchemy,
    /// Shared by both dialects, so it takes the names and comments of either.
    Database,
}

impl From<Dialect> for Lexis {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Native => Self::Native,
            Dialect::Alchemy => Self::Alchemy,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Name,
    /// Without a sign.
    Number,
    Quoted,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    OpenBrace,
    CloseBrace,
    /// `_{`
    OpenSubscript,
    Comma,
    Colon,
    Period,
    Ellipsis,
    Plus,
    Minus,
    Star,
    Slash,
    Tilde,
    Bang,
    Question,
    Ampersand,
    Caret,
    Bar,
    /// `∨`
    Vee,
    Arrow,
    DoubleArrow,
    FatArrow,
    FatDoubleArrow,
    Compare(Comparator),
    Forall,
    Exists,
    Truth(bool),
    Include,
    /// `---`
    Separator,
    /// A comment or a string that never ends.
    Unclosed,
    Stray,
    End,
}

pub(crate) const EQUALS: Kind = Kind::Compare(Comparator::Equal);
pub(crate) const DIFFERS: Kind = Kind::Compare(Comparator::Unequal);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    pub starts_line: bool,
}

/// The first token at or after the byte `from`.
pub(crate) fn token_at(text: &str, from: usize, lexis: Lexis) -> Token {
    let (mut start, mut starts_line) = (from, from == 0);
    while let Some(length) = blank_length(&text[start..], lexis) {
        starts_line |= text[start..start + length].contains('\n');
        start += length;
    }
    let (kind, length) = classify(&text[start..], lexis);
    Token { kind, start, end: start + length, starts_line }
}

/// The length of the space or comment that `rest` begins with.
fn blank_length(rest: &str, lexis: Lexis) -> Option<usize> {
    match rest.chars().next()? {
        '#' if !is_directive(rest, lexis) => Some(line_length(rest)),
        '/' if rest.starts_with("//") => Some(line_length(rest)),
        '/' => rest.strip_prefix("/*")?.find("*/").map(|inside| inside + 4),
        first => (first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}')).then_some(first.len_utf8()),
    }
}

fn is_directive(rest: &str, lexis: Lexis) -> bool {
    match lexis {
        Lexis::Native => false,
        Lexis::Alchemy => rest[1..].starts_with(char::is_alphabetic),
        Lexis::Database => rest.strip_prefix("#include").is_some_and(|path| path.trim_start().starts_with('"')),
    }
}

fn line_length(rest: &str) -> usize {
    rest.find('\n').unwrap_or(rest.len())
}

fn run_length(rest: &str, belongs: impl Fn(char) -> bool) -> usize {
    rest.find(|character| !belongs(character)).unwrap_or(rest.len())
}

fn classify(rest: &str, lexis: Lexis) -> (Kind, usize) {
    let Some(first) = rest.chars().next() else { return (Kind::End, 0) };
    match rest.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(rest)),
        [b'_', b'{', ..] => (Kind::OpenSubscript, 2),
        [b'-', b'-', b'-', ..] if lexis == Lexis::Database => (Kind::Separator, run_length(rest, |c| c == '-')),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'<', b'-', b'>', ..] => (Kind::DoubleArrow, 3),
        [b'<', b'=', b'>', ..] => (Kind::FatDoubleArrow, 3),
        [b'=', b'>', ..] => (Kind::FatArrow, 2),
        [b'=', b'/', b'=', ..] => (DIFFERS, 3),
        [b'!', b'=', ..] => (DIFFERS, 2),
        [b'=', b'=', ..] => (EQUALS, 2),
        [b'<', b'=', ..] => (Kind::Compare(Comparator::AtMost), 2),
        [b'>', b'=', ..] => (Kind::Compare(Comparator::AtLeast), 2),
        [b'.', b'.', b'.', ..] => (Kind::Ellipsis, 3),
        [b'/', b'*', ..] => (Kind::Unclosed, rest.len()),
        [b'"', ..] => {
            let inside = run_length(&rest[1..], |character| !matches!(character, '"' | '\n'));
            if rest[1 + inside..].starts_with('"') { (Kind::Quoted, inside + 2) } else { (Kind::Unclosed, inside + 1) }
        }
        [b'\\' | b'#', ..] => {
            let length = 1 + run_length(&rest[1..], char::is_alphabetic);
            command(&rest[..length]).unwrap_or((Kind::Stray, length))
        }
        _ if first.is_alphabetic() || first == '_' => (Kind::Name, name_length(rest, lexis)),
        _ => (symbol(first), first.len_utf8()),
    }
}

fn command(word: &str) -> Option<(Kind, usize)> {
    // A variable may follow a quantifier without a space.
    let quantifiers = [("\\forall", Kind::Forall), ("\\exists", Kind::Exists)];
    let quantifier = quantifiers.into_iter().find(|(name, _)| word.starts_with(name));
    match word {
        "\\top" => Some((Kind::Truth(true), word.len())),
        "\\bot" => Some((Kind::Truth(false), word.len())),
        "#include" => Some((Kind::Include, word.len())),
        _ => quantifier.map(|(name, kind)| (kind, name.len())),
    }
}

fn name_length(rest: &str, lexis: Lexis) -> usize {
    let belongs = |(at, character): (usize, char)| match character {
        '-' => lexis != Lexis::Native && !rest[at..].starts_with("->"),
        '\'' => lexis != Lexis::Native,
        _ => character.is_alphanumeric() || character == '_',
    };
    rest.char_indices().find(|&next| !belongs(next)).map_or(rest.len(), |(at, _)| at)
}

/// The length of the constant that `rest` begins with in pracmln's grammar, where `cup.n.01` and `12:30` are names.
pub(crate) fn punctuated_length(rest: &str) -> Option<usize> {
    let belongs = |&(at, character): &(usize, char)| match character {
        '/' => !rest[at + 1..].starts_with(['/', '*']),
        '!' => !rest[at + 1..].starts_with('='),
        _ => character.is_alphanumeric() || "_-'.:;$~\\".contains(character),
    };
    let (length, _) = rest.char_indices().chain([(rest.len(), ' ')]).take(PUNCTUATED_LIMIT).find(|c| !belongs(c))?;
    // A final point closes a hard rule, unless the formula goes on.
    let goes_on = || {
        let next = token_at(rest, length, Lexis::Alchemy);
        let is_connective = matches!(next.kind, Kind::Caret | Kind::FatArrow | Kind::FatDoubleArrow | Kind::Compare(_));
        is_connective
            || matches!(next.kind, Kind::Comma | Kind::Close | Kind::CloseSquare | Kind::CloseBrace)
            || !next.starts_line && &rest[next.start..next.end] == "v"
    };
    Some(if rest[..length].ends_with('.') && !goes_on() { length - 1 } else { length }).filter(|&length| length > 0)
}

/// A final point is left out, because it may close a hard rule.
fn number_length(rest: &str) -> usize {
    let digits = |from: usize| run_length(&rest[from..], |character| character.is_ascii_digit());
    let whole = digits(0);
    let mantissa = if rest[whole..].starts_with('.') { whole + 1 + digits(whole + 1) } else { whole };
    if let Some(exponent) = rest[mantissa..].strip_prefix(['e', 'E']) {
        let start = rest.len() - exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent).len();
        if digits(start) > 0 {
            return start + digits(start);
        }
    }
    if mantissa == whole + 1 { whole } else { mantissa }
}

fn symbol(character: char) -> Kind {
    match character {
        '(' => Kind::Open,
        ')' => Kind::Close,
        '[' => Kind::OpenSquare,
        ']' => Kind::CloseSquare,
        '{' => Kind::OpenBrace,
        '}' => Kind::CloseBrace,
        ',' => Kind::Comma,
        ':' => Kind::Colon,
        '.' => Kind::Period,
        '…' => Kind::Ellipsis,
        '+' => Kind::Plus,
        '-' | '−' | '–' => Kind::Minus,
        '*' => Kind::Star,
        '/' => Kind::Slash,
        '~' | '¬' => Kind::Tilde,
        '!' => Kind::Bang,
        '?' => Kind::Question,
        '&' | '∧' => Kind::Ampersand,
        '^' => Kind::Caret,
        '|' => Kind::Bar,
        '∨' => Kind::Vee,
        '→' => Kind::Arrow,
        '↔' => Kind::DoubleArrow,
        '=' => EQUALS,
        '≠' => DIFFERS,
        '<' => Kind::Compare(Comparator::Less),
        '≤' => Kind::Compare(Comparator::AtMost),
        '>' => Kind::Compare(Comparator::Greater),
        '≥' => Kind::Compare(Comparator::AtLeast),
        '∀' => Kind::Forall,
        '∃' => Kind::Exists,
        '⊤' => Kind::Truth(true),
        '⊥' => Kind::Truth(false),
        _ => Kind::Stray,
    }
}

/// `text` without its comments and line breaks.
pub(crate) fn on_one_line(text: &str, lexis: Lexis) -> String {
    let mut line = String::new();
    let mut end = 0;
    loop {
        let token = token_at(text, end, lexis);
        if token.kind == Kind::End {
            return line;
        }
        if token.start > end && !line.is_empty() {
            line.push(' ');
        }
        line.push_str(&text[token.start..token.end]);
        end = token.end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str, lexis: Lexis) -> Vec<&str> {
        std::iter::successors(Some(token_at(text, 0, lexis)), |last| Some(token_at(text, last.end, lexis)))
            .take_while(|token| token.kind != Kind::End)
            .map(|token| &text[token.start..token.end])
            .collect()
    }

    #[test]
    fn numbers_leave_periods_and_names_alone() {
        let expected = ["1e−5", "2", ".", ".5", "1.e3", "1", "E", "1", "...", "3"];
        assert_eq!(pieces("1e−5 2. .5 1.e3 1E 1...3", Lexis::Native), expected);
    }

    #[test]
    fn names_depend_on_the_dialect() {
        assert_eq!(pieces("a-b->c # d", Lexis::Native), ["a", "-", "b", "->", "c"]);
        assert_eq!(pieces("a-b' /* ... \" */ \"x // y\" // z", Lexis::Alchemy), ["a-b'", "\"x // y\""]);
    }

    #[test]
    fn comments_leave_a_formula() {
        assert_eq!(on_one_line("P(X) & # why\n\t Q(X,\u{a0}Y)", Lexis::Native), "P(X) & Q(X, Y)");
    }
}

//! A position in a text, and the limits that keep reading it within the stack and within linear time.

use super::fault::{Fault, Parsed, quoted};
use super::lexer::{Kind, Lexis, Token, token_at};
use super::word::Word;
use crate::common::error::{ErrorKind, Result};
use crate::common::source::Span;
use crate::common::stack::on_deep_stack;

const NESTING_LIMIT: usize = 1000;
/// The nesting that is safe on any caller's stack.
const SHALLOW_NESTING: usize = 32;
/// The sum of the squared bit lengths of a text's numbers. Reducing a fraction takes quadratic time.
const ARITHMETIC_LIMIT: u64 = 1 << 37;

/// How many levels a reader may descend on the current stack.
#[derive(Clone, Copy)]
pub(crate) struct Nesting(usize);

impl Nesting {
    pub const SHALLOW: Self = Self(SHALLOW_NESTING);
}

/// Runs `read` on the caller's stack, and if that hits a limit, again on a stack that holds the deepest legal input.
pub(crate) fn with_stack<T: Send>(mut read: impl FnMut(Nesting) -> Result<T> + Send) -> Result<T> {
    match read(Nesting::SHALLOW) {
        Err(error) if error.kind() == ErrorKind::Limit => on_deep_stack(|| read(Nesting(NESTING_LIMIT)))?,
        result => result,
    }
}

/// A copy serves to look ahead.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    file: usize,
    lexis: Lexis,
    has_question_marks: bool,
    token: Token,
    previous_end: usize,
    levels_left: usize,
    arithmetic_left: u64,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, file: usize, lexis: Lexis, nesting: Nesting) -> Self {
        let token = token_at(text, 0, lexis);
        let (levels_left, arithmetic_left) = (nesting.0, ARITHMETIC_LIMIT);
        Self { text, file, lexis, has_question_marks: false, token, previous_end: 0, levels_left, arithmetic_left }
    }

    /// Whether to read terms as pracmln does: `?x` is a variable, and a constant may hold punctuation.
    pub fn with_question_marks(self, has_question_marks: bool) -> Self {
        Self { has_question_marks, ..self }
    }

    pub fn has_question_marks(&self) -> bool {
        self.has_question_marks
    }

    pub fn lexis(&self) -> Lexis {
        self.lexis
    }

    /// Reads the current token, and those after it, by other rules.
    pub fn set_lexis(&mut self, lexis: Lexis) {
        self.lexis = lexis;
        self.token = token_at(self.text, self.previous_end, lexis);
    }

    pub fn kind(&self) -> Kind {
        self.token.kind
    }

    pub fn text(&self) -> &'a str {
        &self.text[self.token.start..self.token.end]
    }

    /// From the current token to the end of the text.
    pub fn rest(&self) -> &'a str {
        &self.text[self.token.start..]
    }

    /// From the current token to the end of its line.
    pub fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// The spaces and comments before the current token.
    pub fn gap(&self) -> &'a str {
        &self.text[self.previous_end..self.token.start]
    }

    /// Whether the line of the previous token holds no more.
    pub fn line_is_over(&self) -> bool {
        self.token.starts_line || self.kind() == Kind::End
    }

    /// The current token. The end of the text is shown just after the last token.
    pub fn span(&self) -> Span {
        match self.kind() {
            Kind::End => self.after_previous(),
            _ => Span { file: self.file, start: self.token.start, end: self.token.end },
        }
    }

    pub fn after_previous(&self) -> Span {
        Span { file: self.file, start: self.previous_end, end: self.previous_end }
    }

    /// From the start of `first` to the end of the last token taken.
    pub fn since(&self, first: Span) -> Span {
        Span { end: self.previous_end.max(first.start), ..first }
    }

    pub fn word_since(&self, first: Span) -> Word<'a> {
        let span = self.since(first);
        Word { text: &self.text[span.start..span.end], span, marked: false }
    }

    pub fn advance(&mut self) {
        self.advance_within(self.token.end - self.token.start);
    }

    /// Takes only the first `length` bytes of the current token.
    pub fn advance_within(&mut self, length: usize) {
        if self.kind() != Kind::End {
            self.previous_end = self.token.start + length;
            self.token = token_at(self.text, self.previous_end, self.lexis);
        }
    }

    pub fn ahead(mut self) -> Self {
        self.advance();
        self
    }

    pub fn at_name(&self, name: &str) -> bool {
        self.kind() == Kind::Name && self.text() == name
    }

    /// Whether the current token is `mark`, and a name or a number touches it.
    pub fn at_marked_name(&self, mark: &str) -> bool {
        let touches = |name: Self| matches!(name.kind(), Kind::Name | Kind::Number) && name.gap().is_empty();
        self.text() == mark && touches(self.ahead())
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, kind: Kind, what: &str) -> Parsed<Word<'a>> {
        let start = self.span();
        if self.eat(kind) { Ok(self.word_since(start)) } else { Err(self.unexpected(what)) }
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, kind: Kind, opening: Span) -> Parsed<()> {
        if self.eat(kind) {
            return Ok(());
        }
        let closing = match kind {
            Kind::CloseSquare => "`]`",
            Kind::CloseBrace => "`}`",
            _ => "`)`",
        };
        if self.line_is_over() {
            return Err(Fault::input(opening, "this bracket is never closed").mend(format!("add {closing}")));
        }
        Err(self.unexpected(closing))
    }

    /// The items between the current bracket and `closing`, with commas between them and perhaps after the last.
    pub fn list<T>(&mut self, closing: Kind, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let opening = self.span();
        self.advance();
        let mut items = Vec::new();
        while self.kind() != closing {
            items.push(item(self)?);
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        self.close(closing, opening)?;
        Ok(items)
    }

    pub fn unexpected(&self, expected: &str) -> Fault {
        let cause = match self.kind() {
            Kind::End => format!("expected {expected}, but the text ends"),
            Kind::Unclosed if self.text().starts_with('"') => "this string is never closed".to_owned(),
            Kind::Unclosed => "this comment is never closed".to_owned(),
            _ => format!("expected {expected}, found {}", quoted(self.text())),
        };
        let fault = Fault::input(self.span(), cause);
        match (self.lexis, self.kind()) {
            (Lexis::Native, Kind::Bang | Kind::Caret | Kind::FatArrow | Kind::FatDoubleArrow) => {
                fault.mend("this is read in the native dialect, whose connectives are ~ & | -> <->")
            }
            (
                Lexis::Alchemy,
                Kind::Tilde | Kind::Ampersand | Kind::Bar | Kind::Vee | Kind::Arrow | Kind::DoubleArrow,
            ) => fault.mend("this is read in the Alchemy dialect, whose connectives are ! ^ v => <=>"),
            (Lexis::Alchemy, Kind::Forall | Kind::Exists) => {
                fault.mend("this is read in the Alchemy dialect, whose quantifiers are FORALL and EXIST")
            }
            (Lexis::Native, Kind::Stray) if self.text().starts_with('\\') => {
                fault.suggest(self.text(), ["\\forall", "\\exists", "\\top", "\\bot"])
            }
            _ => fault,
        }
    }

    /// Runs `read` one level deeper.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.levels_left == 0 {
            return Err(Fault::limit(self.span(), "the nesting here passes the limit of 1,000 levels"));
        }
        self.levels_left -= 1;
        let result = read(self);
        self.levels_left += 1;
        result
    }

    /// Accounts for one operation on numbers of this many bits.
    pub fn charge(&mut self, bits: u64, span: Span) -> Parsed<()> {
        let left = self.arithmetic_left.checked_sub(bits.saturating_mul(bits));
        self.arithmetic_left = left.ok_or_else(|| Fault::limit(span, "the numbers up to here have too many digits"))?;
        Ok(())
    }
}

//! Weights as pracmln and ProbCog write them: Python's arithmetic, and names such as `$rate` for its results.

use std::collections::HashMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::number::{Expression, fraction};
use crate::syntax::build::soft::size;
use crate::syntax::formula::grammar::starts_equality;
use crate::syntax::names::vocabulary::Vocabulary;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{EQUALS, Kind};
use crate::syntax::scan::literal::{decimal_or_pointed, is_negative};
use crate::syntax::weight::{as_arithmetic, fold, negated, real_ln, reciprocal};

const FUNCTIONS: [&str; 5] = ["log", "logx", "exp", "float", "domSize"];
/// What `logx` gives for 0.
const LOGX_OF_ZERO: i64 = -100;
/// Each use copies a named value, and each definition could double it.
const DEFINITION_SIZE_LIMIT: usize = 64;

/// Whether a weight begins here, and not a formula.
pub(super) fn starts_arithmetic(cursor: &Cursor, vocabulary: &Vocabulary) -> bool {
    let mut first = *cursor;
    while matches!(first.kind(), Kind::Plus | Kind::Minus | Kind::Open) {
        first.advance();
    }
    (first.kind() == Kind::Number && !starts_equality(&first))
        || (starts_call(&first) && vocabulary.find_predicate(first.text()).is_none())
        || first.at_marked_name("$")
}

/// A space ends a weight, and so does the star of a template.
pub(super) fn continues_arithmetic(cursor: &Cursor) -> bool {
    let is_template = || cursor.ahead().kind() == Kind::Name && !starts_call(&cursor.ahead());
    let is_operator = matches!(cursor.kind(), Kind::Plus | Kind::Minus | Kind::Slash);
    cursor.gap().is_empty() && (is_operator || cursor.kind() == Kind::Star && !is_template())
}

fn starts_call(cursor: &Cursor) -> bool {
    FUNCTIONS.contains(&cursor.text()) && cursor.ahead().kind() == Kind::Open
}

/// Whether an operator at the cursor belongs to the expression.
type Reach = fn(&Cursor) -> bool;

/// The value of each `$name` so far.
#[derive(Default)]
pub(super) struct Definitions(HashMap<String, Expression>);

impl Definitions {
    /// `$name = …`
    pub fn define(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        cursor.advance();
        let name = cursor.expect(Kind::Name, "a name")?;
        cursor.expect(EQUALS, "`=`")?;
        let value = as_arithmetic(cursor, |cursor| self.sum(cursor, |operator| !operator.line_is_over()))?;
        if size(&value) > DEFINITION_SIZE_LIMIT {
            return Err(Fault::limit(name.span, format!("the value of {name} is too long to have a name")));
        }
        self.0.insert(name.text.to_owned(), value);
        Ok(())
    }

    pub fn weight(&self, cursor: &mut Cursor) -> Parsed<Expression> {
        as_arithmetic(cursor, |cursor| self.sum(cursor, continues_arithmetic))
    }

    fn sum(&self, cursor: &mut Cursor, reach: Reach) -> Parsed<Expression> {
        let start = cursor.span();
        let mut terms = vec![self.product(cursor, reach)?];
        while matches!(cursor.kind(), Kind::Plus | Kind::Minus) && reach(cursor) {
            // The operator serves as the term's sign.
            terms.push(self.product(cursor, reach)?);
        }
        fold(cursor, start, terms, BigRational::zero(), fraction::add, Expression::Sum)
    }

    fn product(&self, cursor: &mut Cursor, reach: Reach) -> Parsed<Expression> {
        let start = cursor.span();
        let mut factors = vec![self.signed(cursor)?];
        while matches!(cursor.kind(), Kind::Star | Kind::Slash) && reach(cursor) {
            let divides = cursor.kind() == Kind::Slash;
            cursor.advance();
            let start = cursor.span();
            let factor = self.signed(cursor)?;
            factors.push(if divides { reciprocal(factor, cursor.since(start))? } else { factor });
        }
        fold(cursor, start, factors, BigRational::one(), fraction::mul, Expression::Product)
    }

    fn signed(&self, cursor: &mut Cursor) -> Parsed<Expression> {
        let mut negative = false;
        while matches!(cursor.kind(), Kind::Plus | Kind::Minus) {
            negative ^= is_negative(cursor);
        }
        let value = match cursor.kind() {
            Kind::Number => Expression::Rational(decimal_or_pointed(cursor)?),
            Kind::Open => self.parenthesized(cursor)?,
            _ if cursor.at_marked_name("$") => self.named(cursor)?,
            _ if starts_call(cursor) => self.call(cursor)?,
            _ => {
                let advice = "a weight is made of numbers, + - * /, log(…), logx(…) and exp(…)";
                return Err(cursor.unexpected("a number").mend(advice));
            }
        };
        Ok(if negative { negated(value) } else { value })
    }

    fn named(&self, cursor: &mut Cursor) -> Parsed<Expression> {
        cursor.advance();
        let name = cursor.expect(Kind::Name, "a name")?;
        self.0
            .get(name.text)
            .cloned()
            .ok_or_else(|| Fault::input(name.span, format!("no line above gives {name} a value")))
    }

    fn call(&self, cursor: &mut Cursor) -> Parsed<Expression> {
        let name = cursor.expect(Kind::Name, "a function")?;
        if name.text == "domSize" {
            return Err(Fault::input(name.span, "weights that depend on the size of a domain are not supported")
                .mend("write the size as a number"));
        } else if name.text == "float" && cursor.ahead().rest().trim_start_matches(['\'', '"', '-']).starts_with("inf")
        {
            return Err(Fault::input(name.span, "infinite weights are not supported")
                .mend("write the formula, or its negation, as a hard rule with a period"));
        }
        match (name.text, self.parenthesized(cursor)?) {
            ("float", value) => Ok(value),
            ("exp", value) => Ok(Expression::Exp(Box::new(value))),
            ("logx", Expression::Rational(value)) if value.is_zero() => Ok(Expression::integer(LOGX_OF_ZERO)),
            (_, value) => real_ln(value, cursor.since(name.span)),
        }
    }

    fn parenthesized(&self, cursor: &mut Cursor) -> Parsed<Expression> {
        cursor.nested(|cursor| {
            let opening = cursor.expect(Kind::Open, "`(`")?;
            let value = self.sum(cursor, |_| true)?;
            cursor.close(Kind::Close, opening.span)?;
            Ok(value)
        })
    }
}

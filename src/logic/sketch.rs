//! Short labels for the formulas that markers count and that circuits weigh.

use crate::common::text::shortened;
use crate::logic::{ElementId, Formula, PredicateId, Term};

const LONGEST_SKETCH: usize = 80;

impl Formula {
    /// The formula without its variables, such as `Star ∧ ¬Rich`.
    pub(super) fn sketch<'n>(
        &self,
        predicate: &dyn Fn(PredicateId) -> &'n str,
        element: &dyn Fn(ElementId) -> &'n str,
    ) -> String {
        let part = |part: &Self| match (part.sketch(predicate, element), part) {
            (text, Self::Not(_)) => text,
            (text, _) if part.parts().len() > 1 => format!("({text})"),
            (text, _) => text,
        };
        let list = |separator: &str| Vec::from_iter(self.parts().iter().take(LONGEST_SKETCH).map(part)).join(separator);
        let constants = Vec::from_iter(self.terms().into_iter().filter_map(Term::element).map(element)).join(",");
        let text = match self {
            Self::Truth(truth) => if *truth { "⊤" } else { "⊥" }.into(),
            Self::Atom(id, _) if constants.is_empty() => predicate(*id).into(),
            Self::Atom(id, _) => format!("{}[{constants}]", predicate(*id)),
            Self::Equal(..) => format!("={constants}"),
            Self::Not(_) => format!("¬{}", list("")),
            Self::And(_) => list(" ∧ "),
            Self::Or(_) => list(" ∨ "),
            Self::Iff(_) => list(" ↔ "),
            Self::ExactlyOne(_) => format!("one of {}", list(", ")),
            Self::Forall(..) => format!("∀ {}", list("")),
            Self::Exists(..) => format!("∃ {}", list("")),
            Self::Cardinality(_) => format!("|{}|", list("|, |")),
        };
        shortened(&text, LONGEST_SKETCH)
    }
}

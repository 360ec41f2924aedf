//! A network as text, in its dialect.

use super::{Formula, Network, Term, World};

const TYPES: [&str; 3] = ["ta", "tb", "tc"];

impl Network {
    pub fn type_name(&self, kind: usize) -> &'static str {
        TYPES[kind]
    }

    fn term(&self, term: Term) -> String {
        let (text, is_upper) = match term {
            Term::Variable(kind, number) => (format!("{}{number}", ["x", "y", "z"][kind]), self.is_native),
            Term::Constant(kind, element) => (format!("{}{element}", ["a", "b", "c"][kind]), !self.is_native),
        };
        if is_upper { text.to_uppercase() } else { text }
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let word = |native: &'static str, alchemy: &'static str| if self.is_native { native } else { alchemy };
        let binary = |parts: &[Formula; 2], connective| {
            format!("({} {connective} {})", self.formula(&parts[0]), self.formula(&parts[1]))
        };
        let quantified = |quantifier: &str, bound: &Term, body: &Formula| {
            format!("({quantifier} {}{} ({}))", self.term(*bound), word(":", ""), self.formula(body))
        };
        match formula {
            Formula::Atom(id, terms) if terms.is_empty() => format!("P{id}"),
            Formula::Atom(id, terms) => {
                format!("P{id}({})", Vec::from_iter(terms.iter().map(|&term| self.term(term))).join(","))
            }
            Formula::Equal(left, right) => format!("({} = {})", self.term(*left), self.term(*right)),
            Formula::Not(body) => format!("{}{}", word("~", "!"), self.formula(body)),
            Formula::And(parts) => binary(parts, word("&", "^")),
            Formula::Or(parts) => binary(parts, word("|", "v")),
            Formula::Iff(parts) => binary(parts, word("<->", "<=>")),
            Formula::Forall(bound, body) => quantified(word(r"\forall", "FORALL"), bound, body),
            Formula::Exists(None, bound, body) => quantified(word(r"\exists", "EXIST"), bound, body),
            Formula::Exists(Some(count), bound, body) => quantified(&format!(r"\exists_{{={count}}}"), bound, body),
            Formula::Cardinality(terms, ordering, bound) => {
                let term = |(times, counted): &(i64, Formula)| format!("{times:+} |{}|", self.formula(counted));
                let comparator = ["<", "=", ">"][(*ordering as i8 + 1) as usize];
                format!("[0 {} {comparator} {bound}]", Vec::from_iter(terms.iter().map(term)).join(" "))
            }
        }
    }

    /// Without the weights of the predicates.
    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        if !self.is_native {
            lines.extend(self.default_sizes.iter().zip(TYPES).map(|(size, name)| format!("{name} = {size}")));
        }
        for (id, predicate) in self.predicates.iter().enumerate() {
            let atom = self.formula(&self.general_atom(id));
            let mark = |place| {
                predicate.value.filter(|value| value.0 == place).map_or("", |value| if value.1 { "!" } else { "?" })
            };
            let types = Vec::from_iter(
                predicate.types.iter().enumerate().map(|(place, &kind)| format!("{}{}", TYPES[kind], mark(place))),
            );
            lines.push(if self.is_native {
                format!("{atom} | ~{atom}.")
            } else {
                format!("P{id}({})", types.join(", "))
            });
        }
        lines.extend(self.rules.iter().map(|(weight, formula)| match weight {
            Some(weight) => format!("[ln({weight})] {}", self.formula(formula)),
            None => format!("{}.", self.formula(formula)),
        }));
        lines.join("\n")
    }

    pub fn general_atom(&self, id: usize) -> Formula {
        Formula::Atom(
            id,
            self.predicates[id].types.iter().zip(0..).map(|(&kind, number)| Term::Variable(kind, number)).collect(),
        )
    }

    fn fact(&self, id: usize, tuple: &[usize], truth: bool) -> String {
        let terms = self.predicates[id].types.iter().zip(tuple).map(|(&kind, &element)| Term::Constant(kind, element));
        format!("{}{}\n", if truth { "" } else { "!" }, self.formula(&Formula::Atom(id, terms.collect())))
    }

    pub fn evidence_text(&self) -> String {
        self.evidence.iter().map(|((id, tuple), truth)| self.fact(*id, tuple, *truth)).collect()
    }

    /// A database that lists every atom.
    pub fn database(&self, world: World) -> String {
        let atoms = self
            .predicates
            .iter()
            .enumerate()
            .flat_map(|(id, own)| self.tuples(&own.types).into_iter().map(move |tuple| (id, tuple)));
        atoms.map(|(id, tuple)| self.fact(id, &tuple, self.is_true(world, id, tuple.iter().copied()))).collect()
    }
}

//! Python's words for the settings that a hint names.

use cellsum::front_end::Setting;

pub fn keyword(setting: &Setting) -> String {
    match setting {
        Setting::Size => "n=N".into(),
        Setting::TypeSize => r#"n={"TYPE": N}"#.into(),
        Setting::Ring(name) => format!(r#"ring="{name}""#),
        Setting::MaxMemory => "max_memory=".into(),
        Setting::Method => "method=".into(),
        Setting::Fix => "fix=".into(),
        Setting::Weight(name) => format!(r#"weights={{"{name}": W}}"#),
        Setting::WeightPair(predicate) => format!(r#"weights={{"{predicate}": (W, WBAR)}}"#),
        Setting::UnitClauses => "unit_clauses=True".into(),
        Setting::Tolerance => "tolerance=".into(),
        Setting::PriorSd => "prior_sd=".into(),
        Setting::Learn => "`cellsum.learn`".into(),
        Setting::Polytope => "`Circuit.polytope`".into(),
    }
}

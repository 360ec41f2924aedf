//! The hint of an error, which the library words for the command line, in Python's terms.

use cellsum::Error;

const HELP: &str = "\n  help: ";
const KEYWORDS: [(&str, &str); 16] = [
    ("-n TYPE=N", r#"n={"TYPE": N}"#),
    ("-n N", "n=N"),
    ("--ring exact", r#"ring="exact""#),
    ("--ring real", r#"ring="real""#),
    ("--ring complex", r#"ring="complex""#),
    ("--max-memory", "max_memory="),
    ("--method", "method="),
    ("--fix", "fix="),
    ("--unit-clauses", "unit_clauses=True"),
    ("--target", "target="),
    ("--tolerance", "tolerance="),
    ("--prior-sd", "prior_sd="),
    ("`cellsum learn`", "`cellsum.learn`"),
    ("`cellsum polytope`", "`Circuit.polytope`"),
    ("=W,WBAR", r#"": (W, WBAR)}"#),
    ("=W,", r#"": W},"#),
];

/// The diagnostic, with keywords for flags in its hint. The rest may quote the user's text, and so stays.
pub fn with_keywords(error: &Error) -> String {
    let text = error.to_string();
    let Some((cause, hint)) = split(&text).filter(|(_, hint)| !hint.starts_with("did you mean")) else { return text };
    let hint = hint.replace(" -w ", r#" weights={""#);
    format!("{cause}{HELP}{}", KEYWORDS.iter().fold(hint, |hint, (flag, keyword)| hint.replace(flag, keyword)))
}

/// Whether the complex ring is all that a job needs, since its result is not real.
pub fn asks_for_complex(error: &Error) -> bool {
    split(&error.to_string()).is_some_and(|(_, hint)| hint == "use --ring complex")
}

/// The hint is the last line.
fn split(diagnostic: &str) -> Option<(&str, &str)> {
    diagnostic.rsplit_once(HELP).filter(|(_, hint)| !hint.contains('\n'))
}

//! A value as the text that is printed of it.

use serde::{Deserialize, Serialize};

use super::Value;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Printed {
    pub text: String,
    /// The real and the imaginary part.
    pub parts: Option<[String; 2]>,
    pub ln: Option<String>,
}

impl Printed {
    pub fn plain(value: &Value) -> Self {
        Self { text: value.to_string(), parts: None, ln: None }
    }

    /// With the parts of a value that is not real.
    pub fn new(value: &Value) -> Self {
        let parts = (!value.is_real()).then(|| [value.re().to_string(), value.im().to_string()]);
        Self { parts, ..Self::plain(value) }
    }

    /// Also with the logarithm of a positive value.
    pub fn with_ln(value: &Value, digits: u32) -> Self {
        Self { ln: value.ln(digits).map(|ln| ln.to_string()), ..Self::new(value) }
    }

    /// Whether one that came from a file has only the characters of numbers, and so is safe to print.
    pub fn is_sound(&self) -> bool {
        let is_number = |text: &String| {
            text.starts_with(|first: char| first.is_ascii_digit() || "-r".contains(first))
                && text.bytes().all(|byte| byte.is_ascii_digit() || b"+-*/.eiroot()".contains(&byte))
        };
        self.parts.iter().flatten().chain([&self.text]).all(is_number)
            && self.ln.iter().all(|ln| is_number(ln) && serde_json::from_str::<serde::de::IgnoredAny>(ln).is_ok())
    }
}

//! The released interface of the two programs. This file and the transcripts are never edited to make a change pass.
//!
//! The commands of one file in `tests/released/transcript` run in order in `sh`, in a folder with the inputs.
//!
//! | line | meaning |
//! |---|---|
//! | `# text`, or nothing | A comment |
//! | `$ command` | A command. It must succeed, and print on stdout just the lines that follow. |
//! | `? 2` | Its exit status instead. It must then say something on stderr. |
//! | `! text` | Its stderr has this text. |
//! | `...` | Any number of lines |
//! | `{"field":…}` | A JSON object with at least these fields |
//!
//! | within a line or a JSON string | stands for |
//! |---|---|
//! | `…` | Any text |
//! | `≈6.44e29` | A real of the same form, to one unit in the last place |
//! | `≈0.693±1e-3` | A number within the tolerance |
//!
//! In JSON, `"<integer>"`, `"<number>"` and `"<0.693±1e-3>"` stand for numbers, and `[item, "..."]` for any number of
//! such items.

use std::path::Path;

use serde_json::Value as Json;

use super::INPUTS;
use crate::command::{Finished, Scratch, files_in, in_repository};

const TRANSCRIPTS: &str = "tests/released/transcript";

#[derive(Default)]
struct Step<'a> {
    line: usize,
    command: &'a str,
    status: i32,
    stdout: Vec<&'a str>,
    stderr: Vec<&'a str>,
}

fn read(path: &str) -> String {
    std::fs::read_to_string(in_repository(path)).unwrap()
}

fn is_comment(line: &str) -> bool {
    line.is_empty() || line.starts_with('#')
}

fn steps(transcript: &str) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    for (text, line) in transcript.lines().zip(1..).filter(|(text, _)| !is_comment(text)) {
        if let Some(command) = text.strip_prefix("$ ") {
            steps.push(Step { line, command, ..Step::default() });
            continue;
        }
        let step = steps.last_mut().expect("a transcript starts with a command");
        match text.split_once(' ') {
            Some(("?", status)) => step.status = status.parse().unwrap(),
            Some(("!", said)) => step.stderr.push(said),
            _ => step.stdout.push(text),
        }
    }
    steps
}

/// The number that the text starts with, and the rest.
fn split_number(text: &str) -> (&str, &str) {
    let is_number = |&end: &usize| text.get(..end).is_some_and(|start| start.parse::<f64>().is_ok());
    text.split_at((1..=text.len()).rfind(is_number).unwrap_or(0))
}

fn is_near(expected: &str, tolerance: &str, found: Option<f64>) -> bool {
    found.is_some_and(|found| (found - expected.parse::<f64>().unwrap()).abs() <= tolerance.parse().unwrap())
}

/// Whether two reals have the same form and exponent, and differ by at most one in the last place.
fn is_same_real(expected: &str, found: &str) -> bool {
    let parts = |real: &str| {
        let (mantissa, exponent) = real.split_once('e')?;
        let form = (mantissa.find('.'), mantissa.len(), exponent.to_owned());
        Some((form, mantissa.replace('.', "").parse::<i128>().ok()?))
    };
    let (form, digits) = parts(expected).expect("a real has an exponent");
    parts(found).is_some_and(|found| found.0 == form && found.1.abs_diff(digits) <= 1)
}

fn text_fits(pattern: &str, text: &str) -> bool {
    let Some(hole) = pattern.find(['…', '≈']) else { return pattern == text };
    let (literal, pattern) = pattern.split_at(hole);
    let Some(text) = text.strip_prefix(literal) else { return false };
    let Some(pattern) = pattern.strip_prefix('≈') else {
        let pattern = &pattern['…'.len_utf8()..];
        return (0..=text.len()).filter_map(|start| text.get(start..)).any(|rest| text_fits(pattern, rest));
    };
    let ((expected, pattern), (found, text)) = (split_number(pattern), split_number(text));
    match pattern.strip_prefix('±').map(split_number) {
        Some((tolerance, pattern)) => is_near(expected, tolerance, found.parse().ok()) && text_fits(pattern, text),
        None => is_same_real(expected, found) && text_fits(pattern, text),
    }
}

fn json_fits(pattern: &Json, found: &Json) -> bool {
    match (pattern, found) {
        (Json::Object(fields), Json::Object(found)) => {
            fields.iter().all(|(name, field)| found.get(name).is_some_and(|found| json_fits(field, found)))
        }
        (Json::Array(items), Json::Array(found)) => match &items[..] {
            [item, more] if more == "..." => found.iter().all(|found| json_fits(item, found)),
            _ => items.len() == found.len() && items.iter().zip(found).all(|(item, found)| json_fits(item, found)),
        },
        (Json::String(pattern), _) => match pattern.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
            None => found.as_str().is_some_and(|found| text_fits(pattern, found)),
            Some("integer") => found.is_u64(),
            Some("number") => found.is_number(),
            Some(range) => range.split_once('±').is_some_and(|(middle, by)| is_near(middle, by, found.as_f64())),
        },
        _ => pattern == found,
    }
}

fn line_fits(pattern: &str, line: &str) -> bool {
    if !pattern.starts_with("{\"") {
        return text_fits(pattern, line);
    }
    serde_json::from_str(line).is_ok_and(|found| json_fits(&serde_json::from_str(pattern).unwrap(), &found))
}

fn lines_fit(patterns: &[&str], lines: &[&str]) -> bool {
    match patterns {
        [] => lines.is_empty(),
        ["...", rest @ ..] => (0..=lines.len()).any(|skipped| lines_fit(rest, &lines[skipped..])),
        [first, rest @ ..] => lines.first().is_some_and(|line| line_fits(first, line)) && lines_fit(rest, &lines[1..]),
    }
}

impl Step<'_> {
    fn run(&self, scratch: &Scratch) -> Finished {
        let programs = [env!("CARGO_BIN_EXE_cellsum"), env!("CARGO_BIN_EXE_circ-dot")];
        let [first, second] = programs.map(|program| Path::new(program).parent().unwrap().to_str().unwrap());
        scratch.run_program("sh", &["-c", &format!("PATH=\"$1:$2:$PATH\"; {}", self.command), "sh", first, second])
    }

    fn accepts(&self, Finished { status, stdout, stderr }: &Finished) -> bool {
        *status == self.status
            && (stdout.is_empty() || stdout.ends_with('\n'))
            && lines_fit(&self.stdout, &stdout.split_terminator('\n').collect::<Vec<_>>())
            && (*status == 0 || !stderr.is_empty())
            && self.stderr.iter().all(|said| stderr.contains(said))
    }
}

/// A report on each command that does not do what the transcript shows.
fn faults(transcript: &str) -> Vec<String> {
    let scratch = Scratch::new();
    for path in files_in(INPUTS) {
        scratch.write(&path[INPUTS.len() + 1..], std::fs::read(in_repository(&path)).unwrap());
    }
    let fault = |step: &Step<'_>| {
        let finished = step.run(&scratch);
        let (Step { line, command, .. }, Finished { status, stdout, stderr }) = (step, &finished);
        let report = format!("{line}: `{command}` ended with {status} and printed\n{stdout:.2000}{stderr:.2000}");
        (!step.accepts(&finished)).then_some(report)
    };
    steps(transcript).iter().filter_map(fault).collect()
}

/// Each `command flag` of the list that no step uses. A step that is refused as bad usage does not count.
fn unused_flags(list: &str, transcript: &str) -> Vec<String> {
    let steps = steps(transcript);
    let is_used = |command: &str, flag: &str| {
        let mut calls = steps.iter().filter(|step| step.status != 2).flat_map(|step| step.command.split(" | "));
        calls.any(|call| {
            // The flags of `cellsum` itself come before any subcommand.
            let rest = call.strip_prefix(command).filter(|rest| command != "cellsum" || rest.starts_with(" -"));
            rest.is_some_and(|rest| rest.split(' ').any(|word| word == flag))
        })
    };
    let mut unused = Vec::new();
    for (command, flags) in list.lines().filter(|line| !is_comment(line)).map(|line| line.split_once(": ").unwrap()) {
        unused.extend(flags.split(' ').filter(|flag| !is_used(command, flag)).map(|flag| format!("{command} {flag}")));
    }
    unused
}

#[test]
fn every_command_does_what_its_transcript_shows() {
    let names = files_in(TRANSCRIPTS);
    let named = |name: &String| Vec::from_iter(faults(&read(name)).iter().map(|fault| format!("{name}:{fault}")));
    let faults: Vec<String> = names.iter().flat_map(named).collect();
    assert!(!names.is_empty() && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_released_flag_is_in_a_transcript() {
    let transcripts: String = files_in(TRANSCRIPTS).iter().map(|name| read(name)).collect();
    assert_eq!(unused_flags(&read("tests/released/flags.txt"), &transcripts), [""; 0]);
}

#[test]
fn an_unused_flag_is_noticed() {
    let list = "cellsum: --json\ncellsum eval: -n -w --json\ncellsum dist: -n --of";
    let transcript = "$ cellsum eval a -n 1 --weights b --json\n$ cellsum dist a --of P | head -n 1\n\
                      $ cellsum eval a -w\n? 2";
    assert_eq!(unused_flags(list, transcript), ["cellsum --json", "cellsum eval -w", "cellsum dist -n"]);
}

#[test]
fn a_wrong_transcript_is_noticed() {
    assert_eq!(faults("$ echo a; echo b >&2; exit 1\na\n? 1\n! b"), [""; 0]);
    let wrong = ["$ echo a", "$ true\na", "$ printf a\na", "$ echo a >&2; false", "$ false\n? 1", "$ true\n! a"];
    assert_eq!(faults(&wrong.join("\n")).len(), wrong.len());
}

#[test]
fn a_pattern_allows_no_more_than_it_says() {
    let cases: [(&str, &str, &[&str]); 9] = [
        ("a…c", "abc", &["abcd", "bc"]),
        ("1,≈2.50e3", "1,2.49e3", &["1,2.52e3", "1,2.50e4", "1,2.500e3", "1,25.0e3", "1,2500", "1,2.50e3i"]),
        ("≈0.69±0.01 P", "0.6931 P", &["0.71 P", "0.69 Q", " P"]),
        (r#"{"a":"1"}"#, r#"{"b":2,"a":"1"}"#, &[r#"{"a":1}"#, r#"{"b":"1"}"#, "a"]),
        (r#"{"a":[1,null]}"#, r#"{"a":[1,null]}"#, &[r#"{"a":[1]}"#, r#"{"a":[2,null]}"#]),
        (r#"{"a":["…","..."]}"#, r#"{"a":["b","c","d"]}"#, &[r#"{"a":["b",1]}"#, r#"{"a":"b"}"#]),
        (r#"{"a":"<integer>"}"#, r#"{"a":1}"#, &[r#"{"a":1.5}"#, r#"{"a":"1"}"#]),
        (r#"{"a":"<number>"}"#, r#"{"a":1.5}"#, &[r#"{"a":null}"#]),
        (r#"{"a":"<1±0.1>"}"#, r#"{"a":1.05}"#, &[r#"{"a":1.2}"#, r#"{"a":"1"}"#]),
    ];
    for (pattern, right, wrong) in cases {
        assert!(line_fits(pattern, right) && !wrong.iter().any(|line| line_fits(pattern, line)), "{pattern}");
    }
    assert!(lines_fit(&["...", "b", "..."], &["a", "b"]) && !lines_fit(&["...", "a"], &["a", "b"]));
}

//! Runs the commands in the `console` blocks of the README and the manual, and compares what they print.
//!
//! A command starts with `$ ` and is followed by its stdout, or by its stderr if it is shown to fail with `error:`.
//! A line `...` elides the rest. The commands of one page run in order, in one scratch folder.

use crate::command::{Scratch, files_in, in_repository};

struct Example<'a> {
    line: usize,
    command: &'a str,
    printed: Vec<&'a str>,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let (mut examples, mut in_console) = (Vec::new(), false);
    for (text, line) in page.lines().zip(1..) {
        match text.strip_prefix("$ ") {
            _ if text.starts_with("```") => in_console = text == "```console",
            _ if !in_console => {}
            Some(command) => examples.push(Example { line, command, printed: Vec::new() }),
            None => examples.last_mut().expect("a console block starts with a command").printed.push(text),
        }
    }
    examples
}

/// Splits as a shell would, for quotes and a closing comment. Whatever else a shell would interpret is refused.
fn words(command: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in command.chars() {
        match (quote, character) {
            (None, '#') if word.is_none() => break,
            (None, ' ') => words.extend(word.take()),
            (None, '\'' | '"') => (quote, word) = (Some(character), word.or(Some(String::new()))),
            (Some(open), _) if open == character => quote = None,
            (None, '|' | '&' | ';' | '<' | '>' | '(' | ')' | '\\' | '*') | (None | Some('"'), '$' | '`') => {
                panic!("a shell would interpret the {character} in: {command}")
            }
            _ => word.get_or_insert_default().push(character),
        }
    }
    assert_eq!(quote, None, "a quote is left open in: {command}");
    words.into_iter().chain(word).collect()
}

/// What the command printed, if that is not what the page shows.
fn mismatch(scratch: &Scratch, example: &Example<'_>) -> Option<String> {
    let words = words(example.command);
    let must_fail = example.printed.first().is_some_and(|line| line.starts_with("error:"));
    let run = |program, arguments| {
        let finished = scratch.run_program(program, arguments);
        if finished.status == 0 { (finished.stdout, false) } else { (finished.stderr, true) }
    };
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (printed, failed) = match &words[..] {
        ["cellsum", arguments @ ..] => run(env!("CARGO_BIN_EXE_cellsum"), arguments),
        ["circ-dot", arguments @ ..] => run(env!("CARGO_BIN_EXE_circ-dot"), arguments),
        ["cat", file] => (scratch.read(file), false),
        _ => panic!("only cellsum, circ-dot and cat may stand in a console block: {}", example.command),
    };
    let lines: Vec<&str> = printed.lines().collect();
    let agrees = match &example.printed[..] {
        [shown @ .., "..."] => lines.starts_with(shown),
        shown => lines == shown,
    };
    (!agrees || failed != must_fail).then(|| lines[..lines.len().min(40)].join("\n"))
}

#[test]
fn every_command_prints_what_its_page_shows() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for name in files_in(".").into_iter().chain(files_in("docs")).filter(|name| name.ends_with(".md")) {
        let (page, scratch) = (std::fs::read_to_string(in_repository(&name)).unwrap(), Scratch::new());
        scratch.copy_folder("circuits").copy_folder("tests/cases");
        for example in examples(&page) {
            let fault = |printed| format!("{name}:{}: `{}` printed\n{printed}", example.line, example.command);
            faults.extend(mismatch(&scratch, &example).map(fault));
            count += 1;
        }
    }
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_wrong_page_is_noticed() {
    let page = "```console\n$ cat 'a b' # note\n1\n...\n$ cat \"a b\"\n1\n$ cellsum eval none\n```\n$ cat none\n";
    let scratch = Scratch::new();
    scratch.write("a b", "1\n2\n");
    let wrong: Vec<bool> = examples(page).iter().map(|example| mismatch(&scratch, example).is_some()).collect();
    assert_eq!(wrong, [false, true, true]);
}

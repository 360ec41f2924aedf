//! Help texts and shell completions.

use crate::command::Scratch;

/// The commands that the main help lists.
fn commands(scratch: &Scratch) -> Vec<String> {
    let help = scratch.output(&["--help"]);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    let names: Vec<String> = names.map(String::from).collect();
    assert!(names.len() >= 9, "{help}");
    names
}

#[test]
fn the_help_of_every_command_has_an_example_of_it() {
    let scratch = Scratch::new();
    for command in commands(&scratch) {
        let help = scratch.output(&[&command, "--help"]);
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("\n  cellsum {command} ")), "{help}");
    }
}

#[test]
fn completions_know_every_command() {
    let scratch = Scratch::new();
    let commands = commands(&scratch);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = scratch.output(&["completions", shell]);
        assert!(commands.iter().all(|command| script.contains(command)) && script.contains("max-memory"), "{shell}");
    }
    scratch.refuses(&["completions", "dos"], 2, &["bash"]);
}

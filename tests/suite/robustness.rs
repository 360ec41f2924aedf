//! Limits, and the ways in which files, pipes and the system fail.

use cellsum::{Arithmetic, Circuit, Control, ErrorKind, Event, Options, Theory};

use crate::command::Scratch;

const SMOKERS: &str = "\\forall X: (\\forall Y: (sm(X) & fr(X,Y) -> sm(Y)))\n";

fn nested(template: &str, innermost: &str, levels: usize) -> String {
    let (before, after) = template.split_once('@').unwrap();
    format!("{}{innermost}{}", before.repeat(levels), after.repeat(levels))
}

#[test]
fn the_deepest_nesting_works_on_a_small_stack() {
    let formula = nested("~(P(X) <-> Q(X) | P(X) & @ -> Q(X))", "P(X)", 999);
    // Each level is x ↦ 1 − 1/x, whose third power is the identity.
    let weight = nested("1 - 1/(@)", "i", 999);
    let inexact = nested("2 - pi/exp(pi + @)", "2", 999);
    let work = move || {
        let text = format!("\\forall X: ({formula})\nV = 2\n[{weight}] 1 P");
        let compiled = Circuit::compile(&Theory::parse(&text).unwrap()).unwrap();
        let circuit = Circuit::from_bytes(&compiled.to_bytes()).unwrap();
        let shallow = Theory::parse("\\forall X: (~(P(X) <-> Q(X) | P(X) & P(X) -> Q(X)))\nV = 2\n[i] 1 P").unwrap();
        let (shallow, options) = (Circuit::compile(&shallow).unwrap(), Options::new());
        assert_eq!(circuit.eval(&options).unwrap().to_string(), shallow.eval(&options).unwrap().to_string());
        assert_eq!(compiled.prob(&format!("\\forall X: ({formula})"), &options).unwrap().to_string(), "1");
        assert_eq!(circuit.dist(&[&formula], &options).unwrap().rows().len(), 1);

        let real = Options::new().arithmetic(Arithmetic::Real);
        let alone = circuit.eval(&real.clone().weight("P", &inexact)).unwrap().to_string();
        let on_workers = circuit.evaluator(&["P"], &real).unwrap().eval(&[[&inexact]; 2]).unwrap();
        assert!(on_workers.iter().all(|value| value.to_string() == alone));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn limits_have_status_3() {
    let scratch = Scratch::new();
    scratch.write("s.wfomcs", SMOKERS).write("large.wfomcs", " ".repeat((16 << 20) + 1));
    scratch.write("deep.wfomcs", nested("(@)", "A", 1001));
    scratch.write("long.wfomcs", format!("A\n{} 1 A", "9".repeat(100_001)));
    scratch.refuses(&["eval", "large.wfomcs"], 3, &["16 MiB"]);
    scratch.refuses(&["eval", "deep.wfomcs"], 3, &["1,000 levels"]);
    scratch.refuses(&["eval", "long.wfomcs"], 3, &["100,000 digits"]);
    scratch.refuses(&["eval", "s.wfomcs", "-n", "99999999999999999999999"], 3, &["at most"]);
    scratch.refuses(&["eval", "s.wfomcs", "-n", "2000", "--max-memory", "100K"], 3, &["--max-memory"]);
    scratch.refuses(&["eval", "s.wfomcs", "-n", "20000", "--timeout", "0.05"], 3, &["timeout"]);
    scratch.refuses(&["eval", "s.wfomcs", "-n", "2", "--digits", "4000000000"], 2, &["digits"]);
}

#[test]
fn the_longest_decimal_is_read() {
    let theory = Theory::parse(&format!("A\nV = 1\n0.{} 1 A", "3".repeat(99_999))).unwrap();
    let count = Circuit::compile(&theory).unwrap().eval(&Options::new().arithmetic(Arithmetic::Real).digits(3));
    assert_eq!(count.unwrap().to_string(), "3.33e-1");
}

#[test]
fn billions_of_cells_are_refused_before_they_fill_the_memory() {
    let rule = |k| format!("\\forall X: (P{k}(X) <-> \\exists_{{=1}} Y: (E{k}(X,Y) & Q(Y)))");
    let theory = Theory::parse(&(0..30).map(rule).collect::<Vec<_>>().join(" & ")).unwrap();
    let error = Circuit::compile_with(&theory, &[], &Control::default().max_memory(16 << 30)).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("too many cases"), "{error}");
}

#[test]
fn long_jobs_are_announced_once() {
    let (notes, received) = std::sync::mpsc::channel();
    let stopper = Control::default();
    let control = stopper.clone().listen(move |event| {
        if let Event::Note(note) = event {
            notes.send(note.to_owned()).unwrap();
            stopper.cancel();
        }
    });
    let circuit = Circuit::compile(&Theory::parse(SMOKERS).unwrap()).unwrap();
    let options = Options::new().size(5000).weight("fr", "pi").digits(60_000).control(control);
    assert_eq!(circuit.eval(&options).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(received.try_iter().filter(|note| note.contains("estimated to take")).count(), 1);
}

#[test]
fn evidence_and_sizes_combine_as_expected() {
    let scratch = Scratch::new();
    let facts = |prefix: &str| (0..3000).map(|k| format!("sm({prefix}{k})\n")).collect::<String>();
    scratch.write("own.db", facts("ann")).write("numbered.db", facts("people"));
    let theory = "\\forall X: (sm(X) | ~sm(X))\n";
    scratch.write("open.wfomcs", theory).write("four.wfomcs", format!("{theory}people = 4"));
    for database in ["own.db", "numbered.db"] {
        for file in ["open.wfomcs", "four.wfomcs"] {
            assert_eq!(scratch.output(&["eval", file, "-n", "3010", "--evidence", database]), "1024");
        }
        assert_eq!(scratch.output(&["eval", "open.wfomcs", "--evidence", database, "-w", "sm=-1"]), "1");
        scratch.refuses(&["eval", "four.wfomcs", "--evidence", database], 1, &["at least 3000"]);
    }
    scratch.write("listed.wfomcs", format!("{theory}people = {{ann, bob}}\nsm(ann)"));
    assert_eq!(scratch.output(&["eval", "listed.wfomcs", "-n", "5"]), "16");
    scratch.write("constant.wfomcs", format!("{theory}sm(ann)"));
    scratch.refuses(&["eval", "constant.wfomcs"], 2, &["no domain size"]);
}

#[test]
fn patterns_of_evidence_that_weigh_the_same_are_one_group() {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..11).map(|bit| format!("P{bit}")).collect();
    let fact = |element: usize, bit: usize| format!("{}P{bit}(e{element})\n", ["!", ""][element >> bit & 1]);
    scratch.write("e.db", (0..11 << 11).map(|index| fact(index / 11, index % 11)).collect::<String>());
    scratch.write("t.wfomcs", format!("\\forall X: ({}(X) | Z(X))", names.join("(X) | ")));
    // Z is free for all elements but the first, and 2^2047 ≡ 2 modulo 7.
    let arguments = ["eval", "t.wfomcs", "--evidence", "e.db", "--ring", "mod:7", "--max-memory", "20M"];
    assert_eq!(scratch.output(&arguments), "2");
}

#[test]
fn a_users_text_stays_text() {
    let scratch = Scratch::new();
    scratch.write("t.mln", "t = {1, \"a,\\b\"}\nP(t)\n0 P(x)");
    assert!(scratch.output(&["dist", "t.mln", "--of", "P(x) ^\nP(y)"]).starts_with("P(x) ^ P(y),weight\n"));
    assert!(scratch.output(&["prob", "t.mln", "--query", "P"]).ends_with("\"P(\"\"a,\\b\"\")\",1/2"));
    let objects = scratch.output(&["prob", "t.mln", "--query", "P", "--json"]);
    let last: serde_json::Value = serde_json::from_str(objects.lines().last().unwrap()).unwrap();
    assert_eq!(last["atom"], "P(\"a,\\b\")");
    scratch.write("n.mln", "t = {-1, 1}\nP(t)\n0 P(x)");
    assert!(scratch.output(&["dist", "n.mln", "--of=-1 = x ^ P(x)"]).starts_with("'-1 = x"));
}

#[cfg(target_os = "linux")]
mod system {
    use std::io::{BufRead, BufReader, Write};
    use std::process::{Command, Stdio};

    use super::SMOKERS;
    use crate::command::Scratch;

    const PROGRAM: &str = env!("CARGO_BIN_EXE_cellsum");

    fn with_smokers() -> Scratch {
        let scratch = Scratch::new();
        scratch.write("s.wfomcs", format!("{SMOKERS}V = 2"));
        scratch
    }

    #[test]
    fn odd_files_end_in_an_answer_or_a_message() {
        let scratch = with_smokers();
        let cases = [
            (r#""$0" compile s.wfomcs && cat s.circ | "$0" eval /dev/stdin"#, 0, "48"),
            (r#"cat s.wfomcs | "$0" eval /dev/stdin"#, 0, "48"),
            (r#"f=$(printf 'caf\351'); cp s.wfomcs $f.wfomcs; "$0" compile $f.wfomcs; "$0" eval $f.circ"#, 0, "48"),
            (r#""$0" eval s.wfomcs -w "$(printf '\351=1')""#, 2, "UTF-8"),
            (r#""$0" eval ."#, 1, "directory"),
            (r#""$0" eval /dev/zero"#, 3, "16 MiB"),
            (r#"ln -s /dev/zero z.circ; "$0" eval z.circ"#, 1, "magic number"),
            (r#"cat s.circ /dev/zero | "$0" eval /dev/stdin"#, 1, "damaged"),
            (r#""$0" eval s.wfomcs --weights /dev/zero"#, 3, "16 MiB"),
            (r#""$0" eval s.wfomcs > /dev/full"#, 1, "cannot write"),
            (r#""$0" compile s.wfomcs -o /dev/full"#, 1, "cannot write"),
            (r#""$0" compile s.wfomcs -o nowhere/s.circ"#, 1, "cannot write nowhere/s.circ"),
            (r#"ln -s s.wfomcs soft; "$0" compile s.wfomcs -o soft"#, 2, "also an input"),
            (r#"ln s.wfomcs hard; "$0" compile s.wfomcs -o hard"#, 2, "also an input"),
            (r#"ulimit -v 400000; "$0" eval s.wfomcs -n 3000000"#, 3, "the limit is 146.5 MiB"),
            (r#"ulimit -v 150000; (echo sm; seq 9000) | "$0" eval s.wfomcs --ring mod:7 --weights -"#, 0, "9000,"),
            // No thread can get such a stack.
            (r#"printf 'sm\n1\n1\n1\n' | RUST_MIN_STACK=1000000000000000 "$0" eval s.wfomcs --weights -"#, 0, "3,48"),
        ];
        for (script, status, words) in cases {
            let finished = scratch.shell(script);
            let text = if status == 0 { &finished.stdout } else { &finished.stderr };
            assert!(finished.status == status && text.contains(words), "{script}: {finished:?}");
        }
    }

    #[test]
    fn an_open_stream_is_appended_to_and_links_are_followed() {
        let scratch = with_smokers();
        for output in ["/dev/stdout >>log", "/dev/stderr 2>>log", "/dev/fd/3 3>>log", "log >>log"] {
            scratch.write("log", "earlier\n").shell(&format!(r#""$1" s.wfomcs -o {output}"#));
            assert!(scratch.read("log").starts_with("earlier\ndigraph"), "{output}");
        }
        scratch.shell(r#"(echo first; "$1" s.wfomcs -o /dev/stdout; echo last) > log"#);
        assert!(scratch.read("log").starts_with("first\ndigraph") && scratch.read("log").ends_with("}\nlast\n"));

        scratch.shell(r#"mkdir d; ln -s ../new.dot d/link; ln -s d/link outer; "$1" s.wfomcs -o outer"#);
        assert!(scratch.path("outer").is_symlink() && scratch.read("new.dot").starts_with("digraph"));
        let finished = scratch.shell(r#"ln -s loop loop; "$1" s.wfomcs -o loop"#);
        assert!(finished.status == 1 && scratch.path("loop").is_symlink(), "{finished:?}");
    }

    #[test]
    fn a_closed_pipe_ends_the_program_quietly() {
        let script = r#"(echo sm; yes 1) | ("$0" eval s.wfomcs --weights -; echo $? >&2) | head -n 2"#;
        let finished = with_smokers().shell(script);
        assert_eq!((finished.stdout.as_str(), finished.stderr.as_str()), ("row,value\n1,48\n", "0\n"));
    }

    #[test]
    fn a_write_that_fails_or_is_killed_leaves_the_old_file_alone() {
        let scratch = Scratch::new();
        scratch.write("s.wfomcs", format!("{SMOKERS}# {}", "x".repeat(9000))).write("s.circ", "old");
        // Past the limit on a file's size a write draws a fatal signal, or fails if that is ignored.
        for signal in ["", "trap '' XFSZ;"] {
            let finished = scratch.shell(&format!(r#"({signal} ulimit -f 1; "$0" compile s.wfomcs) || ls -A"#));
            assert_eq!((finished.stdout.as_str(), scratch.read("s.circ").as_str()), ("s.circ\ns.wfomcs\n", "old"));
        }
    }

    #[test]
    fn rows_from_a_pipe_are_answered_as_they_come() {
        let scratch = with_smokers();
        let mut command = Command::new(PROGRAM);
        command.arg("eval").arg(scratch.path("s.wfomcs")).args(["--weights", "-", "--json", "--timeout", "60"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut input, mut answers) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        writeln!(input, "sm").unwrap();
        for row in 1..=6 {
            input.write_all(b"1\r\n,\r\n").unwrap();
            assert!(answers.next().unwrap().unwrap().starts_with(&format!(r#"{{"row":{row},"n":2,"value":"48""#)));
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

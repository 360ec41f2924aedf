//! A job that runs in shards merges to what it prints whole, and parts that do not belong are refused.

use cellsum::{Control, Merged, Part};

use crate::command::Scratch;
use crate::robustness_exercise::reseal;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("f.wfomcs", "\\forall X: (\\exists Y: (E(X,Y) & P(Y)))\nV = 6\n2/3 -5 E")
        .write("none.wfomcs", "\\exists X: (P(X) & ~P(X))\nV = 3")
        .write("two.mln", "a = {A, B}\nb = {C}\nR(a, b)\n0.5 R(x, y)")
        .write("rows.csv", "P,~E\n1,2\n0.5,\n\n-3,1/7\n0,1\n4,4\n")
        .write("empty.csv", "P\n");
    scratch
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// Writes each shard's part, and gives their names from the last to the first.
fn split(scratch: &Scratch, job: &str, count: u32) -> String {
    let run = |number: u32| {
        assert_eq!(scratch.output(&words(&format!("{job} --shard {number}/{count} -o {number}.part"))), "");
        format!("{number}.part")
    };
    (1..=count).rev().map(run).collect::<Vec<_>>().join(" ")
}

#[test]
fn merging_prints_what_the_whole_job_prints() {
    let scratch = scratch();
    for job in [
        "eval f.wfomcs -n 40 --digits 20",
        "eval f.wfomcs -n 0",
        "eval f.wfomcs -n 20 -w P=root(1/5)",
        "eval none.wfomcs",
        "dist f.wfomcs -n 20 --of P",
        "dist f.wfomcs --of P --of E(X,X) --normalize",
        "dist f.wfomcs --of E -w P=i --method lagrange",
        "dist none.wfomcs --of P",
        "eval f.wfomcs -n 2..6",
        "eval f.wfomcs -n 0..4 -w P=exp(i) --digits 20",
        "eval two.mln -n b=1..4",
        "eval f.wfomcs --weights rows.csv",
        "eval f.wfomcs --weights rows.csv --ring real",
        "eval f.wfomcs --weights rows.csv --ring mod:101",
        "eval f.wfomcs --weights empty.csv",
    ] {
        let whole = ["", " --json"].map(|flag| (flag, scratch.output(&words(&format!("{job}{flag}")))));
        for count in [1, 3, 7] {
            let parts = split(&scratch, job, count);
            for (flag, expected) in &whole {
                assert_eq!(&scratch.output(&words(&format!("merge {parts}{flag}"))), expected, "{job} in {count}");
            }
        }
    }
}

#[test]
fn shards_share_the_work_and_need_no_theory_to_merge() {
    let (scratch, job) = (scratch(), "dist f.wfomcs -n 60 --of P");
    let whole = scratch.output(&words(&format!("{job} --plot whole.svg")));
    let size = |name: &str| scratch.path(name).metadata().unwrap().len();
    split(&scratch, job, 1);
    let undivided = size("1.part");
    split(&scratch, job, 3);
    assert!(["1.part", "2.part", "3.part"].iter().all(|name| size(name) < undivided / 2));

    scratch.output(&words("compile f.wfomcs"));
    scratch.output(&words("dist f.circ -n 60 --of P --ring exact --threads 1 --shard 2/3 -o 2.part"));
    ["f.wfomcs", "f.circ"].iter().for_each(|name| std::fs::remove_file(scratch.path(name)).unwrap());
    assert_eq!(scratch.output(&words("merge 1.part 2.part 3.part --plot merged.svg")), whole);
    assert_eq!(scratch.read("merged.svg"), scratch.read("whole.svg"));
}

#[test]
fn missing_repeated_and_damaged_parts_are_named() {
    let scratch = scratch();
    split(&scratch, "eval f.wfomcs -n 30", 3);
    let bytes = std::fs::read(scratch.path("2.part")).unwrap();
    let mut flipped = bytes.clone();
    flipped[bytes.len() - 3] ^= 4;
    scratch.write("copy.part", &bytes).write("cut.part", &bytes[..40]).write("flipped.part", flipped);
    scratch.output(&words("eval f.wfomcs --shard 2/4294967295 -o lone.part"));
    for (parts, cause) in [
        ("1.part 3.part", "shard 2/3 is missing"),
        ("2.part", "shards 1/3, 3/3 are missing"),
        ("lone.part", "and 4294967284 more are missing"),
        ("1.part 2.part copy.part 3.part", "copy.part repeats shard 2/3, which 2.part holds"),
        ("1.part cut.part 3.part", "cut.part is cut short"),
        ("1.part flipped.part 3.part", "flipped.part is damaged"),
        ("1.part f.wfomcs 3.part", "f.wfomcs is not a part"),
        ("1.part absent.part", "cannot read absent.part"),
    ] {
        scratch.refuses(&words(&format!("merge {parts}")), 1, &[cause]);
    }
}

#[test]
fn a_foreign_part_is_named_with_what_differs() {
    let scratch = scratch();
    scratch.write("other.csv", scratch.read("rows.csv").replace("4,4", "4,5")).write("facts.db", "P(V0)");
    let (count, rows) = ("eval f.wfomcs", "eval f.wfomcs --weights rows.csv");
    for (job, foreign, cause) in [
        (count, "eval none.wfomcs -n 6 --shard 1/3", "theory"),
        (count, "eval f.wfomcs --evidence facts.db --shard 1/3", "evidence"),
        (count, "eval f.wfomcs -n 7 --shard 1/3", "domain size"),
        (count, "eval f.wfomcs -w P=-1 --shard 1/3", "weights"),
        (count, "eval f.wfomcs --shard 1/4", "number of shards"),
        (count, "dist f.wfomcs --of P --shard 1/3", "command"),
        (rows, "eval f.wfomcs --weights other.csv --shard 1/3", "rows"),
        (rows, "eval f.wfomcs --weights rows.csv --ring real --shard 1/3", "ring"),
        (rows, "eval f.wfomcs --weights rows.csv --digits 5 --shard 1/3", "digits"),
    ] {
        split(&scratch, job, 3);
        scratch.output(&words(&format!("{foreign} -o odd.part")));
        scratch.refuses(
            &words("merge odd.part 2.part 3.part"),
            1,
            &["odd.part is from another job than 2.part", cause],
        );
    }
    split(&scratch, "dist f.wfomcs -n 30 --of P --of E(X,X)", 2);
    scratch.output(&words("dist f.wfomcs -n 30 --of P --of E(X,X) --method lagrange --shard 2/2 -o odd.part"));
    scratch.refuses(&words("merge 1.part odd.part"), 1, &["odd.part followed another plan"]);
}

#[test]
fn what_cannot_be_split_or_written_is_refused() {
    let scratch = scratch();
    for (arguments, status, cause) in [
        ("eval f.wfomcs --shard 0/4 -o x", 2, "from 1/4 to 4/4"),
        ("eval f.wfomcs --shard 5/4 -o x", 2, "from 1/4 to 4/4"),
        ("eval f.wfomcs --shard 0/0 -o x", 2, "at least one shard"),
        ("eval f.wfomcs --shard -1/4 -o x", 2, "I from 1 to N"),
        ("eval f.wfomcs --shard 1/2", 2, "--output"),
        ("eval f.wfomcs -o x", 2, "--shard"),
        ("eval f.wfomcs --ring real --shard 1/2 -o x", 2, "cannot be split"),
        ("eval f.wfomcs --ring mod:7 --shard 1/2 -o x", 2, "cannot be split"),
        ("dist f.wfomcs --of P -w P=pi --shard 1/2 -o x", 2, "cannot be split"),
        ("dist f.wfomcs --of P --method dft --shard 1/2 -o x", 2, "dft"),
        ("dist f.wfomcs --of P --plot x.svg --shard 1/2 -o x", 2, "--plot"),
        ("eval f.wfomcs --shard 1/2 -o f.wfomcs", 2, "also an input"),
        ("eval f.wfomcs --weights rows.csv --shard 1/2 -o rows.csv", 2, "also an input"),
        ("eval f.wfomcs --weights rows.csv --ring mod:7 --shard 1/2 -o x", 1, "rows.csv: row 3"),
        ("eval f.wfomcs --shard 1/2 -o nowhere/x", 1, "no folder nowhere"),
    ] {
        scratch.refuses(&words(arguments), status, &[cause]);
        assert!(!scratch.path("x").exists());
    }
}

#[test]
fn a_changed_part_with_a_valid_checksum_causes_no_panic() {
    let (scratch, control) = (scratch(), Control::default().max_memory(1 << 22));
    let (mut random, mut causes) = (fastrand::Rng::with_seed(3), String::new());
    for job in ["eval f.wfomcs -n 9", "dist f.wfomcs -n 3 --of P -w P=i --normalize", "eval f.wfomcs -n 1..3"] {
        split(&scratch, job, 1);
        let original = std::fs::read(scratch.path("1.part")).unwrap();
        for _ in 0..1500 {
            let (mut bytes, at) = (original.clone(), random.usize(24..original.len()));
            let huge = vec![253, 254, 255, 255, 255, 255, 255, 255, 127];
            let new = random.choice([vec![bytes[at] ^ 1], vec![0], vec![2], vec![251, 255, 127], huge]).unwrap();
            bytes.splice(at..=at, new);
            reseal(&mut bytes);
            match Part::from_bytes(&bytes, "x").and_then(|part| Part::merge(&[part], &control)) {
                Ok(Merged::Count(count)) => drop(count.to_string()),
                Ok(_) => {}
                Err(error) => causes += &error.to_string(),
            }
        }
    }
    assert!(["does not fit its job", "spare prime", "their primes"].iter().all(|cause| causes.contains(cause)));
}

#[test]
fn renamed_copies_make_one_job() {
    let scratch = scratch();
    scratch.write("g.wfomcs", scratch.read("f.wfomcs")).write("f.db", "P(V0)").write("g.db", "P(V0)");
    scratch.output(&words("eval f.wfomcs --evidence f.db --shard 1/2 -o 1.part"));
    scratch.output(&words("eval g.wfomcs --evidence g.db --shard 2/2 -o 2.part"));
    assert_eq!(scratch.output(&words("merge 1.part 2.part")), scratch.output(&words("eval f.wfomcs --evidence f.db")));
}

//! `dist --plot`

use cellsum::{Arithmetic, Circuit, ErrorKind, Options, Theory};

use crate::command::Scratch;

const FREE: &str = r"\forall X: (P(X) | ~P(X) | Q(X))";

fn plot(theory: &str, formulas: &[&str], options: &Options) -> cellsum::Result<String> {
    Circuit::compile(&Theory::parse(theory)?)?.dist(formulas, options)?.to_svg()
}

/// The height of each bar of a colour.
fn bars(svg: &str, colour: &str) -> Vec<f64> {
    let height = |line: &str| line.split_once("height=\"")?.1.split_once('"')?.0.parse().ok();
    svg.lines().filter(|line| line.starts_with("<rect") && line.contains(colour)).filter_map(height).collect()
}

const BLUE: &str = "#3468A8";
const RED: &str = "#C84E3C";

#[test]
fn bars_are_as_tall_as_their_weights_and_negative_ones_differ() {
    let svg = plot(FREE, &["P"], &Options::new().size(4).weight("P", -1)).unwrap();
    let (positive, negative) = (bars(&svg, BLUE), bars(&svg, RED));
    assert_eq!((positive.len(), negative.len()), (3, 2));
    for (height, binomial) in positive.iter().chain(&negative).zip([1.0, 6.0, 1.0, 4.0, 4.0]) {
        assert!((height - positive[1] * binomial / 6.0).abs() < 1.5, "{positive:?} {negative:?}");
    }
}

#[test]
fn awkward_tables_say_how_they_are_shown() {
    let cases: [(&str, &[&str], Options, &[&str]); 6] = [
        ("[0, pi*i] H(X)", &["H"], Options::new().size(2000), &["units of 10⁶⁰⁰", "steps of 2", "cut off"]),
        (FREE, &["P"], Options::new().size(3).weight("P", "i"), &["|weight|"]),
        (FREE, &["P"], Options::new().size(0), &["count of P"]),
        (r"\exists X: (P(X) & ~P(X))", &["P"], Options::new().size(3), &["no models"]),
        (FREE, &["P", "Q"], Options::new().size(3).weight("P", -1), &["red is negative"]),
        (FREE, &["P", "Q"], Options::new().size(2).weight("P", "1e-4000"), &["count of Q", "10⁻⁸⁰⁰⁰"]),
    ];
    for (theory, formulas, options, texts) in cases {
        let svg = plot(theory, formulas, &options).unwrap();
        texts.iter().for_each(|text| assert!(svg.contains(text), "{text} is not in {svg}"));
        assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}

#[test]
fn a_table_of_100_000_rows_makes_a_small_file() {
    let svg = plot(FREE, &["P", "Q"], &Options::new().size(320).arithmetic(Arithmetic::Real)).unwrap();
    assert!(svg.contains("largest of 3 × 3") && svg.len() < 1 << 20);
}

#[test]
fn the_command_prints_the_table_too_and_escapes_the_formula() {
    let scratch = Scratch::new();
    let arguments = ["dist", "t.wfomcs", "-n", "1", "--of", "P(X) <-> P(X) & Q(X)", "--normalize", "--plot", "t.svg"];
    assert!(scratch.write("t.wfomcs", FREE).output(&arguments).ends_with("0,1/4\n1,3/4"));
    let svg = scratch.read("t.svg");
    assert!(svg.contains("P(X) &lt;-&gt; P(X) &amp; Q(X)") && svg.contains("probability"), "{svg}");
}

#[test]
fn what_has_no_picture_is_refused_before_the_theory_is_read() {
    let scratch = Scratch::new();
    scratch.refuses(&["dist", "none", "--of", "P", "--of", "Q", "--of", "R", "--plot", "t.svg"], 2, &["one or two"]);
    scratch.refuses(&["dist", "none", "--of", "P", "--ring", "mod:7", "--plot", "t.svg"], 2, &["residues"]);
    scratch.write("t", FREE).refuses(&["dist", "t", "-n", "2", "--of", "P", "--plot", "t"], 2, &["also an input"]);
    assert_eq!(scratch.read("t"), FREE);
    let residues = Options::new().size(2).arithmetic(Arithmetic::Modular(7));
    assert_eq!(plot(FREE, &["P"], &residues).unwrap_err().kind(), ErrorKind::Usage);
}

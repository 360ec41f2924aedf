//! `dist --plot`

use cellsum::{Arithmetic, Circuit, Distribution, ErrorKind, Options, Scale, Theory};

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

#[test]
fn a_logarithmic_axis_shows_powers_of_ten() {
    let circuit = Circuit::compile(&Theory::parse(FREE).unwrap()).unwrap();
    let table = circuit.dist(&["P"], &Options::new().size(1).weight("P", "1e6")).unwrap();
    let svg = Distribution::plot(&[("", &table)], Scale::Logarithmic).unwrap();
    // From 10⁰, up to 2 and to 2·10⁶.
    let heights = bars(&svg, BLUE);
    assert!(svg.contains("10⁶") && (heights[1] / heights[0] - 6.301 / 0.301).abs() < 2.0, "{heights:?}");
}

#[test]
fn bars_leave_the_zeros_between_them_open() {
    let svg = plot("[0, pi*i] H(X)", &["H"], &Options::new().size(10)).unwrap();
    let number =
        |line: &str, name: &str| line.split_once(name).unwrap().1.split_once('"').unwrap().0.parse::<f64>().unwrap();
    let bars = Vec::from_iter(
        svg.lines().filter(|line| line.contains(BLUE)).map(|line| [" x=\"", "width=\""].map(|name| number(line, name))),
    );
    assert!(bars.len() == 6 && 2.0 * bars[0][1] <= bars[1][0] - bars[0][0], "{bars:?}");
}

#[test]
fn rows_of_weights_give_one_distribution_each() {
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", FREE).write("w.csv", "P,name\n2,twice\n-1/3,odd\n").write("bad.csv", "P\n1\n-1\n");
    let dist = |more: &'static [&str]| [&["dist", "t.wfomcs", "-n", "1", "--of", "P", "--weights"], more].concat();
    let table = scratch.output(&dist(&["w.csv", "--keep", "name", "--plot", "t.svg", "--log"]));
    assert_eq!(table, "row,name,P,weight\n1,twice,0,2\n1,twice,1,4\n2,odd,0,2\n2,odd,1,-2/3");
    assert!(["twice", "odd"].iter().all(|name| scratch.read("t.svg").contains(name)));
    assert!(
        scratch
            .output(&dist(&["w.csv", "--keep", "name", "--json"]))
            .starts_with(r#"{"row":1,"name":"twice","counts":[0],"#)
    );
    assert!(scratch.run(&dist(&["bad.csv", "--normalize"])).stderr.contains("row 2"));
    scratch.refuses(&dist(&["bad.csv", "--of", "Q", "--plot", "t.svg"]), 2, &["single formula"]);
    scratch.refuses(&dist(&["bad.csv", "--plot", "bad.csv"]), 2, &["also an input"]);
}

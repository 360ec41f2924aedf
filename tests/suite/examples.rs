//! The theories in circuits/, against counts that are known by other means.

use cellsum::{Circuit, Options};

use crate::command::{Scratch, files_in, in_repository};

fn load(name: &str) -> Circuit {
    Circuit::open(in_repository(&format!("circuits/{name}.circ")), &Default::default(), &Default::default()).unwrap()
}

fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-10, "{found} is not {expected}");
}

#[test]
fn the_compiled_circuits_are_up_to_date() {
    let scratch = Scratch::new();
    scratch.copy_folder("circuits");
    for theory in files_in("circuits") {
        let Some((stem, "wfomcs" | "mln")) = theory.rsplit_once('.') else { continue };
        scratch.output(&["compile", &theory, "-o", "fresh.circ"]);
        let (fresh, stored) =
            (std::fs::read(scratch.path("fresh.circ")).unwrap(), in_repository(&format!("{stem}.circ")));
        if std::env::var_os("UPDATE_CIRCUITS").is_some() {
            std::fs::write(&stored, &fresh).unwrap();
        }
        assert!(
            std::fs::read(&stored).ok() == Some(fresh),
            "{stem}.circ is stale: run this test with UPDATE_CIRCUITS=1"
        );
    }
}

#[test]
fn the_examples_have_their_known_counts() {
    let known: [(&str, u64); 10] = [
        ("classifier", 3_908_990_664_704),
        ("functions", 10u64.pow(10)),
        ("regular-3", 11_180_820),
        // For each of the 10 sets M there are 4³ maps with no fixed point, of which 3·4 swap two elements.
        ("anti-involutive", 10 * (64 - 3 * 4)),
        ("derangements", 1_334_961),
        ("rooted-trees", 9u64.pow(8)),
        ("coloured-trees", 10u64.pow(8) * 3 * 2u64.pow(9)),
        ("even-heads", 2 * 2u64.pow(9)),
        ("round-table", 3_628_800 * 123),
        ("transitive", 3994),
    ];
    for (name, count) in known {
        assert_eq!(load(name).eval(&Options::new()).unwrap().to_integer(), Some(count.into()), "{name}");
    }
    assert_eq!(load("die").eval(&Options::new()).unwrap().to_integer(), Some(21u128.pow(20).into()));
    assert_eq!(load("films").eval(&Options::new()).unwrap().to_string(), "7857078272/729");
}

/// Table 1 of van Bremen and Kuželka, "Lifted Inference with Tree Axioms": n = 2 to 9, with 1, 2 and 3 leaves.
#[test]
fn rooted_trees_by_leaves_are_as_published() {
    let table: [&[u64]; 8] = [
        &[2],
        &[6, 3],
        &[24, 36, 4],
        &[120, 360, 140],
        &[720, 3600, 3000],
        &[5040, 37800, 54600],
        &[40320, 423_360, 940_800],
        &[362_880, 5_080_320, 16_087_680],
    ];
    for (published, n) in table.into_iter().zip(2..) {
        let by_leaves = load("rooted-trees").dist(&["Leaf"], &Options::new().size(n)).unwrap();
        let found = by_leaves.rows().take(3).map(|(leaves, trees)| (leaves[0], trees.to_integer().unwrap()));
        assert!(found.eq((1..).zip(published.iter().map(|&trees| trees.into()))), "n = {n}");
    }
}

/// Sums over the worlds of three people. `weigh` gets the friendships, in which bit 3x + y is fr(x,y).
fn smokers_by_enumeration(smoker: f64, obeying: f64, weigh: impl Fn(u32) -> f64) -> f64 {
    let world = |friends: u32, smokes: u32| {
        let breaks = |pair: &u32| friends >> pair & smokes >> (pair / 3) & !smokes >> (pair % 3) & 1 == 1;
        weigh(friends)
            * smoker.powi(smokes.count_ones() as i32)
            * obeying.powi(9 - (0..9).filter(breaks).count() as i32)
    };
    (0..512).flat_map(|friends| (0..8).map(move |smokes| world(friends, smokes))).sum()
}

#[test]
fn the_smokers_agree_with_enumeration() {
    let [a, b, c] = [0b000_001_010, 0b001_000_100, 0b010_100_000];
    let trees: [u32; 3] = [a | b, a | c, b | c];
    let is_tree = |friends| f64::from(trees.contains(&friends));
    let nobody_alone = |friends| is_tree(friends) + f64::from(friends == a | b | c);
    let near_a_tree = |friends: u32| {
        let agreement = |tree: &u32| f64::from(9 - (tree ^ friends).count_ones()).exp();
        f64::from(friends & 0b100_010_001 == 0) * trees.iter().map(agreement).sum::<f64>()
    };
    let (smoker, obeying) = ((-0.5f64).exp(), 0.25f64.exp());
    for (name, expected) in [
        ("smokers", smokers_by_enumeration(2.0, 3.0, nobody_alone)),
        ("friends", smokers_by_enumeration(smoker, obeying, nobody_alone)),
        ("friends-tree", smokers_by_enumeration(smoker, obeying, is_tree)),
        ("friends-soft-tree", smokers_by_enumeration(smoker, obeying, near_a_tree)),
    ] {
        assert_close(load(name).eval(&Options::new().size(3)).unwrap().to_f64().unwrap(), expected);
    }
}

#[test]
fn the_eight_smokers_agree_with_enumeration() {
    // People are numbered by their initials. Anna and Edward smoke.
    let friendships = [(0, 1), (0, 4), (0, 5), (0, 6), (1, 2), (2, 3), (4, 5), (6, 7)];
    let weight = |smokes: u32| {
        let quarrels = friendships.iter().filter(|(x, y)| (smokes >> x ^ smokes >> y) & 1 == 1).count();
        (-2.2 * quarrels as f64).exp() * f64::midpoint(1.0, (-1.5f64).exp()).powi(smokes.count_ones() as i32)
    };
    let total = |smokers: u32| (0..256).filter(|smokes| smokes & smokers == smokers).map(weight).sum::<f64>();
    let [circuit, database] = ["circ", "db"].map(|kind| in_repository(&format!("circuits/eight-smokers.{kind}")));
    let arguments = ["prob", &circuit, "--evidence", &database, "--closed", "Friends", "--query", "Smokes"];
    let table = Scratch::new().output(&arguments);
    assert_eq!(table.lines().count(), 9);
    for (person, row) in table.lines().skip(1).enumerate() {
        assert_close(row.split_once(',').unwrap().1.parse().unwrap(), total(0b10001 | 1 << person) / total(0b10001));
    }
}

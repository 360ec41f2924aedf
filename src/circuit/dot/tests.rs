use num_rational::BigRational;

use super::formula::formulas;
use super::html::LONGEST;
use crate::circuit::{Cell, Circuit, ConfigurationSum, Group, Node, NodeId, Structure, Symbol};

fn monomial(coefficient: i64, powers: &[(Symbol, i64)]) -> Node {
    Node::Monomial { coefficient: BigRational::from_integer(coefficient.into()), powers: powers.to_vec() }
}

#[test]
fn formulas_have_signs_powers_and_parentheses() {
    let nodes = vec![
        monomial(3, &[(Symbol::Marker(0), -12), (Symbol::OwnWitness(0), 1)]),
        monomial(-2, &[(Symbol::OtherWitness(9), 2)]),
        Node::Sum(vec![NodeId(0), NodeId(1)]),
        Node::Product([0, 1, 2, 2].map(NodeId).to_vec()),
    ];
    assert_eq!(formulas(&Circuit { nodes, ..Circuit::default() })[3], "3·z₁⁻¹²·x₁·(−2·y₁₀²)·(3·z₁⁻¹²·x₁ − 2·y₁₀²)²");
}

#[test]
fn a_deep_circuit_of_exponential_formulas_has_a_small_picture() {
    let mut nodes = vec![monomial(2, &[]), monomial(3, &[])];
    for id in 1..20_000 {
        let children = vec![NodeId(id - 1), NodeId(id)];
        nodes.push(if id % 2 == 0 { Node::Sum(children) } else { Node::Product(children) });
    }
    let top = vec![NodeId(nodes.len() as u32 - 1)];
    let cell = Cell { label: "<".repeat(100_000), weights: top.clone(), counters: Vec::new(), special: false };
    let sum = ConfigurationSum { structure: Structure::Free, cells: vec![cell], tables: vec![top] };
    nodes.push(Node::Configurations(Box::new(sum)));
    let groups = vec![Group { label: String::new(), sort: 0, size: None }];
    let circuit = Circuit { nodes, groups, ..Circuit::default() };

    assert!(formulas(&circuit).iter().all(|formula| formula.chars().count() <= LONGEST));
    assert!(circuit.cell_picture().len() < 4000 && circuit.node_picture(Some(3)).len() < 4000);
    assert!(circuit.node_picture(None).len() < 4000);
    assert_eq!(circuit.node_picture(Some(usize::MAX)).matches(" -> ").count(), 2 * 19_999 + 2);
}

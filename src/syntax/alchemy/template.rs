//! Templates: `+x` stands for one rule per constant, and `*Atom` for one per sign.

use std::collections::{HashMap, HashSet};

use crate::common::source::FileRole;
use crate::logic::{Sort, SortId};
use crate::syntax::build::builder::Builder;
use crate::syntax::build::soft::WrittenRule;
use crate::syntax::files::database::{Entry, entries, sort_named};
use crate::syntax::formula::tree::{Node, Shape};
use crate::syntax::names::scope::Typing;
use crate::syntax::names::vocabulary::Origin;
use crate::syntax::scan::fault::{Fault, Parsed, quoted};
use crate::syntax::scan::word::Word;

fn marked_variables<'a>(node: &Node<'a>) -> impl Iterator<Item = Word<'a>> {
    node.descendants().flat_map(Node::terms).filter(|term| term.marked).copied()
}

fn marked_atoms<'a>(node: &Node<'a>) -> impl Iterator<Item = Word<'a>> {
    node.descendants().filter_map(|node| match &node.shape {
        Shape::Atom(predicate, _) if predicate.marked => Some(*predicate),
        _ => None,
    })
}

pub(super) fn is_template(node: &Node) -> bool {
    refuse_templates(node).is_err()
}

pub(in crate::syntax) fn refuse_templates(node: &Node) -> Parsed<()> {
    match marked_variables(node).chain(marked_atoms(node)).next() {
        Some(word) => Err(Fault::input(word.span, "`+` and `*` make templates, which belong in a network's rules")),
        None => Ok(()),
    }
}

/// Adds the constants of the data to learn from to the open sorts that some `+x` ranges over.
pub(super) fn collect_example_constants<'n, 'a: 'n>(
    builder: &mut Builder,
    rules: impl Iterator<Item = &'n Node<'a>>,
) -> Parsed<()> {
    let vocabulary = &mut builder.vocabulary;
    let mut is_wanted = vec![false; vocabulary.theory.sorts.len()];
    for node in rules.filter(|node| is_template(node)) {
        let typing = Typing::infer(vocabulary, node)?;
        for &sort in marked_variables(node).filter_map(|variable| typing.variables.get(&(variable.text, None))) {
            is_wanted[sort] = !vocabulary.theory.sorts[sort].roster.complete;
        }
    }
    if !is_wanted.contains(&true) {
        return Ok(());
    }
    for (index, file) in builder.source.files.iter().enumerate().filter(|(_, file)| file.role == FileRole::Examples) {
        for entry in entries(&file.text, index, vocabulary.theory.has_question_marks) {
            let constants: Vec<(Word, SortId)> = match entry? {
                Entry::Literal { predicate, terms, .. } => {
                    let predicate = vocabulary.predicate_of_arity(predicate, terms.len())?;
                    terms.into_iter().zip(vocabulary.theory.predicates[predicate].arguments.clone()).collect()
                }
                Entry::Members { sort, names } => {
                    let sort = sort_named(vocabulary.theory, vocabulary.dialect, sort)?;
                    names.into_iter().map(|name| (name, sort)).collect()
                }
                Entry::Separator(_) => Vec::new(),
            };
            for (name, sort) in constants.into_iter().filter(|&(_, sort)| is_wanted[sort]) {
                vocabulary.element(name, sort, Origin::Database)?;
            }
        }
    }
    Ok(())
}

/// Passes each instance of `rule` to `add`. The first `+x` varies slowest, and the signs fastest, positive first.
///
/// The `unique` variables of one type take each set of different constants once, in the type's order.
pub(super) fn expand(
    builder: &mut Builder,
    rule: &WrittenRule,
    unique: &[Word],
    mut add: impl FnMut(&mut Builder, WrittenRule) -> Parsed<()>,
) -> Parsed<()> {
    let variables = ranging_variables(builder, &rule.node)?;
    let ascending = ascending_pairs(builder, &variables, unique)?;
    let stars = marked_atoms(&rule.node).count();
    let theory = &builder.vocabulary.theory;
    let sizes: Vec<u64> = variables.iter().map(|&(_, sort)| constant_count(&theory.sorts[sort])).collect();
    let choices = sizes.iter().map(|&size| usize::try_from(size).unwrap_or(usize::MAX));
    let count = choices.chain(std::iter::repeat_n(2, stars)).fold(1, usize::saturating_mul);
    let instance_size = (rule.span.end - rule.span.start).max(16) + rule.weight_size();
    // Listing a sort's names passes over all elements.
    let listing = variables.len() * (theory.elements.len() / 256);
    builder.vocabulary.grow(count.saturating_mul(instance_size / 2).saturating_add(listing), rule.span)?;

    let names = |(&(_, sort), &size)| builder.vocabulary.theory.element_names(sort, size);
    let constants: Vec<Vec<String>> = variables.iter().zip(&sizes).map(names).collect();
    for index in 0..count {
        let mut rest = index >> stars;
        let (mut values, mut positions) = (HashMap::new(), vec![0; variables.len()]);
        for (((variable, _), names), position) in variables.iter().zip(&constants).zip(&mut positions).rev() {
            (*position, rest) = (rest % names.len(), rest / names.len());
            values.insert(variable.text, names[*position].as_str());
        }
        if ascending.iter().any(|&(earlier, later)| positions[earlier] >= positions[later]) {
            continue;
        }
        let mut signs = (0..stars).rev().map(|star| index >> star & 1 == 0);
        let mut instance = rule.clone();
        for node in std::iter::once(&mut instance.node).chain(&mut instance.guards) {
            let added = instantiate(node, &values, &mut signs);
            builder.vocabulary.grow(added / 16, rule.span)?;
        }
        add(builder, instance)?;
    }
    Ok(())
}

fn constant_count(sort: &Sort) -> u64 {
    sort.size.unwrap_or(0).max(sort.roster.ids.len() as u64)
}

/// Places in `variables`: each `unique` one, paired with the next of its sort.
fn ascending_pairs(builder: &Builder, variables: &[(Word, SortId)], unique: &[Word]) -> Parsed<Vec<(usize, usize)>> {
    let mut unused: HashMap<&str, usize> = variables.iter().map(|(variable, _)| variable.text).zip(0..).collect();
    let (mut by_sort, mut pairs) = (HashMap::<SortId, Vec<usize>>::new(), Vec::new());
    for name in unique {
        let Some(place) = unused.remove(name.text) else {
            return Err(Fault::input(name.span, format!("{name} is listed twice, or has no `+` in the next formula")));
        };
        let (sort, earlier) =
            (&builder.vocabulary.theory.sorts[variables[place].1], by_sort.entry(variables[place].1).or_default());
        pairs.extend(earlier.last().map(|&previous| (previous, place)));
        earlier.push(place);
        if earlier.len() as u64 > constant_count(sort) {
            let cause = format!("the type {} has too few constants to give {name} one of its own", quoted(&sort.name));
            return Err(Fault::input(name.span, cause));
        }
    }
    Ok(pairs)
}

/// Each `+x` once, with its sort.
fn ranging_variables<'a>(builder: &Builder, node: &Node<'a>) -> Parsed<Vec<(Word<'a>, SortId)>> {
    let mut sorts = Typing::infer(&builder.vocabulary, node)?.variables;
    let quantified: HashSet<&str> = (node.descendants())
        .filter_map(|node| if let Shape::Quantified(inner) = &node.shape { Some(inner.variable.text) } else { None })
        .collect();
    let is_free = |variable: &Word| !quantified.contains(variable.text) && sorts.contains_key(&(variable.text, None));
    if let Some(stranger) = marked_variables(node).find(|variable| !is_free(variable)) {
        return Err(Fault::input(stranger.span, format!("`+` needs a free variable, and {stranger} is none")));
    }
    let mut variables = Vec::new();
    for variable in marked_variables(node) {
        let Some(id) = sorts.remove(&(variable.text, None)) else { continue };
        let sort = &builder.vocabulary.theory.sorts[id];
        if constant_count(sort) == 0 {
            let cause = format!("{variable} ranges over the type {}, which has no constants", quoted(&sort.name));
            return Err(Fault::input(variable.span, cause).mend("declare them, or give a database that names them"));
        }
        variables.push((variable, id));
    }
    Ok(variables)
}

/// Gives the bytes of the names that it put in.
fn instantiate<'a>(
    node: &mut Node<'a>,
    values: &HashMap<&str, &'a str>,
    signs: &mut impl Iterator<Item = bool>,
) -> usize {
    let (is_starred, terms) = match &mut node.shape {
        Shape::Atom(predicate, terms) => (predicate.marked, &mut terms[..]),
        Shape::Equal(terms) => (false, &mut terms[..]),
        _ => return node.parts_mut().iter_mut().map(|part| instantiate(part, values, signs)).sum(),
    };
    let mut added = 0;
    // To pracmln, `?x` is another variable than `+?x`.
    for term in terms.iter_mut().filter(|term| term.marked || !term.text.starts_with('?')) {
        if let Some(constant) = values.get(term.text) {
            *term = Word::new(constant, term.span);
            added += constant.len();
        }
    }
    if is_starred && signs.next() == Some(false) {
        *node = node.clone().negated();
    }
    added
}

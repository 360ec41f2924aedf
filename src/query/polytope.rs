//! Relational marginal polytopes: the expected counts that some distribution over the models has.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Circuit, Options, Theory};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::compile::{Extras, compile};
use crate::eval::{Column, Request, SupportFunction, rough_seconds};
use crate::geometry::{self, Constraints, Hull, Hyperplane, Point};
use crate::logic::{self, Formula};
use crate::number::Value;
use crate::plot;
use crate::syntax::{parse_formula, parse_weight};

/// A table of all counts that takes longer is worth avoiding.
const QUICK_TABLE_SECONDS: f64 = 0.05;

/// The convex hull of the vectors of numbers of true groundings that the models have. All of it is exact.
#[derive(Clone, Debug)]
pub struct Polytope {
    formulas: Vec<String>,
    support: Arc<Support>,
    vertices: Vec<Point>,
    constraints: Constraints,
    facet_complexity: BigInt,
    groundings: Vec<u64>,
    is_scaled: bool,
}

/// The points that some model has, and what it takes to list them.
#[derive(Debug)]
struct Support {
    circuit: Arc<crate::circuit::Circuit>,
    /// Its control has no listener, so a panic cannot leave it in a broken state.
    request: AssertUnwindSafe<Request>,
    points: OnceLock<Vec<Point>>,
}

impl Circuit {
    /// The relational marginal polytope of the formulas under the hard rules and the evidence. Weights play no part.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let circuit = Circuit::compile(&Theory::parse(r"\forall X: (sm(X) -> coughs(X))")?)?;
    /// let triangle = circuit.polytope(&["sm", "coughs"], &Options::new().size(10))?;
    /// assert_eq!((triangle.dimension(), triangle.vertices().len()), (2, 3));
    /// assert!(!triangle.contains(&[5, 4])?);
    /// assert_eq!(triangle.interiority(&[1, 7])?, Some(1.0));
    /// assert!(triangle.scaled().contains(&["1/3", "0.5"])?);
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn polytope(&self, formulas: &[impl AsRef<str>], options: &Options) -> Result<Polytope> {
        if formulas.is_empty() {
            return Err(Error::usage("a polytope needs at least one formula"));
        }
        let (mut theory, control) = (self.theory_at(options)?, &options.control);
        let counted = if self.compiled.weights.iter().any(|weight| weight.fixed) {
            self.announce_recompiling("the models apart from the fixed weights", control);
            Self::compile_with(&Theory(Arc::new(theory.clone())), &[], control)?.counted(formulas, options)?
        } else {
            self.counted(formulas, options)?
        };
        let all_weights: Vec<usize> = (0..counted.circuit.weights.len()).collect();
        let request = geometry::unweighted(options.request(&counted.circuit, &all_weights)?, counted.columns);
        let parsed: Vec<Formula> =
            formulas.iter().map(|text| parse_formula(&mut theory, text.as_ref())).collect::<Result<_>>()?;
        let groundings = Vec::from_iter(parsed.iter().map(|formula| formula.groundings(&request.sizes)));

        let is_quick =
            rough_seconds(&counted.circuit, &request, &[]).is_ok_and(|seconds| seconds <= QUICK_TABLE_SECONDS);
        let function = || {
            let direct = SupportFunction::new(&counted.circuit, &request, &groundings)?;
            direct.map_or_else(|| without_signs(&theory, &parsed, &request, &groundings), |function| Ok(Some(function)))
        };
        let (hull, points) = match if is_quick { None } else { function()? } {
            Some(function) => {
                (Hull::of_farthest(parsed.len(), &|direction| function.farthest(direction), control)?, OnceLock::new())
            }
            None => {
                let points = geometry::support(&counted.circuit, &request)?;
                (Hull::new(&points, control)?, points.into())
            }
        };
        let (facet_complexity, is_least) = hull.facet_complexity();
        if !is_least {
            control.report(Event::Note("the facet complexity is an upper bound: the search for it was cut short"));
        }
        let formulas = formulas.iter().map(|text| text.as_ref().to_owned()).collect();
        let request = AssertUnwindSafe(Request { control: control.for_later(), ..request });
        let (Hull { vertices, constraints }, support) =
            (hull, Support { circuit: counted.circuit, request, points }.into());
        Ok(Polytope { formulas, support, vertices, constraints, facet_complexity, groundings, is_scaled: false })
    }
}

/// The support function of a theory with existentials, from one that chooses their witnesses.
fn without_signs(
    theory: &logic::Theory,
    formulas: &[Formula],
    request: &Request,
    groundings: &[u64],
) -> Result<Option<SupportFunction>> {
    let extras = Extras { columns: formulas, ..Extras::default() };
    let chosen = theory.with_chosen_witnesses(&request.sizes).filter(|chosen| !chosen.formulas().any(Formula::is_wide));
    let Some(Ok(circuit)) = chosen.map(|chosen| compile(&chosen, extras, &request.control)) else { return Ok(None) };
    let columns = (0..formulas.len() as u32).map(Column::Marker).collect();
    SupportFunction::new(&circuit, &Request { columns, ..request.clone() }, groundings)
}

impl Polytope {
    /// The formulas, as they were given. Each is one coordinate.
    pub fn formulas(&self) -> &[String] {
        &self.formulas
    }

    /// The vertices, ascending. They are integers unless the polytope is scaled.
    pub fn vertices(&self) -> Vec<Vec<BigRational>> {
        self.vertices.iter().map(|vertex| self.place(vertex)).collect()
    }

    /// The points that some model has, ascending.
    ///
    /// A large polytope is found without them, and the first call lists them. There are none only if that passes the
    /// memory limit.
    pub fn support(&self) -> impl ExactSizeIterator<Item = Vec<BigRational>> {
        self.listed(&self.support.request.control).unwrap_or_default().iter().map(|point| self.place(point))
    }

    /// The inequalities `normal·x ≤ bound`, none of them redundant.
    ///
    /// A formula whose count the equalities determine from those of earlier formulas has the coefficient 0.
    pub fn facets(&self) -> &[Hyperplane] {
        &self.constraints.facets
    }

    /// Independent equations `normal·x = bound` for the affine span.
    pub fn equalities(&self) -> &[Hyperplane] {
        &self.constraints.equalities
    }

    /// The dimension of the affine span.
    pub fn dimension(&self) -> usize {
        self.formulas.len() - self.equalities().len()
    }

    /// The least M such that each facet of the integer polytope has an integer normal with no entry beyond ±M.
    pub fn facet_complexity(&self) -> &BigInt {
        &self.facet_complexity
    }

    /// The same polytope with each count divided by its formula's number of groundings.
    #[must_use]
    pub fn scaled(&self) -> Self {
        let mut scaled = Self { is_scaled: true, ..self.clone() };
        if !self.is_scaled {
            scaled.constraints = self.constraints.scaled(&scaled.divisors().collect::<Vec<_>>());
        }
        scaled
    }

    /// Whether the point is inside or on the boundary. A coordinate is a number, or a text such as `1/3`.
    pub fn contains(&self, point: &[impl ToString]) -> Result<bool> {
        Ok(self.constraints.contains(&read_point(point, self.formulas.len())?))
    }

    /// The radius of the largest ball around the point that fits inside, within the affine span.
    ///
    /// It is `None` outside, 0 on the boundary, and infinite in a polytope that is one point.
    pub fn interiority(&self, point: &[impl ToString]) -> Result<Option<f64>> {
        let point = read_point(point, self.formulas.len())?;
        Ok(self.constraints.contains(&point).then(|| self.constraints.depth(&point)))
    }

    /// A picture of the polytope and its support as SVG. It is an error unless there are two formulas.
    pub fn to_svg(&self) -> Result<String> {
        plot::admit_polytope(self.formulas.len())?;
        let support = self.listed(&self.support.request.control)?;
        let divisors: Vec<f64> = self.divisors().map(|divisor| divisor as f64).collect();
        let places = |points: &[Point]| -> Vec<_> {
            points.iter().map(|point| (point[0] as f64 / divisors[0], point[1] as f64 / divisors[1])).collect()
        };
        let quantity = if self.is_scaled { "share" } else { "count" };
        let titles = [0, 1].map(|axis| format!("{quantity} of {}", self.formulas[axis]));
        plot::polytope(titles, [0, 1].map(|axis| 1.0 / divisors[axis]), &places(&self.vertices), &places(support))
    }

    /// The support. If it is yet to be listed, that is done under this control.
    pub(crate) fn listed(&self, control: &Control) -> Result<&[Point]> {
        let Support { circuit, request, points } = &*self.support;
        if let Some(points) = points.get() {
            return Ok(points);
        }
        let listed = geometry::support(circuit, &Request { control: control.clone(), ..request.0.clone() })?;
        Ok(points.get_or_init(|| listed))
    }

    fn divisors(&self) -> impl Iterator<Item = u64> {
        self.groundings.iter().map(|&groundings| if self.is_scaled { groundings.max(1) } else { 1 })
    }

    fn place(&self, counts: &[u64]) -> Vec<BigRational> {
        counts.iter().zip(self.divisors()).map(|(&count, by)| BigRational::new(count.into(), by.into())).collect()
    }
}

/// A rational number for each of so many formulas. Decimals are exact.
pub(super) fn read_point(coordinates: &[impl ToString], formulas: usize) -> Result<Vec<BigRational>> {
    if coordinates.len() != formulas {
        let given = coordinates.len();
        return Err(Error::usage(format!("expected one number for each formula, so {formulas}, but got {given}")));
    }
    let read = |text: String| {
        let number = parse_weight(&text).ok().filter(|parts| parts.len() == 1).and_then(|parts| parts[0].exact());
        let unreadable = || Error::usage(format!("`{}` is not an integer, a decimal or a fraction", harmless(&text)));
        number.and_then(|number| Value::exact(number).to_rational()).ok_or_else(unreadable)
    };
    coordinates.iter().map(ToString::to_string).map(read).collect()
}

//! The support of some counts: the vectors of them that at least one model has.

use super::Point;
use crate::circuit::Circuit;
use crate::common::error::{Error, Result};
use crate::eval::{self, Arithmetic, Column, Request};
use crate::number::Expression;

/// The request for the exact numbers of models, in which nothing can vanish or cancel.
pub(crate) fn unweighted(request: Request, columns: Vec<Column>) -> Request {
    let weights = vec![vec![Expression::integer(1); request.weights[0].len()]];
    Request { weights, columns, arithmetic: Some(Arithmetic::Exact), ..request }
}

/// The support under an [`unweighted`] request, ascending. It is never empty.
pub(crate) fn support(circuit: &Circuit, request: &Request) -> Result<Vec<Point>> {
    let points: Vec<Point> = eval::evaluate(circuit, request)?.into_iter().map(|(counts, _)| counts).collect();
    if points.is_empty() { Err(Error::input("the theory has no models at this size")) } else { Ok(points) }
}

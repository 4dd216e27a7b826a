//! Which nodes an element has, and their shape functions.

use crate::element::Integral;
use crate::element::kernel::Kernel;
use crate::error::{Result, require};
use crate::interpolation::ShapeFunctions;
use crate::limits::POINTS;
use crate::linear::Chain;
use crate::math::spline::interval;
use crate::math::{Basis, QuadraturePoint, gauss_pairs};
use crate::model::rod::division;

/// The round-off that is allowed in a sum of weights or of shape functions.
const SUM: f64 = 1e-9;

/// The elements of one segment.
#[derive(Clone, Copy)]
pub(crate) struct Elements<'a> {
    /// None for Lagrange polynomials on evenly spaced nodes.
    pub functions: Option<&'a dyn ShapeFunctions>,
    pub degree: usize,
    /// The ξ at which each element starts, and then that of the end.
    pub boundaries: &'a [f64],
}

impl Elements<'_> {
    pub fn chain(&self) -> Chain {
        let stride = self.functions.map_or(self.degree, |own| own.stride(self.degree));
        Chain::new(self.boundaries.len() - 1, self.degree, stride)
    }

    pub fn basis(&self, element: usize, at: f64) -> Basis {
        match self.functions {
            Some(own) => own.basis(self.degree, self.boundaries, element, at),
            None => Basis::new(self.degree, at),
        }
    }

    /// The ξ of every node.
    pub fn places(&self) -> Vec<f64> {
        let Some(own) = self.functions else { return division::places(self.boundaries, self.degree) };
        let (chain, last) = (self.chain(), self.boundaries[self.boundaries.len() - 1]);
        let nodes = 0..chain.nodes(chain.elements - 1).end;
        nodes
            .map(|node| own.place(self.degree, self.boundaries, node).clamp(self.boundaries[0], last))
            .collect()
    }

    /// The element that holds `xi`, and the element's own coordinate there.
    pub fn locate(&self, xi: f64) -> (usize, f64) {
        let e = interval(self.boundaries, xi);
        (e, (xi - self.boundaries[e]) / (self.boundaries[e + 1] - self.boundaries[e]))
    }

    /// With the basis of every element at these places, each with its weight.
    pub fn rule(&self, points: &[(f64, f64)]) -> Rule {
        let distinct = if self.functions.is_some() { self.boundaries.len() - 1 } else { 1 };
        let of_element = |e: usize| {
            points.iter().map(move |&(at, weight)| QuadraturePoint { weight, basis: self.basis(e, at) })
        };
        let stride = if self.functions.is_some() { points.len() } else { 0 };
        Rule { all: (0..distinct).flat_map(of_element).collect(), points: points.len(), stride }
    }

    /// The element's own rule for an integral, or else Gauss's with so many `points`.
    pub fn rule_for(&self, kernel: &Kernel, integral: Integral, points: usize) -> Result<Rule> {
        let points = kernel.quadrature(integral, self.degree).unwrap_or_else(|| gauss_pairs(points));
        check_rule(&points).map(|()| self.rule(&points))
    }

    /// Refuses shape functions that break the rules of their trait.
    pub fn check(&self) -> Result<()> {
        let (Some(_), chain) = (self.functions, self.chain()) else { return Ok(()) };
        let demand = |holds: bool, what: &str| {
            require(holds, "interpolation", || format!("its shape functions must {what}"))
        };
        let is_whole = |basis: Basis| {
            let [value, slope] = [basis.values(), basis.slopes()].map(|own| own.iter().sum::<f64>());
            basis.values().len() == self.degree + 1 && (value - 1.0).abs() < SUM && slope.abs() < SUM
        };
        demand(
            (0..chain.elements).all(|e| is_whole(self.basis(e, 0.3))),
            "be one for each node, and sum to one",
        )?;
        let ends =
            [self.basis(0, 0.0).values()[0], self.basis(chain.elements - 1, 1.0).values()[self.degree]];
        demand(
            ends.iter().all(|own| (own - 1.0).abs() < SUM),
            "be those of the first and last node alone at the rod's ends",
        )?;
        let places = self.places();
        let is_within = |(node, &xi): (usize, &f64)| chain.nodes(self.locate(xi).0).contains(&node);
        demand(
            places.is_sorted_by(|a, b| a < b) && places.iter().enumerate().all(is_within),
            "have places that rise, each in an element of its node",
        )
    }
}

/// Refuses an element's own rule if it cannot be one.
fn check_rule(points: &[(f64, f64)]) -> Result<()> {
    let is_rule = points.len() <= POINTS
        && points.iter().all(|&(at, weight)| (0.0..=1.0).contains(&at) && weight > 0.0)
        && (points.iter().map(|point| point.1).sum::<f64>() - 1.0).abs() < SUM;
    require(is_rule, "interpolation", || {
        format!(
            "its quadrature must have at most {POINTS} places from 0 to 1, with positive weights that sum to one"
        )
    })
}

/// A quadrature rule on all elements of a segment. Only the basis may differ between them.
#[derive(Clone)]
pub(crate) struct Rule {
    all: Vec<QuadraturePoint>,
    points: usize,
    /// Zero if the elements are alike.
    stride: usize,
}

impl Rule {
    /// The points in each element.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.points
    }

    #[inline(always)]
    pub fn of(&self, element: usize) -> &[QuadraturePoint] {
        &self.all[element * self.stride..][..self.points]
    }

    #[inline(always)]
    pub fn weight(&self, k: usize) -> f64 {
        self.all[k].weight
    }

    /// The element's coordinate of each point.
    pub fn places(&self) -> impl Iterator<Item = f64> + Clone {
        self.of(0).iter().map(|point| point.basis.at())
    }
}

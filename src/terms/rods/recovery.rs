//! Strains and stresses at any point of a rod.
//!
//! An element's own strains swing between the reduced Gauss points and are most accurate at them.
//! So the values there, and the nearest of each neighbouring element, are joined by a polynomial. Elements that
//! overlap have more Gauss points than nodes, so theirs swing at the points too, and are projected instead.

use nalgebra::{Matrix3, SVector, Vector6};

use super::draw::Tension;
use super::mesh::Mesh;
use super::stress::Stresses;
use crate::linear::Band;
use crate::math::{Pose, Real, gauss_pairs, lagrange, values};
use crate::system::Nodal;

/// A place this near to a boundary lies on it, however the boundary was rounded.
const ON_BOUNDARY: f64 = 1e-12;

/// A strain above its stress.
type Both<T> = SVector<T, 12>;
/// Both at a ξ.
type Sample<T> = (f64, Both<T>);

/// The strain and the rod's own stress at each of `places`; where they jump, those after it.
pub(crate) fn recover<T: Real>(
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    places: &[f64],
) -> Vec<(Vector6<T>, Vector6<T>)> {
    let stresses = &Stresses::whole(mesh, *nodal, Tension::Found);
    let split = |both: Both<T>| (both.fixed_rows::<6>(0).into(), both.fixed_rows::<6>(6).into());
    if let Some(found) =
        (mesh.chain.overlap() > 1).then(|| projected(mesh, nodal, stresses, places)).flatten()
    {
        return found.into_iter().map(split).collect();
    }
    // Neighbouring places share their elements.
    let mut known: [(usize, Vec<Sample<T>>); 3] = std::array::from_fn(|_| (usize::MAX, Vec::new()));
    let is_smooth =
        |boundary: usize| (1..mesh.chain.elements).contains(&boundary) && !mesh.breaks.contains(&boundary);
    let at = |&xi: &f64| {
        let e = mesh.locate(xi + ON_BOUNDARY).0;
        let (first, last) = (e - usize::from(is_smooth(e)), e + usize::from(is_smooth(e + 1)));
        for e in first..=last {
            if known[e % 3].0 != e {
                known[e % 3] = (e, at_reduced_points(mesh, nodal, stresses, e));
            }
        }
        let (before, after) =
            (known[first % 3].1.last().filter(|_| first < e), known[last % 3].1.first().filter(|_| last > e));
        let stencil = known[e % 3].1.iter().chain(before).chain(after);
        let weight = |i: usize| T::from(lagrange(stencil.clone().map(|sample| sample.0), i, xi));
        split(stencil.clone().enumerate().fold(Both::zeros(), |sum, (i, sample)| sum + sample.1 * weight(i)))
    };
    places.iter().map(at).collect()
}

/// The projection onto the slopes of the shape functions, with stretch, shear and forces taken in space. That is
/// all of the forces that equilibrium decides.
fn projected<T: Real>(
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    stresses: &Stresses<T>,
    places: &[f64],
) -> Option<Vec<Both<T>>> {
    let (layout, count) = (mesh.layout(), mesh.nodes().len() - 1);
    // Sums of slopes, which vanish as soon as they can; and the rotation there.
    let at = |e: usize, at: f64| {
        let basis = layout.basis(e, at);
        let sums = basis.slopes()[..mesh.chain.degree].iter().scan(0.0, |sum, slope| {
            *sum -= slope / mesh.width(e);
            Some(*sum)
        });
        let rotation = mesh.kernel.section(&basis, &nodal.poses[mesh.chain.nodes(e)]).pose().rotation;
        (e * mesh.chain.stride, sums.collect::<Vec<f64>>(), rotation)
    };
    let turned = |rotation: &Matrix3<T>, mut both: Both<T>| {
        for first in [0, 6] {
            let own = rotation * both.fixed_rows::<3>(first);
            both.fixed_rows_mut::<3>(first).copy_from(&own);
        }
        both
    };
    let (mut gram, mut sums) = (Band::zeros(count, mesh.chain.degree - 1), vec![Both::zeros(); count]);
    for e in 0..mesh.chain.elements {
        let points = gauss_pairs(mesh.response.rigid.places.len());
        for ((place, weight), (_, both)) in
            points.into_iter().zip(at_reduced_points(mesh, nodal, stresses, e))
        {
            let (first, functions, rotation) = at(e, place);
            for (i, own) in functions.iter().map(|own| own * weight * mesh.width(e)).enumerate() {
                gram.add(first + i, first, functions.iter().map(|other| own * other));
                sums[first + i] += turned(&rotation, both) * T::from(own);
            }
        }
    }
    gram.factored()?.solve(&mut sums);
    let value = |&xi: &f64| {
        let (e, place) = mesh.locate(xi);
        let (first, functions, rotation) = at(e, place);
        turned(
            &rotation.transpose(),
            functions.iter().zip(&sums[first..]).map(|(&own, sum)| sum * T::from(own)).sum(),
        )
    };
    Some(places.iter().map(value).collect())
}

/// A bound on the round-off in the stretch and shear at a quadrature point.
pub(crate) fn strain_noise<T: Real>(mesh: &Mesh<T>, poses: &[Pose<T>], point: usize) -> f64 {
    let distance = values(&poses[mesh.chain.nodes(point / mesh.rule.len()).start].position).amax();
    let lever = 1.0 + distance * mesh.response.gauges[point].inverse_length.value();
    least_noise(mesh) * lever
}

/// That in the slope of nodal values of size one.
fn least_noise<T: Real>(mesh: &Mesh<T>) -> f64 {
    /// The slopes of the basis sum to less than this, times the degree squared.
    const GAIN: f64 = 8.0;
    GAIN * mesh.chain.degree.pow(2) as f64 * f64::EPSILON
}

/// The projection onto polynomials of degree p − 1, which under reduced quadrature changes nothing.
fn at_reduced_points<T: Real>(
    mesh: &Mesh<T>,
    nodal: &Nodal<T>,
    stresses: &Stresses<T>,
    e: usize,
) -> Vec<Sample<T>> {
    let mut inelastic = vec![Vector6::zeros(); mesh.rule.len()];
    stresses.set_inelastic(e, &mut inelastic);
    let mut sums = vec![(Both::zeros(), 0.0); mesh.response.rigid.places.len()];
    mesh.kernel.strains(mesh.rule.of(e), &nodal.poses[mesh.chain.nodes(e)], &mut |k, scaled| {
        let point = e * mesh.rule.len() + k;
        let here = stresses.point(e, k, scaled);
        let iterate = nodal.iterates[mesh.first_point + point] - values(&stresses.active(&here));
        let mut strain = mesh.response.strain(point, scaled);
        let mut stress = stresses.elastic(&here) + inelastic[k];
        // A strain is a difference of poses, whose round-off can drown a small stress. The iterate
        // is in equilibrium, and stands in wherever round-off explains the difference.
        let noise = strain_noise(mesh, nodal.poses, point);
        let bend_noise = least_noise(mesh) * mesh.response.gauges[point].inverse_length.value();
        for (i, noise) in [noise, noise, noise, bend_noise, bend_noise, bend_noise].into_iter().enumerate() {
            let stiffness = mesh.response.stiffness(point)[(i, i)].value();
            let change = iterate[i] - stress[i].value();
            if change.abs() < noise * stiffness {
                (strain[i], stress[i]) = (strain[i] + change / stiffness, stress[i] + change);
            }
        }
        let both = Both::from_iterator(strain.iter().chain(&stress).copied());
        for ((sum, total), share) in sums.iter_mut().zip(&mesh.response.rigid.basis[k]) {
            *sum += both * T::from(share * mesh.rule.weight(k));
            *total += share * mesh.rule.weight(k);
        }
    });
    let places = mesh.response.rigid.places.iter().map(|&at| mesh.place(e, at));
    places.zip(sums).map(|(xi, (sum, total))| (xi, sum / T::from(total))).collect()
}

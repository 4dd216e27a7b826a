//! The operator whose dominant eigenvalues give modes, buckling loads and stability.

use nalgebra::Vector6;

use crate::linear::Factorisation;
use crate::math::{Real, lift, values};
use crate::model::system::Assembly;

/// Adds −B·x to its second argument.
pub(crate) type Image<'a, T> = &'a mut dyn FnMut(&[Vector6<T>], &mut [Vector6<T>]);

/// x ← A⁻¹·B·x for the factored A, on nodal twists that are free of units. The multipliers need no
/// place in x, since B has no rows or columns for them.
pub(crate) fn operator<'a, T: Real>(
    system: &'a Assembly<T>,
    factors: &'a mut Factorisation,
    subtract_image: Image<'a, T>,
) -> impl FnMut(&mut [f64]) + 'a {
    let mut twists = vec![Vector6::zeros(); system.pattern.widths.len()];
    let (mut image, mut real) = (twists.clone(), vec![Vector6::zeros(); twists.len()]);
    move |x| {
        let x = x.as_chunks_mut::<6>().0;
        for ((twist, weighted), weights) in twists.iter_mut().zip(&*x).zip(system.twist_weights()) {
            *twist = lift(&Vector6::from(*weighted).component_div(&weights));
        }
        image.fill(Vector6::zeros());
        subtract_image(&twists, &mut image);
        real.iter_mut().zip(&image).for_each(|(real, image)| *real = -values(image));
        real[x.len()..].fill(Vector6::zeros());
        factors.solve(&mut real);
        for ((weighted, twist), weights) in x.iter_mut().zip(&real).zip(system.twist_weights()) {
            *weighted = twist.component_mul(&weights).into();
        }
    }
}

//! Joints that hold what is held already, so that their reactions would be undetermined.

use nalgebra::Matrix6;

use super::link::Link;
use crate::error::{Error, Result, finite};
use crate::math::Real;
use crate::system::echelon::{Echelon, Row};
use crate::system::{Configuration, Layout};

/// The gap's derivative by one side's unknowns, with displacements in lengths of its part. None for the ground.
fn gap_gradient<T: Real>(
    link: &Link<T>,
    side: usize,
    layout: &Layout,
    start: &Configuration<T>,
) -> Option<Matrix6<f64>> {
    let part = link.sites[side].part?;
    let mut gradient = link.initial_gradient(start, side);
    gradient.fixed_columns_mut::<3>(0).scale_mut(layout.parts[part].length);
    Some(gradient)
}

/// Whether the first rows of a gradient are clearly independent.
fn has_full_rank(mut gradient: Matrix6<f64>, equations: usize) -> bool {
    for i in 0..equations {
        gradient.row_mut(i).normalize_mut();
    }
    let mut gram = gradient * gradient.transpose();
    for i in equations..6 {
        gram[(i, i)] = 1.0;
    }
    gram.cholesky().is_some_and(|factor| factor.l_dirty().diagonal().min() > 1e-6)
}

/// For each joint, whether it is sure to be independent: it has a node to itself, or will once others of its kind are set aside.
/// That leaves nothing of a hub with its spokes.
fn independent<T: Real>(links: &[Link<T>], layout: &Layout, start: &Configuration<T>) -> Vec<bool> {
    // How many joints each node has, and the sum of their indices, which names the last.
    let mut users = vec![[0; 2]; layout.nodes()];
    for (index, link) in links.iter().enumerate() {
        for node in link.nodes() {
            users[node] = [users[node][0] + 1, users[node][1] + index];
        }
    }
    let mut is_independent = vec![false; links.len()];
    let mut pending: Vec<usize> = (0..links.len()).collect();
    while let Some(index) = pending.pop() {
        let link = &links[index];
        let is_alone = |side: usize| {
            let nodes = link.sites[side].nodes();
            nodes.len() == 1
                && users[nodes.start] == [1, index]
                && gap_gradient(link, side, layout, start)
                    .is_some_and(|gradient| has_full_rank(gradient, link.constraint.equations()))
        };
        if is_alone(0) || is_alone(1) {
            is_independent[index] = true;
            for node in link.nodes() {
                users[node] = [users[node][0] - 1, users[node][1] - index];
                pending.extend((users[node][0] == 1).then_some(users[node][1]));
            }
        }
    }
    is_independent
}

/// Refuses the first redundant joint.
pub(crate) fn check_redundancy<T: Real>(
    links: &[Link<T>],
    layout: &Layout,
    start: &Configuration<T>,
) -> Result<()> {
    let is_independent = independent(links, layout, start);
    let mut echelon = Echelon::default();
    // The joints that the build has added come first, so that the user's own get the blame.
    for is_named in [false, true] {
        for (index, link) in links
            .iter()
            .enumerate()
            .filter(|(index, link)| !is_independent[*index] && link.name.is_some() == is_named)
        {
            let mut rows = vec![Row::new(); link.constraint.equations()];
            for (side, site) in link.sites.iter().enumerate() {
                let Some(gradient) = gap_gradient(link, side, layout, start) else { continue };
                finite(&link.key, gradient.iter().copied())?;
                for (node, weight) in site.nodes().zip(site.weights()) {
                    for (i, row) in rows.iter_mut().enumerate() {
                        for k in 0..6 {
                            *row.entry(6 * node + k).or_default() += weight * gradient[(i, k)];
                        }
                    }
                }
            }
            let Some(other) = rows.into_iter().find_map(|row| echelon.add(row, index)) else { continue };
            let part =
                link.sites.iter().rev().find_map(|site| site.part).map_or("", |part| &layout.parts[part].key);
            let reason = if other == index {
                format!("holds a motion that {part} cannot make there")
            } else {
                format!("holds {part} in a direction that {} already holds", links[other].key)
            };
            return Err(Error::invalid(
                &link.key,
                format!("{reason}; remove the redundant joint, or free that direction"),
            ));
        }
    }
    Ok(())
}

//! Where each block and each remainder lies in its front.

use std::ops::Range;

use super::front::{Entry, Front};
use super::tree::Branch;

/// Lays out each front, and gives it the blocks whose row or column it is the first to eliminate.
pub(super) fn fronts(
    branches: &[Branch],
    unknowns: &[(usize, Range<usize>)],
    places: &[(usize, usize)],
) -> Vec<Front> {
    let mut hosts = vec![0; unknowns.len()];
    branches
        .iter()
        .enumerate()
        .for_each(|(index, own)| own.own.iter().for_each(|&block| hosts[block] = index));
    let mut entries = vec![Vec::new(); branches.len()];
    places
        .iter()
        .enumerate()
        .for_each(|(index, &(row, column))| entries[hosts[row].min(hosts[column])].push(index));
    let (mut fronts, mut spans): (Vec<Front>, _) = (Vec::new(), vec![0..0; unknowns.len()]);
    for (index, (branch, entries)) in branches.iter().zip(entries).enumerate() {
        let mut front = Front::default();
        for &block in branch.own.iter().chain(&branch.rest) {
            let first = front.unknowns.len() as u32;
            front.unknowns.extend(unknowns[block].1.clone().map(|own| own as u32));
            spans[block] = first..front.unknowns.len() as u32;
        }
        front.own = front.unknowns.len() - 6 * branch.rest.len();
        front.children = branch.children.iter().map(|child| index - child).collect();
        let entry = |block: usize| Entry {
            block,
            rows: spans[places[block].0].clone(),
            columns: spans[places[block].1].clone(),
        };
        front.entries = entries.into_iter().map(entry).collect();
        for &child in &branch.children {
            for span in branches[child]
                .rest
                .iter()
                .map(|&block| spans[block].start as usize..spans[block].end as usize)
            {
                match fronts[child].runs.last_mut() {
                    Some(run) if run.end == span.start => run.end = span.end,
                    _ => fronts[child].runs.push(span),
                }
            }
        }
        fronts.push(front);
    }
    fronts
}

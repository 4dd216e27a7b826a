//! The order of elimination, as a tree of fronts.
//!
//! Only nodes are ordered. A multiplier has no diagonal, so it goes with the first of its nodes. For a weld that node is
//! then merged into the other, and nothing is left of either the node or the weld.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// A front takes in a child while that pads the child by at most one block in so many. Larger fronts are faster for each entry.
const PADDING: usize = 8;

/// Blocks of unknowns that are eliminated together.
#[derive(Default)]
pub(super) struct Branch {
    pub own: Vec<usize>,
    /// The later nodes that they are coupled to, in the order of elimination.
    pub rest: Vec<usize>,
    /// Their places in the tree.
    pub children: Vec<usize>,
    padding: usize,
}

/// A single front.
pub(super) fn whole(blocks: usize) -> Vec<Branch> {
    vec![Branch { own: (0..blocks).collect(), ..Branch::default() }]
}

/// The fronts of blocks that these `places` couple, of which the first are `nodes`. Each comes right after its descendants.
pub(super) fn grow(blocks: usize, nodes: usize, places: &[(usize, usize)]) -> Vec<Branch> {
    let neighbours = neighbours(blocks, places);
    let among_nodes = |block: usize| neighbours[block].iter().copied().take_while(|&other| other < nodes);
    let (order, ranks) = by_least_degree(nodes, among_nodes);
    // Until the end, nodes go by their ranks.
    let mut branches: Vec<Branch> = (0..nodes).map(|_| Branch::default()).collect();
    let (mut marks, mut roots) = (vec![usize::MAX; nodes], Vec::new());
    for rank in 0..nodes {
        let children = std::mem::take(&mut branches[rank].children);
        let inherited = children.iter().flat_map(|&child| branches[child].rest.iter().copied());
        let later =
            among_nodes(order[rank]).map(|node| ranks[node]).chain(inherited).filter(|&other| other > rank);
        let mut rest: Vec<usize> =
            later.filter(|&other| std::mem::replace(&mut marks[other], rank) != rank).collect();
        rest.sort_unstable();
        let mut branch = Branch { own: vec![rank], rest, ..Branch::default() };
        for index in children {
            let child = &mut branches[index];
            let padding = child.padding + branch.own.len() + branch.rest.len() - child.rest.len();
            if padding * PADDING > child.rest.len() {
                branch.children.push(index);
                continue;
            }
            let mut child = std::mem::take(child);
            child.own.append(&mut branch.own);
            branch.children.append(&mut child.children);
            (branch.own, branch.padding) = (child.own, branch.padding.max(padding));
        }
        branch.rest.first().map_or(&mut roots, |&parent| &mut branches[parent].children).push(rank);
        branches[rank] = branch;
    }
    let mut hosts = vec![0; nodes];
    for (index, branch) in branches.iter_mut().enumerate() {
        branch.own.iter().for_each(|&rank| hosts[rank] = index);
        branch.own.iter_mut().chain(&mut branch.rest).for_each(|rank| *rank = order[*rank]);
    }
    for multiplier in nodes..neighbours.len() {
        let first = among_nodes(multiplier).map(|node| ranks[node]).min().unwrap_or(0);
        branches[hosts[first]].own.push(multiplier);
    }
    in_postorder(branches, roots)
}

/// The nodes in the order of approximate minimum degree, and the rank of each.
fn by_least_degree<I: Iterator<Item = usize>>(
    nodes: usize,
    neighbours: impl Fn(usize) -> I,
) -> (Vec<usize>, Vec<usize>) {
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for node in 0..nodes {
        rows.extend(neighbours(node));
        starts.push(rows.len());
    }
    let graph = SymbolicSparseColMatRef::new_checked(nodes, nodes, &starts, None, &rows);
    let (mut order, mut ranks) = (vec![0; nodes], vec![0; nodes]);
    let mut buffer = MemBuffer::new(amd::order_scratch::<usize>(nodes, rows.len()));
    match amd::order(&mut order, &mut ranks, graph, amd::Control::default(), MemStack::new(&mut buffer)) {
        Ok(_) => (order, ranks),
        // Any order is right.
        Err(_) => ((0..nodes).collect(), (0..nodes).collect()),
    }
}

fn in_postorder(mut branches: Vec<Branch>, mut pending: Vec<usize>) -> Vec<Branch> {
    let mut backward = Vec::new();
    while let Some(index) = pending.pop() {
        backward.push(index);
        pending.extend(&branches[index].children);
    }
    let mut places = vec![0; branches.len()];
    backward.iter().rev().enumerate().for_each(|(place, &index)| places[index] = place);
    let moved = |&index: &usize| {
        let mut branch = std::mem::take(&mut branches[index]);
        branch.children.iter_mut().for_each(|child| *child = places[*child]);
        branch
    };
    backward.iter().rev().map(moved).collect()
}

fn neighbours(blocks: usize, places: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new(); blocks];
    places.iter().for_each(|&(row, column)| all[column].push(row));
    for list in &mut all {
        list.sort_unstable();
        list.dedup();
    }
    all
}

//! Loops that use threads only where there is enough work.
//!
//! Jobs write disjoint slices and are cut by the mesh alone, so no result depends on the number of
//! threads.

use std::cell::Cell;

use rayon::iter::{ParallelBridge, ParallelIterator};

/// The number of elements or nodes in one job.
pub(crate) const CHUNK: usize = 256;

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` with all its loops on this thread, so that the thread's time is the work's.
pub(crate) fn alone<Value>(work: impl FnOnce() -> Value) -> Value {
    let before = IS_ALONE.replace(true);
    let value = work();
    IS_ALONE.set(before);
    value
}

/// Runs `work` on every job; `size` is the number of elements or nodes in all of them.
pub(crate) fn for_each<Job: Send>(
    size: usize,
    mut jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) + Sync,
) {
    if size >= 8 * CHUNK && !IS_ALONE.get() && rayon::current_num_threads() > 1 {
        // Erased, so that rayon is compiled once for each kind of job and not for each loop.
        let (jobs, work): (&mut (dyn Iterator<Item = Job> + Send), &(dyn Fn(Job) + Sync)) =
            (&mut jobs, &work);
        jobs.par_bridge().for_each(work);
    } else {
        jobs.for_each(work);
    }
}

/// Splits the first `count` items off `rest`.
pub(crate) fn take<'a, Item>(rest: &mut &'a mut [Item], count: usize) -> &'a mut [Item] {
    let (first, later) = std::mem::take(rest).split_at_mut(count);
    *rest = later;
    first
}

/// `0..count` in runs of [`CHUNK`].
pub(crate) fn runs(count: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..count).step_by(CHUNK).map(move |first| first..count.min(first + CHUNK))
}

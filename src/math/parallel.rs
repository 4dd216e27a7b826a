//! Loops that use threads only where there is enough work.
//!
//! Jobs write disjoint slices and are cut by the mesh alone, so no result depends on the number of
//! threads.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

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
        in_batches(size, &mut jobs, &work);
    } else {
        jobs.for_each(work);
    }
}

/// Each thread takes jobs from the list, and short ones by the batch.
fn in_batches<Job: Send>(
    size: usize,
    jobs: &mut (dyn Iterator<Item = Job> + Send),
    work: &(dyn Fn(Job) + Sync),
) {
    let (count, jobs) = ((CHUNK * jobs.size_hint().0 / size).max(1), Mutex::new(jobs));
    on_threads(size.div_ceil(CHUNK), &|| {
        let mut batch = Vec::with_capacity(count);
        while jobs.lock().map(|mut jobs| batch.extend((&mut **jobs).take(count))).is_ok() && !batch.is_empty()
        {
            batch.drain(..).for_each(work);
        }
    });
}

/// The results of a few long jobs, in their order. This thread takes part, since only it may be able to see a request to stop.
pub(crate) fn map<Job: Sync, Value: Send>(jobs: &[Job], work: impl Fn(&Job) -> Value + Sync) -> Vec<Value> {
    let (next, done) = (AtomicUsize::new(0), Mutex::new(BTreeMap::new()));
    on_threads(jobs.len(), &|| {
        let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < jobs.len());
        for index in std::iter::from_fn(take) {
            let value = work(&jobs[index]);
            done.lock().unwrap_or_else(PoisonError::into_inner).insert(index, value);
        }
    });
    done.into_inner().unwrap_or_else(PoisonError::into_inner).into_values().collect()
}

/// Runs `work` on this thread and on others, at `most` so many in all. It is not generic, so rayon is compiled once.
fn on_threads(most: usize, work: &(dyn Fn() + Sync)) {
    rayon::in_place_scope(|scope| {
        (1..most.min(rayon::current_num_threads())).for_each(|_| scope.spawn(|_| work()));
        work();
    });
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

/// Jobs that cannot tell their number, with a `count` that it reaches.
pub(crate) fn at_least<Job>(count: usize, mut jobs: impl Iterator<Item = Job>) -> impl Iterator<Item = Job> {
    struct Counted<Next>(usize, Next);

    impl<Job, Next: FnMut() -> Option<Job>> Iterator for Counted<Next> {
        type Item = Job;

        #[inline]
        fn next(&mut self) -> Option<Job> {
            self.0 = self.0.saturating_sub(1);
            self.1()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (self.0, None)
        }
    }

    Counted(count, move || jobs.next())
}

//! Keeps evenly spaced frames of a run whose length is not known.

use super::frame::{Frame, Pose, Station};

/// More frames than this make no smoother a film.
const MAX_FRAMES: usize = 1000;

/// Thins frames as they come, to a fixed budget of memory.
///
/// It keeps every step at first; whenever the budget is full it drops every second frame and
/// doubles its stride. Frames are asked for through closures, so that those which would be dropped
/// at once are never computed.
#[derive(Debug)]
pub(crate) struct FrameRecorder {
    budget: usize,
    frames: Vec<Frame>,
    /// The number of steps from one kept frame to the next.
    stride: u64,
    /// The number of steps so far.
    steps: u64,
    /// The number of steps in all; zero if it is not known.
    expected: u64,
}

impl FrameRecorder {
    /// A recorder whose frames take about 3 MB of a report. Told how many steps to expect, it does
    /// not ask for frames that it would drop later.
    pub fn expecting(steps: u64) -> Self {
        Self { expected: steps, ..Self::new(8_000_000) }
    }

    /// A recorder that holds `budget` bytes of frames, or the first and last if they need more.
    pub fn new(budget: usize) -> Self {
        Self { budget, frames: Vec::new(), stride: 1, steps: 0, expected: 0 }
    }

    /// Counts a step, the initial state included, and calls `frame` if that step is to be kept.
    pub fn offer(&mut self, frame: impl FnOnce() -> Frame) {
        let step = self.steps;
        self.steps += 1;
        if step.is_multiple_of(self.stride) && self.is_full() {
            self.frames = std::mem::take(&mut self.frames).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if step.is_multiple_of(self.stride) {
            self.frames.push(frame());
        }
        if step == 0 {
            self.stride = self.expected.div_ceil(self.capacity().saturating_sub(2).max(1) as u64).max(1);
        }
    }

    /// The frames. Calls `last` for the step that was offered last, unless that one was kept.
    pub fn finish(mut self, last: impl FnOnce() -> Frame) -> Vec<Frame> {
        if !self.steps.saturating_sub(1).is_multiple_of(self.stride) {
            self.frames.push(last());
        }
        self.frames
    }

    /// Whether only the place of the last frame is left.
    fn is_full(&self) -> bool {
        !self.frames.is_empty() && self.frames.len() + 1 >= self.capacity()
    }

    /// How many frames like the first fit.
    fn capacity(&self) -> usize {
        self.frames.first().map_or(MAX_FRAMES, |first| (self.budget / bytes(first)).min(MAX_FRAMES))
    }
}

/// The memory that a frame takes.
fn bytes(frame: &Frame) -> usize {
    let rods = frame.rods.iter().map(|rod| size_of::<Vec<Station>>() + rod.len() * size_of::<Station>());
    size_of::<Frame>()
        + rods.sum::<usize>()
        + frame.bodies.len() * size_of::<Pose>()
        + size_of_val(&frame.symbols[..])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::output::scene::samples;

    /// The times that are kept of `steps` steps, with room for `room` frames.
    fn kept(steps: u32, room: usize) -> Vec<f64> {
        let frame = |step: u32| samples::frame(5, f64::from(step));
        let mut recorder = FrameRecorder::new(room * bytes(&frame(0)));
        for step in 0..steps {
            recorder.offer(|| frame(step));
            assert!(recorder.frames.len() < room.max(2));
        }
        recorder.finish(|| frame(steps - 1)).iter().map(|frame| frame.time).collect()
    }

    #[test]
    fn the_stride_doubles_when_the_budget_is_full() {
        assert!(kept(0, 6).is_empty());
        assert_eq!(kept(1, 6), [0.0]);
        assert_eq!(kept(5, 6), [0.0, 1.0, 2.0, 3.0, 4.0]);
        assert_eq!(kept(9, 6), [0.0, 2.0, 4.0, 6.0, 8.0]);
        assert_eq!(kept(15, 6), [0.0, 4.0, 8.0, 12.0, 14.0]);
    }

    #[test]
    fn both_ends_are_kept_whatever_the_budget() {
        for room in 0..12 {
            for steps in 2..100 {
                let times = kept(steps, room);
                assert_eq!((times[0], times[times.len() - 1]), (0.0, f64::from(steps - 1)));
                assert!(times.is_sorted_by(|a, b| a < b));
                assert!(times.len() <= room.max(2));
                assert!(times.len() >= (room / 2).min(steps as usize));
            }
        }
    }

    #[test]
    fn few_frames_of_a_long_run_are_computed() {
        let mut recorder = FrameRecorder::expecting(0);
        let mut computed = 0;
        for _ in 0..1_000_000 {
            recorder.offer(|| {
                computed += 1;
                Frame::default()
            });
        }
        // A thousand, and half as many for each of ten doublings.
        assert!(computed <= 6000);
    }
}

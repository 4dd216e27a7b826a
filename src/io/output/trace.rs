//! A curve of any length in bounded memory, with its peaks intact.

/// The most stretches that a curve is divided into: about one for each pixel of a plot.
const MAX_STRETCHES: usize = 640;

/// Records points `[x, y]` as they come, such as a probe's value over time.
///
/// The curve is divided into stretches of equally many points, and each keeps only those with the
/// least and greatest x and y. When the stretches run out, neighbours merge. The first and last
/// points are always kept, and a point that is not finite survives as a gap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    stretches: Vec<Stretch>,
    /// How often neighbours have merged.
    merges: u32,
    /// The first and the latest point.
    ends: Option<[Sample; 2]>,
}

/// A point and its place in the sequence.
#[derive(Clone, Copy, Debug)]
struct Sample {
    index: u64,
    point: [f64; 2],
}

/// What is left of consecutive points.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    /// For x and for y, the finite points where it is least and greatest.
    extremes: Option<[[Sample; 2]; 2]>,
    /// A point that is not finite.
    gap: Option<Sample>,
}

impl Stretch {
    /// A stretch of one point.
    fn new(sample: Sample) -> Self {
        let finite = sample.point.iter().all(|value| value.is_finite());
        Self { extremes: finite.then_some([[sample; 2]; 2]), gap: (!finite).then_some(sample) }
    }

    /// This stretch and the next as one.
    fn join(self, next: Self) -> Self {
        let extremes = match (self.extremes, next.extremes) {
            (Some(ours), Some(theirs)) => Some([0, 1].map(|axis| {
                let ([low, high], [next_low, next_high]) = (ours[axis], theirs[axis]);
                [
                    if next_low.point[axis] < low.point[axis] { next_low } else { low },
                    if next_high.point[axis] >= high.point[axis] { next_high } else { high },
                ]
            })),
            (ours, theirs) => ours.or(theirs),
        };
        Self { extremes, gap: self.gap.or(next.gap) }
    }
}

impl Trace {
    /// The most points that [`Trace::points`] returns.
    pub const MAX_POINTS: usize = 5 * MAX_STRETCHES + 2;

    /// Adds the next point.
    pub fn push(&mut self, point: [f64; 2]) {
        let index = self.ends.map_or(0, |[_, last]| last.index + 1);
        let sample = Sample { index, point };
        self.ends = Some([self.ends.map_or(sample, |[first, _]| first), sample]);
        if index >> self.merges == MAX_STRETCHES as u64 {
            self.stretches = self.stretches.chunks_exact(2).map(|pair| pair[0].join(pair[1])).collect();
            self.merges += 1;
        }
        match self.stretches.get_mut((index >> self.merges) as usize) {
            Some(stretch) => *stretch = stretch.join(Stretch::new(sample)),
            None => self.stretches.push(Stretch::new(sample)),
        }
    }

    /// The points that were kept, in the order they came.
    pub fn points(&self) -> Vec<[f64; 2]> {
        let mut samples: Vec<Sample> = self.ends.into_iter().flatten().collect();
        for stretch in &self.stretches {
            samples.extend(stretch.extremes.into_iter().flatten().flatten().chain(stretch.gap));
        }
        samples.sort_by_key(|sample| sample.index);
        samples.dedup_by_key(|sample| sample.index);
        samples.iter().map(|sample| sample.point).collect()
    }
}

impl FromIterator<[f64; 2]> for Trace {
    fn from_iter<I: IntoIterator<Item = [f64; 2]>>(points: I) -> Self {
        let mut trace = Self::default();
        points.into_iter().for_each(|point| trace.push(point));
        trace
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_curve_is_kept_whole() {
        let points: Vec<_> = (0..1000).map(|i| [f64::from(i), f64::from(i % 7)]).collect();
        assert_eq!(points.iter().copied().collect::<Trace>().points(), points);
        assert!(Trace::default().points().is_empty());
    }

    #[test]
    fn spikes_gaps_and_ends_survive_a_million_points() {
        let value = |i| match i {
            123_457 => 9.0,
            123_458 => -7.0,
            700_001 => 3.0,
            800_003 => f64::NAN,
            _ => f64::from(i).sin(),
        };
        let trace: Trace = (0..1_000_000).map(|i| [f64::from(i), value(i)]).collect();
        assert!(trace.stretches.capacity() <= 2 * MAX_STRETCHES);
        let points = trace.points();
        assert!(points.len() <= Trace::MAX_POINTS);
        assert!(points.is_sorted_by(|a, b| a[0] < b[0]));
        for i in [0, 123_457, 123_458, 700_001, 999_999] {
            assert!(points.contains(&[f64::from(i), value(i)]), "lost point {i}");
        }
        assert_eq!(points.iter().filter(|point| point[1].is_nan()).count(), 1);
    }

    #[test]
    fn a_curve_that_turns_back_keeps_its_limit_point() {
        let fold = |i: i32| [-f64::from((i - 54_321).abs()), f64::from(i)];
        let trace: Trace = (0..100_000).map(fold).collect();
        assert!(trace.points().contains(&[0.0, 54_321.0]));
    }
}

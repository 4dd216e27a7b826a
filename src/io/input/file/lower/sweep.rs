//! The keys of a sweep.

use super::keys::given;
use crate::error::{Error, Result, require};
use crate::io::input::file::{key, spec};

const POINTS: usize = 21;
/// Far more than any plot shows.
const MOST: usize = 2000;

pub(super) fn values(spec: &spec::Sweep) -> Result<Vec<f64>> {
    let path = key::split(&spec.key).map_err(|error| error.within("key"))?;
    let is_fixed =
        ["sweep", "output", "compare", "format"].contains(&path[0].as_str()) || path == ["analysis", "count"];
    require(!is_fixed, "key", || {
        "must be a number of the model, or a setting of its analysis other than `count`".into()
    })?;
    let check = |key: &str, count: usize| {
        require((2..=MOST).contains(&count), key, || format!("must be from 2 to {MOST} points, not {count}"))
    };
    match (&spec.values, spec.from.or(spec.to).is_some() || spec.points.is_some()) {
        (Some(values), false) => check("values", values.len()).map(|()| values.clone()),
        (Some(_), true) => Err(Error::invalid("values", "cannot go with `from`, `to` or `points`")),
        (None, _) => {
            let (from, to, points) =
                (given("from", spec.from)?, given("to", spec.to)?, spec.points.unwrap_or(POINTS));
            check("points", points)?;
            Ok((0..points - 1)
                .map(|i| from + (to - from) * i as f64 / (points - 1) as f64)
                .chain([to])
                .collect())
        }
    }
}

//! The names of parts, and the points that they make up.

use indexmap::IndexMap;

use crate::error::{Error, Result, require};
use crate::io::input::file::spec;
use crate::io::input::file::words::unknown;
use crate::model::{BodyId, ContactId, JointId, ObstacleId, Point, RodId, SpringId, Surface, TendonId};

/// What a probe records.
#[derive(Clone, Copy)]
pub(crate) enum Probe {
    Point(Point),
    Joint(JointId),
    LinearSpring(SpringId),
    TorsionSpring(SpringId),
    Contact(ContactId),
    Tendon(TendonId),
}

#[derive(Default)]
pub(in crate::io::input::file) struct Names {
    pub(super) rods: IndexMap<String, RodId>,
    pub(super) networks: Vec<String>,
    /// The networks' nodes.
    pub(super) nodes: IndexMap<String, Point>,
    bodies: IndexMap<String, BodyId>,
    pub(super) joints: IndexMap<String, JointId>,
    pub(super) springs: IndexMap<String, Probe>,
    pub tendons: IndexMap<String, TendonId>,
    pub(super) obstacles: IndexMap<String, ObstacleId>,
    pub(super) contacts: IndexMap<String, ContactId>,
}

/// The part of this name; or the only one whose name differs in letter case.
fn find<Id: Copy>(
    key: &str,
    kind: &str,
    name: &str,
    parts: &IndexMap<String, Id>,
    others: &[&str],
) -> Result<Id> {
    if let Some(&id) = parts.get(name) {
        return Ok(id);
    }
    let alike: Vec<_> =
        parts.iter().filter(|(own, _)| own.to_lowercase() == name.trim().to_lowercase()).collect();
    if let [(_, id)] = alike[..] {
        return Ok(*id);
    }
    let known: Vec<_> = parts.keys().map(String::as_str).chain(others.iter().copied()).collect();
    Err(Error::invalid(key, unknown(kind, name, &known)))
}

fn is_ground(name: &str) -> bool {
    name.trim().eq_ignore_ascii_case("ground")
}

impl Names {
    pub(super) fn add_body(&mut self, name: &str, body: BodyId) -> Result<()> {
        require(!is_ground(name) && self.bodies.insert(name.into(), body).is_none(), "", || {
            "this name is taken; choose another".into()
        })
    }

    pub(super) fn rod(&self, key: &str, name: &str) -> Result<RodId> {
        find(key, "rod", name, &self.rods, &[])
    }

    pub fn point(&self, key: &str, text: &str) -> Result<Point> {
        if is_ground(text) {
            return Ok(Point::Ground);
        }
        let Some((rod, xi)) = text.rsplit_once('@').filter(|_| !self.bodies.contains_key(text)) else {
            let body = find(key, "point", text, &self.bodies, &["ground", "ROD@XI"]);
            require(body.is_ok() || self.rod(key, text).is_err(), key, || {
                format!("`{text}` is a whole rod; name a point of it, such as `{text}@0` or `{text}@1`")
            })?;
            return body.map(Point::Body);
        };
        if self.networks.iter().any(|own| own == rod) {
            let node = self.nodes.get(&format!("{rod}@{}", xi.trim())).copied();
            return node
                .ok_or_else(|| Error::invalid(key, format!("no member of `{rod}` ends at a node `{xi}`")));
        }
        let place = xi.trim().replace(',', ".").parse().ok().filter(|xi| (0.0..=1.0).contains(xi));
        let place = place.ok_or_else(|| {
            Error::invalid(key, format!("the place after @ must be a number from 0 to 1, not `{xi}`"))
        })?;
        Ok(self.rod(key, rod)?.at(place))
    }

    /// An error about a part that a network made, as one about that network's keys.
    pub fn of_network(&self, error: &Error) -> Option<Error> {
        let Error::Invalid { key, reason } = error else { return None };
        let (kind, rest) = key.split_once('.')?;
        self.networks.iter().find_map(|network| {
            let rest =
                rest.strip_prefix(network.as_str())?.strip_prefix(if kind == "rod" { '.' } else { '@' })?;
            let (number, rest) = rest.split_once('.').unwrap_or((rest, ""));
            let (part, own) = if kind == "rod" { ("member", rest) } else { ("node", "nodes") };
            let key = format!("network.{network}.{own}");
            number
                .parse::<usize>()
                .ok()
                .map(|id| Error::invalid(key.trim_end_matches('.'), format!("({part} {id}) {reason}")))
        })
    }

    /// The rod, the body or the obstacle of this name, or the members of a network.
    pub(super) fn surfaces(&self, name: &str) -> Result<Vec<Surface>> {
        if self.networks.iter().any(|own| own == name) {
            let is_member = |own: &str| {
                own.strip_prefix(name)
                    .and_then(|rest| rest.strip_prefix('.'))
                    .is_some_and(|id| id.parse::<usize>().is_ok())
            };
            return Ok(self.rods.iter().filter(|own| is_member(own.0)).map(|own| (*own.1).into()).collect());
        }
        let found = [
            self.rods.get(name).map(|&id| id.into()),
            self.bodies.get(name).map(|&id| id.into()),
            self.obstacles.get(name).map(|&id| id.into()),
        ];
        let found: Vec<Surface> = found.into_iter().flatten().collect();
        require(found.len() < 2, "between", || format!("`{name}` names two things; rename one of them"))?;
        if !found.is_empty() {
            return Ok(found);
        }
        let rods = self.rods.iter().map(|(name, &id)| (name.clone(), Surface::from(id)));
        let bodies = self.bodies.iter().map(|(name, &id)| (name.clone(), id.into()));
        let all =
            rods.chain(bodies).chain(self.obstacles.iter().map(|(name, &id)| (name.clone(), id.into())));
        find("between", "rod, body or obstacle", name, &all.collect(), &[]).map(|own| vec![own])
    }

    pub(super) fn between(&self, [a, b]: &[String; 2]) -> Result<[Point; 2]> {
        Ok([self.point("between", a)?, self.point("between", b)?])
    }

    pub(super) fn probe(&self, probe: &spec::Probe) -> Result<Probe> {
        const ONE: &str = "a probe needs one of `at`, `joint`, `spring`, `tendon` and `contact`";
        if let Some(name) = &probe.tendon {
            let is_alone =
                [&probe.at, &probe.joint, &probe.spring, &probe.contact].iter().all(|own| own.is_none());
            require(is_alone, "tendon", || ONE.into())?;
            return find("tendon", "tendon", name, &self.tendons, &[]).map(Probe::Tendon);
        }
        match (&probe.at, &probe.joint, &probe.spring, &probe.contact) {
            (Some(at), None, None, None) => self.point("at", at).map(Probe::Point),
            (None, Some(joint), None, None) => {
                find("joint", "joint", joint, &self.joints, &[]).map(Probe::Joint)
            }
            (None, None, Some(spring), None) => find("spring", "spring", spring, &self.springs, &[]),
            (None, None, None, Some(name)) => {
                find("contact", "contact", name, &self.contacts, &[]).map(Probe::Contact)
            }
            _ => Err(Error::invalid("at", ONE)),
        }
    }
}

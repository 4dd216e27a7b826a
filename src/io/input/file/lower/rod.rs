//! A rod's keys.

use super::blade;
use super::keys::given;
use super::reader::Reader;
use super::section;
use super::shape;
use crate::element::{Elastoplastic, Method, Quadrature, Strain, Viscoelastic};
use crate::error::{Error, Result, not_negative, positive, require};
use crate::io::input::file::spec::{self, Number, vector};
use crate::io::input::file::words::registered;
use crate::math::Real;
use crate::model::{Formulation, Parametrization, Reference, Rod};
use crate::terms::rods::MeshPlan;

impl From<spec::Quadrature> for Quadrature {
    fn from(word: spec::Quadrature) -> Self {
        match word {
            spec::Quadrature::Reduced => Self::Reduced,
            spec::Quadrature::Full => Self::Full,
        }
    }
}

impl From<spec::Method> for Method {
    fn from(word: spec::Method) -> Self {
        match word {
            spec::Method::PetrovGalerkin => Self::PetrovGalerkin,
            spec::Method::Galerkin => Self::Galerkin,
        }
    }
}

fn strain(word: &spec::Strain) -> Strain {
    match word {
        spec::Strain::Stretch => Strain::Stretch,
        spec::Strain::Shear => Strain::Shear,
        spec::Strain::ShearY => Strain::ShearY,
        spec::Strain::ShearZ => Strain::ShearZ,
        spec::Strain::Twist => Strain::Twist,
        spec::Strain::BendY => Strain::BendY,
        spec::Strain::BendZ => Strain::BendZ,
    }
}

pub(super) fn parametrization<T: Real>(
    reader: &Reader,
    name: &spec::OrientationName,
) -> Result<Parametrization<T>> {
    Ok(registered("orientation", "orientation", &name.0, &reader.registry.orientations)?.value.on::<T, _>())
}

pub(super) fn lower<T: Real>(reader: &mut Reader, spec: &spec::Rod) -> Result<Rod<T>> {
    let mut rod = if let Some(blade) = &spec.beamdyn {
        let doubled = [
            ("shape", spec.shape.is_some()),
            ("section", spec.section.is_some()),
            ("material", spec.material.is_some()),
        ];
        for (key, is_given) in doubled {
            require(!is_given, key, || "cannot go with `beamdyn`, whose files give it".into())?;
        }
        blade::lower(reader, blade).map_err(|error| error.within("beamdyn"))?
    } else {
        let shape = shape::lower(reader, given("shape", spec.shape.as_ref())?)
            .map_err(|error| error.within("shape"))?;
        section::rod_with_section(reader, shape, spec)?
    };
    if let Some(name) = &spec.interpolation {
        let formulation =
            &registered("interpolation", "interpolation", &name.0, &reader.registry.formulations)?.value;
        rod = rod.formulation(Formulation::of(formulation.kernel.clone()));
    }
    if let Some(name) = &spec.orientation {
        rod = rod.parametrization(parametrization(reader, name)?);
    }
    if let Some(name) = &spec.law {
        let law = &registered("law", "law", &name.0, &reader.registry.laws)?.value;
        rod = rod.any_law(law.as_ref().map(|law| law.on::<T, _>()));
    }
    let hanging = spec.shape.as_ref().map_or(Ok(None), |shape| shape::hanging(reader, shape));
    if let Some(hanging) = hanging.map_err(|error| error.within("shape"))? {
        require(spec.initial.is_none(), "initial", || {
            "cannot go with the shape's `length`, which sets the start".into()
        })?;
        rod = rod.initial(hanging);
    }
    if let Some(initial) = &spec.initial {
        require(initial.length.is_none(), "initial.length", || "belongs in `shape`".into())?;
        rod = rod.initial(shape::lower(reader, initial).map_err(|error| error.within("initial"))?);
    }
    rod = spec.elements.into_iter().fold(rod, Rod::elements);
    rod = spec.degree.into_iter().fold(rod, Rod::degree);
    rod = spec.method.into_iter().map(Method::from).fold(rod, Rod::method);
    rod = spec.quadrature.into_iter().map(Quadrature::from).fold(rod, Rod::quadrature);
    rod = rod.rigid(&spec.rigid.iter().flatten().map(strain).collect::<Vec<_>>());
    if spec.reference == Some(spec::Reference::Fit) {
        rod = rod.reference(Reference::Fit);
    }
    if spec.weightless == Some(true) {
        rod = rod.weightless();
    }
    rod = spec.contact_radius.into_iter().map(Number::get).fold(rod, Rod::contact_radius);
    if spec.closed == Some(true) {
        rod = rod.closed();
    }
    if spec.velocity.is_some() || spec.angular_velocity.is_some() {
        let [linear, angular] =
            [spec.velocity, spec.angular_velocity].map(|own| vector::<T, 3>(own.unwrap_or_default()));
        let start = rod.start().at(0.0).position;
        rod = rod.velocity(move |_, position| [linear + angular.cross(&(position - start)), angular]);
    }
    damped(graded(inelastic(rod, spec)?, spec)?, spec.damping.as_ref())
}

fn inelastic<T: Real>(rod: Rod<T>, spec: &spec::Rod) -> Result<Rod<T>> {
    match (&spec.law, &spec.plastic, &spec.viscoelastic) {
        (_, None, None) => Ok(rod),
        (None, None, Some(own)) => {
            Ok(rod.inelastic_law(Viscoelastic::new(own.time.get::<T>(), own.instant.get())))
        }
        (None, Some(own), None) => {
            for (key, both) in [("plastic.shear", own.shear), ("plastic.moment", own.moment)] {
                both.map_or(Ok(()), |limit| positive(key, limit.value))?;
            }
            let [shear_y, shear_z] = [own.shear_y, own.shear_z].map(|limit| limit.or(own.shear));
            let [moment_y, moment_z] = [own.moment_y, own.moment_z].map(|limit| limit.or(own.moment));
            let limits = [own.axial, shear_y, shear_z, own.torque, moment_y, moment_z];
            let law =
                Elastoplastic::new(limits.map(|limit| limit.map_or(T::from(f64::INFINITY), Number::get)));
            Ok(rod.inelastic_law(law.hardening(own.hardening.unwrap_or_default().get())))
        }
        (_, plastic, _) => {
            let key = if plastic.is_some() { "plastic" } else { "viscoelastic" };
            Err(Error::invalid(
                key,
                "a rod has one law; give only one of `law`, `plastic` and `viscoelastic`",
            ))
        }
    }
}

fn graded<T: Real>(rod: Rod<T>, spec: &spec::Rod) -> Result<Rod<T>> {
    match spec.grading.clone() {
        None | Some(spec::Grading::Ratio(1.0)) => Ok(rod),
        Some(spec::Grading::Ratio(ratio)) => {
            positive("grading", ratio)?;
            rod.check()?;
            // Each element is longer than the one before by one factor.
            let elements = MeshPlan::new(rod.clone()).chosen_elements() as f64;
            let growth = ratio.ln() * elements / (elements - 1.0).max(1.0);
            Ok(rod.spacing(move |s| (growth * s).exp_m1() / growth.exp_m1()))
        }
        Some(spec::Grading::Boundaries(boundaries)) => {
            require(boundaries.len() >= 2, "grading", || "must list at least 0 and 1".into())?;
            let listed = boundaries.len() - 1;
            Ok(rod.elements(spec.elements.unwrap_or(listed)).spacing(move |s| {
                let i = ((s * listed as f64) as usize).min(listed - 1);
                boundaries[i] + (boundaries[i + 1] - boundaries[i]) * (s * listed as f64 - i as f64)
            }))
        }
    }
}

fn damped<T: Real>(rod: Rod<T>, damping: Option<&spec::Damping>) -> Result<Rod<T>> {
    match damping.map(|damping| (damping.ratio, damping.frequency, &damping.time)) {
        None => Ok(rod),
        Some((None, None, Some(time))) => {
            let times = match *time {
                spec::Times::All(all) => [all; 6],
                spec::Times::Each(each) => each,
            };
            times.iter().try_for_each(|own| not_negative("damping.time", own.value))?;
            Ok(rod.damping_by_strain(times.map(Number::get)))
        }
        Some((Some(ratio), Some(frequency), None)) => {
            not_negative("damping.ratio", ratio.value)?;
            positive("damping.frequency", frequency.value)?;
            Ok(rod.damping_ratio(ratio.get(), frequency.get()))
        }
        Some(_) => Err(Error::invalid("damping", "give `ratio` and `frequency`, or `time` alone")),
    }
}

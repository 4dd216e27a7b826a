//! No warning hides another.

use crate::common::*;

/// So many separate rods, each of which is stretched to three times its length.
fn overstretched(rods: usize) -> String {
    let rod = |i: usize| {
        format!(
            "[rod.r{i}]\nshape = {{ kind = 'straight', from = [0, {i}, 0], to = [1, {i}, 0] }}\n\
             section = {{ kind = 'stiffness', stiffness = [1, 1, 1, 1, 1, 1] }}\n\
             [joint.j{i}]\nkind = 'rigid'\nbetween = ['ground', 'r{i}@0']\n\
             [load.f{i}]\nkind = 'force'\nat = 'r{i}@1'\nvalue = [2, 0, 0]\n"
        )
    };
    (0..rods).map(rod).collect::<String>() + "[analysis]\nkind = 'static'\n"
}

#[test]
fn every_rod_is_named_however_many_share_a_warning() {
    for rods in [2, 30] {
        let sandbox = Sandbox::new(&overstretched(rods));
        let said = sandbox.run(&[]).expect(0, &["stretches or shears"]).stderr;
        let listed = sandbox.summary()["warnings"].to_string();
        for name in (0..rods).map(|i| format!("r{i}'")) {
            assert!(said.matches(&name).count() == 1 && listed.contains(&name), "{name} in {said}");
        }
        assert!(said.lines().count() <= 10);
    }
}

#[test]
fn each_of_two_props_is_right_or_has_its_own_warning() {
    let propped = |(name, y, force): (&str, u8, f64)| {
        format!(
            "[rod.{name}]\nshape = {{ kind = 'straight', from = [0, {y}, 0], to = [0.5, {y}, 0] }}\n\
             section = {{ kind = 'circle', diameter = 0.02 }}\nmaterial = {{ young = 2e11, poisson = 0.3 }}\n\
             [joint.{name}]\nkind = 'rigid'\nbetween = ['ground', '{name}@0']\n\
             [load.{name}]\nkind = 'force'\nat = '{name}@1'\nvalue = [0, 0, -{force}]\n\
             [obstacle.ball_{name}]\nkind = 'sphere'\npoint = [0.25, {y}, -0.03]\nradius = 0.02\n\
             [contact.prop_{name}]\nbetween = ['{name}', 'ball_{name}']\n[probe.{name}]\ncontact = 'prop_{name}'\n"
        )
    };
    let props = [("heavy", 0, 200.0), ("light", 1, 5.0)];
    let sandbox = Sandbox::new(&(props.map(propped).concat() + "[analysis]\nkind = 'static'\n"));
    let said = sandbox.run(&[]).expect(0, &[]).stderr;
    for (name, _, force) in props {
        // A prop at half the span carries 5/2 of the load at the tip.
        let error = sandbox.column("probes.csv", &format!("{name}.fz")).pop().unwrap() / (2.5 * force) - 1.0;
        assert!(
            error.abs() < 0.02 || said.contains(&format!("'prop_{name}'")),
            "{name} is off by {error}: {said}"
        );
    }
}

#[test]
fn a_doubt_of_the_reactions_is_a_warning_though_no_joint_is_probed() {
    let sandbox = Sandbox::new(BEAM);
    let struck = [
        "rod.beam={shape={kind='straight', from=[0, 0, 0], to=[1, 0, 0]}, section={kind='circle', diameter=0.004}, \
         material={young=2e11, poisson=0.3, density=7800}}",
        "load.push.value=[1, 0, 1]",
        "analysis={kind='dynamic', step=0.01, end=0.1}",
    ];
    sandbox.run(&struck).expect(0, &["joint 'clamp'"]);
    assert!(sandbox.summary()["warnings"].to_string().contains("joint 'clamp'"));
    assert!(sandbox.read("out/report.html").contains("the motion is confirmed, but not the forces"));
}

#[test]
fn each_structure_with_a_coarse_mesh_is_named() {
    // One linear element is a quarter too stiff under a load at its tip.
    let coarse = overstretched(3)
        .replace("[1, 1, 1, 1, 1, 1] }", "[1e4, 1e4, 1e4, 1, 1, 1] }\nelements = 1\ndegree = 1");
    let said = Sandbox::new(&coarse.replace("[2, 0, 0]", "[0, 0, 0.01]"))
        .run(&[])
        .expect(0, &["'r0'", "'r1'", "'r2'"])
        .stderr;
    assert_eq!(said.matches("estimated error of 25.0%").count(), 3, "{said}");
}

//! The surfaces of rods, bodies and obstacles, and where two of them are nearest.

pub(crate) mod cubic;
pub(crate) mod kinematics;
pub(crate) mod nearest;
pub(crate) mod obstacle;
pub(crate) mod rigid;
pub(crate) mod shapes;
pub(crate) mod swept_sphere;
pub(crate) mod wavering;

"""Models with closed-form answers."""

import numpy as np

import cosserat

YOUNG, DENSITY, DIAMETER = 2e11, 7800.0, 0.004
AREA, INERTIA = np.pi * DIAMETER**2 / 4, np.pi * DIAMETER**4 / 64
EI = YOUNG * INERTIA


def cantilever(force=(0, 0, -1e-3), **analysis):
    """Of unit length along x, and too slender for shear to show."""
    return cosserat.Model(
        {
            "rod": {
                "beam": {
                    "shape": {"kind": "straight", "from": [0, 0, 0], "to": [1, 0, 0]},
                    "section": {"kind": "circle", "diameter": DIAMETER},
                    "material": {"young": YOUNG, "poisson": 0.3, "density": DENSITY},
                }
            },
            "joint": {"wall": {"kind": "rigid", "between": ["ground", "beam@0"]}},
            "load": {"tip": {"kind": "force", "at": "beam@1", "value": force}},
            "probe": {"tip": {"at": "beam@1"}, "wall": {"joint": "wall"}},
            "analysis": analysis or {"kind": "static"},
        }
    )


def oscillator(**analysis):
    """A mass of 2 on a spring of 50 along x, so ω = 5, whose other end is on a support."""
    block = {"mass": 2.0, "inertia": [1, 1, 1]}
    return cosserat.Model(
        {
            "body": {"base": block, "block": {**block, "position": [1, 0, 0]}},
            "joint": {
                "base": {"kind": "rigid", "between": ["ground", "base"]},
                "rail": {"kind": "prismatic", "between": ["ground", "block"], "axis": [1, 0, 0]},
            },
            "spring": {"coil": {"between": ["base", "block"], "stiffness": 50.0}},
            "load": {"push": {"kind": "force", "at": "block", "value": [0, 0, 0]}},
            "probe": {"block": {"at": "block"}, "base": {"at": "base"}},
            "analysis": {"kind": "dynamic", "step": 0.002, "end": 2, **analysis},
        }
    )

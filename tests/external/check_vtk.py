"""Reads every frame of a series with VTK itself, and checks its geometry.

Usage: python3 check_vtk.py SERIES.pvd...    (needs `pip install vtk numpy`)
"""

import argparse
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader


class Defect(Exception):
    """Something that is wrong with a series."""


def require(condition: object, failure: str) -> None:
    """Raise a defect unless the condition holds."""
    if not condition:
        raise Defect(failure)


def numbers(array: Any) -> NDArray[Any]:
    """Return a VTK array as a NumPy one."""
    return np.asarray(vtk_to_numpy(array))  # type: ignore[no-untyped-call, unused-ignore]


def vectors(data: Any, name: str) -> NDArray[Any]:
    """Return a point array, which must hold a finite vector for each point."""
    array = data.GetPointData().GetArray(name)
    require(array is not None, f"{name} is missing")
    values = numbers(array)
    require(values.shape == (data.GetNumberOfPoints(), 3), f"{name} has a wrong shape")
    require(np.isfinite(values).all(), f"{name} is not finite")
    return values


def check_centerlines(data: Any) -> None:
    """Check that the directors are right-handed and orthonormal."""
    axes = np.stack([vectors(data, f"director_{axis}") for axis in "xyz"], axis=2)
    products = axes.transpose(0, 2, 1) @ axes
    require(np.allclose(products, np.eye(3)), "the directors are not orthonormal")
    require((np.linalg.det(axes) > 0).all(), "the directors are left-handed")


def check_surfaces(data: Any) -> None:
    """Check that each part is closed and that its faces look outward."""
    lengths = np.linalg.norm(vectors(data, "Normals"), axis=1)
    require(np.allclose(lengths, 1), "the normals are not of unit length")
    splitter = vtkTriangleFilter()
    splitter.SetInputData(data)
    splitter.Update()
    mesh = splitter.GetOutput()
    triangles = numbers(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    corners = numbers(mesh.GetPoints().GetData())[triangles]
    parts = numbers(mesh.GetCellData().GetArray("part"))
    for part in np.unique(parts):
        own = corners[parts == part]
        a, b, c = (own - own.mean(axis=(0, 1))).transpose(1, 0, 2)
        areas = np.cross(b - a, c - a)
        gap = np.linalg.norm(areas.sum(axis=0)) / np.linalg.norm(areas, axis=1).sum()
        require(gap < 1e-6, f"part {part} is not closed")
        require((a * areas).sum() > 0, f"part {part} is inside out")


def check_frame(path: Path) -> None:
    """Read one frame and check it."""
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    require(not messages.GetOutput(), f"VTK says: {messages.GetOutput()}")
    data = reader.GetOutput()
    require(data.GetFieldData().GetArray("t") is not None, "t is missing")
    if data.GetNumberOfPoints() == 0:  # The centerlines of a model without rods.
        return
    require(np.isfinite(numbers(data.GetPoints().GetData())).all(), "a point is not finite")
    names = data.GetFieldData().GetAbstractArray("part_names")
    parts = numbers(data.GetCellData().GetArray("part"))
    require(parts.max() < names.GetNumberOfValues(), "a part has no name")
    vectors(data, "contact_force")
    vectors(data, "contact_moment")
    if data.GetNumberOfLines():
        check_centerlines(data)
    else:
        check_surfaces(data)


def check_series(path: Path) -> int:
    """Check a series and return its number of frames."""
    entries = ElementTree.parse(path).findall("Collection/DataSet")
    require(entries, "there are no frames")
    times = [float(entry.attrib["timestep"]) for entry in entries]
    require(all(a < b for a, b in pairwise(times)), "the timesteps do not increase")
    for entry in entries:
        try:
            check_frame(path.parent / entry.attrib["file"])
        except Defect as defect:
            raise Defect(f"{entry.attrib['file']}: {defect}") from defect
    return len(entries)


def main() -> None:
    """Check the series named on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path, nargs="+")
    for path in parser.parse_args().series:
        try:
            print(f"{path}: {check_series(path)} frames passed")
        except (Defect, OSError, ElementTree.ParseError) as error:
            raise SystemExit(f"FAILED: {path}: {error}") from error


if __name__ == "__main__":
    main()

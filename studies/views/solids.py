"""Pieces as solids, in millimetres: STL by manifold3d, and STEP by OpenCascade if it is there."""

from __future__ import annotations

import importlib.util
import math
import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import LinkwrightError
from analysis.model.numbers import Array
from studies.files.run_folder import replacing
from studies.views.edges import Edge, edges_of, polygon
from studies.views.kit.machine import BuiltMachine
from studies.views.kit.plates import Machining
from studies.views.kit.screws import tap_drill
from studies.views.tables import printable
from synth.parts.pieces import Piece

_MM = 1e3
_MESH_STEP = math.radians(4)
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


class Placed(NamedTuple):
    piece: Piece
    holes: Sequence[Sequence[Edge]]
    origin: complex = 0j
    angle: float = 0.0


def placed_pieces(machine: BuiltMachine, work: Mapping[str, Machining]) -> list[Placed]:
    """Each piece at the driver's start, with its keyways and the holes that are drilled in it."""
    placed = []
    for piece in machine.pieces:
        origin, angle = machine.scene.poses[piece.link]
        tapped = work[piece.name].tapped
        drilled = [[Edge(at + tap_drill(size) / 2, at, math.tau)] for at, size in tapped]
        holes = [*work[piece.name].holes, *drilled]
        placed.append(Placed(piece, holes, complex(origin[0]), float(angle[0])))
    return placed


def stl(pieces: Sequence[Placed]) -> bytes:
    triangles = np.concatenate([triangles_of(each) for each in pieces])
    sides: Array = triangles[:, 1:] - triangles[:, :1]
    normals = np.cross(sides[:, 0], sides[:, 1])
    facets = np.zeros(len(triangles), _FACET)
    facets["corners"] = triangles
    facets["normal"] = normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30)
    return b"Linkwright, in mm".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def triangles_of(placed: Placed, step: float = _MESH_STEP) -> Array:
    from manifold3d import CrossSection

    piece, holes, origin, angle = placed

    def section(edges: Sequence[Edge]) -> Any:
        corners = (origin + np.exp(1j * angle) * polygon(edges, step)) * _MM
        return CrossSection([np.column_stack([corners.real, corners.imag])])

    face = reduce(operator.sub, map(section, holes), section(edges_of(*piece.hulls)))
    mesh = face.extrude(piece.thickness * _MM).translate((0, 0, piece.z[0] * _MM)).to_mesh()
    return np.asarray(mesh.vert_properties, float)[mesh.tri_verts, :3]


def can_write_step() -> bool:
    return importlib.util.find_spec("OCP") is not None


def write_step(pieces: Sequence[Placed], name: str, path: Path) -> None:
    """An assembly of named parts, whose round faces are true cylinders."""
    from OCP.gp import gp, gp_Trsf, gp_Vec
    from OCP.IFSelect import IFSelect_ReturnStatus
    from OCP.Message import Message
    from OCP.STEPCAFControl import STEPCAFControl_Writer
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDataStd import TDataStd_Name
    from OCP.TDocStd import TDocStd_Document
    from OCP.TopLoc import TopLoc_Location
    from OCP.XCAFDoc import XCAFDoc_DocumentTool

    def named(label: Any, text: str) -> Any:
        TDataStd_Name.Set_s(label, TCollection_ExtendedString(printable(text), True))
        return label

    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    shapes = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    assembly = named(shapes.NewShape(), name)
    for piece, holes, origin, angle in pieces:
        pose = gp_Trsf()
        pose.SetRotation(gp.OZ_s(), angle)
        pose.SetTranslationPart(gp_Vec(origin.real * _MM, origin.imag * _MM, piece.z[0] * _MM))
        part = named(shapes.AddShape(_prism(piece, holes), False), piece.name)
        named(shapes.AddComponent(assembly, part, TopLoc_Location(pose)), piece.name)
    shapes.UpdateAssemblies()
    for printer in Message.DefaultMessenger_s().Printers():  # it would write to standard output
        Message.DefaultMessenger_s().RemovePrinter(printer)
    writer = STEPCAFControl_Writer()
    with replacing(path) as partial:
        if (
            not writer.Transfer(document)
            or writer.Write(str(partial)) != IFSelect_ReturnStatus.IFSelect_RetDone
        ):
            raise LinkwrightError(f"could not write {path}.")


def _prism(piece: Piece, holes: Sequence[Sequence[Edge]]) -> Any:
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
    from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism
    from OCP.gp import gp_Vec

    face = BRepBuilderAPI_MakeFace(_wire(edges_of(*piece.hulls)), True)
    for hole in holes:
        wire = _wire(hole)
        wire.Reverse()
        face.Add(wire)
    return BRepPrimAPI_MakePrism(face.Face(), gp_Vec(0, 0, piece.thickness * _MM)).Shape()


def _wire(edges: Sequence[Edge]) -> Any:
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeWire
    from OCP.GC import GC_MakeArcOfCircle, GC_MakeCircle
    from OCP.gp import gp_Pnt

    def at(place: complex) -> Any:
        return gp_Pnt(place.real * _MM, place.imag * _MM, 0)

    wire = BRepBuilderAPI_MakeWire()
    for edge, onward in zip(edges, [*edges[1:], edges[0]], strict=True):
        start, end = at(edge.start), at(onward.start)
        if len(edges) == 1:
            curve = [GC_MakeCircle(start, at(edge.at(1 / 3)), at(edge.at(2 / 3))).Value()]
        elif edge.sweep:
            curve = [GC_MakeArcOfCircle(start, at(edge.at(0.5)), end).Value()]
        else:
            curve = [start, end]
        wire.Add(BRepBuilderAPI_MakeEdge(*curve).Edge())
    return wire.Wire()

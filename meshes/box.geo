// The nonlocal square [-1,1]^2, or with gmsh -3 and solid = 1 the cube. Its side x = -1 is named left.
//   gmsh -2 -setnumber h 0.05 box.geo -o box.msh
DefineConstant[
  h = 0.1,
  graded = 0,  // above 0: the size is this times 0.002 + 0.2 r, at the distance r from (0.3, 0)
  crack = 0,   // 1: a crack with doubled nodes, from (-1/2, 0) to (1/2, 0)
  solid = 0
];
SetFactory("OpenCASCADE");
margin = 1e-3;
If (solid)
  Box(1) = {-1, -1, -1, 2, 2, 2};
  Physical Volume("nonlocal", 1) = {1};
  Physical Surface("left", 11) = Surface In BoundingBox{-2, -2, -2, margin - 1, 2, 2};
Else
  Rectangle(1) = {-1, -1, 0, 2, 2};
  Physical Surface("nonlocal", 1) = {1};
  Physical Curve("left", 11) = Curve In BoundingBox{-2, -2, -2, margin - 1, 2, 2};
EndIf

If (graded > 0)
  Field[1] = MathEval;
  Field[1].F = Sprintf("%g * (0.002 + 0.2 * Sqrt((x - 0.3)^2 + y^2))", graded);
  Background Field = 1;
  Mesh.MeshSizeExtendFromBoundary = 0;
  Mesh.MeshSizeFromPoints = 0;
Else
  Mesh.MeshSizeMin = h;
  Mesh.MeshSizeMax = h;
EndIf

If (crack)
  Point(11) = {-0.5, 0, 0};
  Point(12) = {0.5, 0, 0};
  Line(11) = {11, 12};
  Curve{11} In Surface{1};
  Physical Curve("rim", 12) = {1:4};
  Physical Curve("crack", 13) = {11};
  Mesh 2;
  Plugin(Crack).Dimension = 1;
  Plugin(Crack).PhysicalGroup = 13;
  Plugin(Crack).Run;
  Mesh.MeshOnlyEmpty = 1;
EndIf
